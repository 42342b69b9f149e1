# Two orbits round a water ball with a bone in it. One of them is blocked.
scanner: {preset: zeego, detector: {pixels: 20, pixel_mm: 7}, beam: {energy_kev: 70}}
phantom:
  shapes:
    - {type: sphere, radius_mm: 32, material: water}
    - {type: sphere, radius_mm: 9, center_mm: [12, 5, -4], material: cortical-bone}
blocked: [{type: directions, azimuth_deg: [0, 360], elevation_deg: [15, 90]}]
orbits:
  - {name: flat, type: circle, views: 12}
  - {name: tilted, type: circle, views: 12, tilt_deg: 25}
reconstruct: {method: sirt, iterations: 5, voxels: 14, voxel_mm: 6}
measure: [rmse]
