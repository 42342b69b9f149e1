# Beam hardening from single projections, after F. Jäger's dissertation (Heidelberg University, 2025).
version: 1
recipe: beam-hardening
variant: blending    # or extraction, direct
phantoms: [24, 2, 3]    # training, validation, test
inclusions: {count: 4, material: cortical-bone, radius_mm: [7, 18], length_mm: [50, 140], within_mm: [200, 100, 60]}
training_views: 12
widths: [8, 16, 32, 64]
steps: 4000
batch: 4
learning_rate: 5e-4

study:
  scanner: {preset: zeego, detector: {pixels: [144, 48], pixel_mm: 4}, beam: {kvp: 125}}
  phantom: {preset: torso, center_mm: [0, 0, 120]}
  orbits: [{name: circle, type: circle, views: 144}]
  simulate: {noise: false}
  reconstruct: {method: fdk, window: hann, voxels: [136, 96, 32], voxel_mm: 2.7}

published:
  phantoms: [68, 8, 5]
  training_views: 72
  widths: [32, 64, 128, 256, 512, 1024]
  steps: 150000
  batch: 16
  patch: 640
  learning_rate: 1e-5
  study:
    scanner: {detector: {pixels: [1728, 640], pixel_mm: 0.336}}
    orbits: [{name: circle, type: circle, views: 720}]
    reconstruct: {voxels: [512, 512, 96], voxel_mm: [0.8, 0.8, 1]}
