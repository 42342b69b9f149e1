# yaml-language-server: $schema=study.schema.json
# Which short scan of the spine spares the patient most, and what reaches the staff? The hybrid engine adds the scatter.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 8, grid: {ratio: 10}}
  beam: {kvp: 110, filters: [{material: Al, thickness_mm: 2.5}, {material: Cu, thickness_mm: 0.1}]}
  exposure: {mas_per_view: 1}

phantom:
  preset: torso
  table: {}

orbits:
  - {name: from-behind, type: circle, views: 100, start_deg: 80, arc_deg: 200}
  - {name: from-the-front, type: circle, views: 100, start_deg: -100, arc_deg: 200}

simulate: {engine: hybrid, scatter_spacing_deg: 20}
measure: [dose, ctdi]

dose:
  voxel_mm: 5
  histories: 6e6
  points:
    - {name: surgeon, position_mm: [500, -300, -600]}
    - {name: anaesthetist, position_mm: [0, -400, 1500]}

rank: {by: dose}
