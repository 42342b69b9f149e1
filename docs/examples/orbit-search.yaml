# Which orbit shows a small bleed between two pedicle screws best, at equal dose, with an anaesthesia tower in the way?
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: [1240, 480], binning: 16, grid: {ratio: 10}}
  beam: {kvp: 110, filters: [{material: Al, thickness_mm: 2.5}, {material: Cu, thickness_mm: 0.1}]}
  exposure: {mas_per_view: 0.5}

phantom:
  preset: torso
  center_mm: [0, -50, 0]        # puts the spine at the isocentre
  table: {width_mm: 330, length_mm: 1200, thickness_mm: 30}
  shapes:
    - {type: screw, center_mm: [-14, 8, 0], axis: [0.15, -1, 0], diameter_mm: 7, material: steel}
    - {type: screw, center_mm: [14, 8, 0], axis: [-0.15, -1, 0], diameter_mm: 7, material: steel}

tasks:
  - {name: bleed, type: sphere, center_mm: [0, 12, 0], diameter_mm: 6, contrast_hu: 80}

blocked:
  - {type: box, name: the tower, size_mm: [400, 500, 400], center_mm: [750, -450, 300]}
motion: {clearance_mm: 20, elevation_deg: [-30, 30], max_speed_deg_s: 60, max_acceleration_deg_s2: 120, max_scan_time_s: 12}

search:
  families:
    - {name: circle, type: circle, views: 80, samples: 2000}
    - {name: fourier, type: fourier, views: 80, samples: 8000, generations: 50}
  limits: [{score: tuy_gap, max: 5}]   # detectability alone would settle for an orbit that leaves streaks
  confirm: 1

simulate: {scatter_histories: 1e5, scatter_spacing_deg: 20}
reconstruct:
  method: penalized-likelihood
  penalty: quadratic
  beta: 3e7
  iterations: 30
  subsets: 4
  voxels: [85, 67, 75]
  voxel_mm: 4
  center_mm: [0, -36, 0]
measure: [detectability, point-response]

dose:
  voxel_mm: 8
  histories: 1e6
  points: [{name: surgeon, position_mm: [-500, -300, -600]}]

rank: {by: detectability, reference: circle-1, at_equal_dose: true}
