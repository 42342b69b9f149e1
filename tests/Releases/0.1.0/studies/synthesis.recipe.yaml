version: 1
recipe: synthesis
phantoms: [1, 1, 1]
inclusions: {count: 8, material: iodine-contrast, radius_mm: [2.5, 8], length_mm: [60, 200], within_mm: [190, 110, 20]}
widths: [2, 4]
steps: 10
batch: 2
patch: 24
study:
  scanner: {preset: zeego, detector: {pixels: [96, 12], pixel_mm: 6}, beam: {energy_kev: 70}}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 60}]
  reconstruct: {method: fdk, voxels: [120, 88, 6], voxel_mm: 3}
