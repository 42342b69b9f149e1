# The study with its presets and defaults filled in. Paths are relative to the original file.
version: 1
seed: 1
scanner:
  preset: zeego
  source_to_axis_mm: 785
  source_to_detector_mm: 1197
  detector:
    pixels: [20, 20]
    pixel_mm: [7, 7]
    binning: 1
    offset_mm: [0, 0]
    response: csi
    csi_thickness_mm: 0.5
    threshold_kev: 10
    blur_mm: 0
  beam:
    energy_kev: 70
    filters: []
    focal_spot_mm: 0
  exposure:
    photons_per_pixel: 7800
    electronic_noise: 7
materials: []
phantom:
  shapes:
  - type: sphere
    radius_mm: 32
    center_mm: [0, 0, 0]
    material: water
  - type: sphere
    radius_mm: 9
    center_mm: [12, 5, -4]
    material: cortical-bone
  surroundings: air
blocked:
- type: directions
  azimuth_deg: [0, 360]
  elevation_deg: [15, 90]
tasks: []
orbits:
- type: circle
  name: flat
  views: 12
  start_deg: 0
  arc_deg: 360
  tilt_deg: 0
  tilt_axis: [0, 1, 0]
  center_mm: [0, 0, 0]
- type: circle
  name: tilted
  views: 12
  start_deg: 0
  arc_deg: 360
  tilt_deg: 25
  tilt_axis: [0, 1, 0]
  center_mm: [0, 0, 0]
simulate:
  engine: [operator]
  noise: true
  subpixel_rays: true
  scatter_parts: false
  uncertainty_images: false
  scatter_histories: 500000
  scatter_spacing_deg: 10
lesions: []
correct: []
reconstruct:
  method: sirt
  iterations: 5
  voxels: [14, 14, 14]
  voxel_mm: [6, 6, 6]
  center_mm: [0, 0, 0]
  non_negative: false
measure: [rmse]
measurement:
  noise_from: auto
  shift_voxels: 0
rank:
  by: rmse
  at_equal_dose: false
