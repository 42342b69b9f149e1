version: 1
recipe: beam-hardening
phantoms: [1, 1, 1]
widths: [2, 4]
variant: blending
training_views: 3
steps: 150
batch: 2
study:
  scanner: {preset: zeego, detector: {pixels: [48, 12], pixel_mm: 12}, beam: {kvp: 120}}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 16}]
  simulate: {noise: false}
  reconstruct: {method: fdk, voxels: [44, 32, 8], voxel_mm: 8}
