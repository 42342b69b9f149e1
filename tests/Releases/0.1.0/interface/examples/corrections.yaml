# yaml-language-server: $schema=study.schema.json
# Three ways to remove scatter from a scan of a torso, each followed by the two-material correction of beam hardening.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: [176, 96], pixel_mm: 3}    # a panel wide enough for the torso, without an anti-scatter grid
  beam: {kvp: 120}

phantom: {preset: torso}

orbits:
  - {name: circle, type: circle, views: 240}

# Noise would count as scatter error.
simulate: {engine: hybrid, noise: false}

correct:
  - {type: scatter, method: monte-carlo}
  - {type: beam-hardening, method: two-material, energy_kev: 70}

sweep:
  over: {key: correct.0.method, choices: [kernel, boltzmann, monte-carlo]}

reconstruct: {method: fdk, window: hann, voxels: [168, 120, 64], voxel_mm: 2}
measure: [scatter-error, rmse]
