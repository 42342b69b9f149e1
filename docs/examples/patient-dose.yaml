# What does a spine procedure give the patient's organs and skin, and the staff? Two short scans are compared, and then added up.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 16, grid: {ratio: 10}}
  beam: {kvp: 100, filters: [{material: Al, thickness_mm: 2.5}, {material: Cu, thickness_mm: 0.1}]}
  exposure: {mas_per_view: 2}

# For your own patient, write this in its place, and rank by an organ, such as dose:liver.
#   phantom: {file: ct-folder, segmentation: labels.nii.gz, isocenter_mm: [4, -130, 280]}
#   outputs: {frame: patient}
phantom:
  preset: adult-female
  landmark: abdomen
  table: {}

room:
  - {type: box, label: screen, size_mm: [600, 1600, 0.5], center_mm: [800, 100, -900], material: Pb}

orbits:
  - {name: from-behind, type: circle, views: 50, start_deg: 80, arc_deg: 200}
  - {name: from-the-front, type: circle, views: 50, start_deg: -100, arc_deg: 200}

measure: [dose]

dose:
  histories: 3e6
  sum: {from-behind: 2, from-the-front: 1}
  points:
    - {name: surgeon, position_mm: [-600, -300, -400]}
    - {name: behind the screen, position_mm: [1000, -300, -1200]}
  plane: {center_mm: [0, -300, 0]}
  leakage: {}

rank: {by: effective_dose}
