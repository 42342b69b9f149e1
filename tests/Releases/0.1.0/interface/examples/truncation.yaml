# yaml-language-server: $schema=study.schema.json
# A torso on a detector that sees half of its width: rows that fade out, against rows that DART completes.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: [88, 32], pixel_mm: 3, grid: {}}
  beam: {kvp: 120}
  exposure: {mas_per_view: 2}

phantom: {preset: torso, center_mm: [0, 0, 60]}

orbits:
  - {name: circle, type: circle, views: 180}

simulate: {engine: hybrid}

correct:
  - {type: beam-hardening, method: water}
  - {type: truncation, method: dart}

sweep:
  over: {key: correct.1.method, choices: [cosine, dart]}

reconstruct: {method: fdk, window: hann, voxels: [176, 176, 16], voxel_mm: 2}
measure: [truncation, rmse]
