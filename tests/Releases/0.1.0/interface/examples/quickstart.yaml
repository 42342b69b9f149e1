# yaml-language-server: $schema=study.schema.json
# Which orbit resolves best when one octant is blocked? Three orbits scan three slanted wires in water.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 4}
  beam: {focal_spot_mm: 0.6}

phantom:
  preset: slanted-wire
  wires:
    - {measures: x, center_mm: [-8, 0, 0]}
    - {measures: y, center_mm: [35, 0, 0]}
    - {measures: z, center_mm: [0, 36, 0], length_mm: 90}

blocked:
  - {type: directions, azimuth_deg: [90, 180], elevation_deg: [0, 90]}

orbits:
  - {name: circular, type: circle, views: 200}

  # Lowest at azimuth 135, so it passes under the blocked octant.
  - {name: tilted, type: circle, views: 200, tilt_deg: 20, tilt_axis: [-1, 1, 0]}

  # Two half circles on the side away from the octant, and a short arc at right angles that joins their middles.
  - name: triple-arc
    type: multi-arc
    views: 200
    arcs:
      - {start_deg: 225, arc_deg: 180, tilt_deg: 20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 405, arc_deg: -180, tilt_deg: -20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 315, arc_deg: 0, elevation_deg: [-20, 20]}

simulate: {engine: operator, noise: true}
reconstruct: {method: sirt, iterations: 12, subsets: 5, voxels: [128, 128, 128], voxel_mm: 1.2}
measure: [mtf, nps]
rank: {by: mtf50, reference: circular}
