# The orbit study of T. Russ's dissertation (Heidelberg University, 2022) at full size.
# For half resolution, set binning to 2, voxels to 256 and voxel_mm to 0.6.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 1}

phantom:
  preset: slanted-wire

blocked:
  - {type: directions, azimuth_deg: [90, 180], elevation_deg: [0, 90]}

orbits:
  - {name: circular, type: circle, views: 200}
  - {name: tilted, type: circle, views: 200, tilt_deg: 20, tilt_axis: [-1, 1, 0]}

  # The dissertation shows this orbit only in a figure. This placement fits its description and clears the octant.
  - name: triple-arc
    type: multi-arc
    views: 200
    arcs:
      - {start_deg: 225, arc_deg: 180, tilt_deg: 20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 405, arc_deg: -180, tilt_deg: -20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 315, arc_deg: 0, elevation_deg: [-20, 20]}

simulate: {engine: operator, noise: true}
reconstruct: {method: sirt, iterations: 100, voxels: [512, 512, 512], voxel_mm: 0.3}
measure: [mtf, nps]

# As published: the slanted wire's own image, after the last iteration. Remove mtf_from and at_equal_noise for a fair ranking.
measurement: {mtf_from: wires, wire_window_mm: 2.4}
rank: {by: mtf50, reference: circular, at_equal_noise: false}
