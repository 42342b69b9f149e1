# Enough iterations to be interrupted.
scanner: {preset: zeego, detector: {pixels: 24, pixel_mm: 6}, beam: {energy_kev: 70}}
phantom:
  shapes:
    - {type: sphere, radius_mm: 30, material: water}
    - {type: box, size_mm: [14, 10, 18], center_mm: [-10, 6, 3], material: cortical-bone}
orbits: [{name: flat, type: circle, views: 20}]
reconstruct: {method: sirt, iterations: 600, voxels: 16, voxel_mm: 5}
measure: [rmse]
