# Deep scatter estimation, after F. Jäger's dissertation (Heidelberg University, 2025).
version: 1
recipe: scatter
variant: p    # or pep, pep-air0
phantoms: [24, 2, 2]    # training, validation, test
shift_mm: 90
training_views: 12
widths: [8, 16, 32, 64]
steps: 2000
batch: 8
patch: 48

study:
  scanner: {preset: zeego, detector: {pixels: [96, 48], pixel_mm: 6}, beam: {kvp: 120}}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 120}]
  simulate: {engine: hybrid, noise: false, scatter_histories: 1e5, scatter_spacing_deg: 15}
  reconstruct: {method: fdk, window: hann, voxels: [92, 64, 32], voxel_mm: 4}

# As many views as published, and 250 passes over them.
published:
  phantoms: [204, 24, 15]
  training_views: 72
  widths: [16, 32, 64, 128, 256, 512, 1024]
  depth: 3
  steps: 229500
  batch: 16
  patch: 384
  learning_rate: 1e-5
  study:
    scanner: {detector: {pixels: [768, 256], pixel_mm: 0.75}}
    orbits: [{name: circle, type: circle, views: 624}]
    simulate: {scatter_histories: 2e6, scatter_spacing_deg: 5}
    reconstruct: {voxels: [512, 512, 96], voxel_mm: [0.8, 0.8, 1]}
