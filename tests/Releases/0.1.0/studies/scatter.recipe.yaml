version: 1
recipe: scatter
phantoms: [1, 1, 1]
widths: [2, 4]
variant: p
training_views: 3
steps: 25
batch: 2
patch: 16
study:
  scanner: {preset: zeego, detector: {pixels: [48, 12], pixel_mm: 12}, beam: {kvp: 120}}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 16}]
  simulate: {engine: hybrid, noise: false, scatter_histories: 1e4, scatter_spacing_deg: 90}
  reconstruct: {method: fdk, voxels: [44, 32, 8], voxel_mm: 8}
