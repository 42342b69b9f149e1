# yaml-language-server: $schema=study.schema.json
# The same dose as many weak views or as few strong ones, judged by a model observer that looks for faint lesions.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: [224, 24], pixel_mm: 2.4}
  beam: {kvp: 120}
  exposure: {air_kerma_mgy: 3, electronic_noise: 0}    # for the whole orbit, so more views get less each

phantom: {preset: torso}

orbits:
  - {name: circle, type: circle, views: 512}

sweep:
  over: {key: orbits.circle.views, geometric: [512, 102, 5]}

simulate: {engine: hybrid, scatter_histories: 1e5, scatter_spacing_deg: 20}

correct:
  - {type: scatter, method: known}    # what the engine added is taken out again, and only its noise stays
  - {type: beam-hardening, method: water}

reconstruct: {method: fdk, voxels: [208, 144, 20], voxel_mm: 1.6}
measure: [observer, rmse]
measurement:
  before: false
  observer: {radius_mm: 4, contrast_hu: -7, background: fixed, scans: 16}
