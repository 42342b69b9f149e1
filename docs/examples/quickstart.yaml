# One octant round the patient is blocked, so the C-arm cannot drive its full circle. Which orbit that it can drive is sharpest?
#
# Sharpness is MTF50: the frequency, in cycles a mm, at which a pattern keeps half its contrast. Every iteration of SIRT adds
# sharpness and noise, so the orbits are compared at the iteration at which their noise is equal. All get the same exposure.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 6}
  beam: {focal_spot_mm: 0.6}

# A cylinder of water, 140 mm across and long. Each wire marks a place and an axis at which resolution is measured.
phantom:
  preset: slanted-wire
  wires:
    - {measures: x, center_mm: [-8, 0, 0]}
    - {measures: y, center_mm: [35, 0, 0]}
    - {measures: z, center_mm: [0, 36, 0], length_mm: 90}

# Azimuth 0 is in front of the patient and 90 on the left. Elevation rises toward the head.
blocked:
  - {type: directions, azimuth_deg: [90, 180], elevation_deg: [0, 90]}

orbits:
  # The reference. It runs through the blocked octant, so it gets no rank.
  - {name: circular, type: circle, views: 150}

  # What one would try first: the same circle, but stopping short of the octant at both ends.
  - {name: short-scan, type: circle, views: 150, start_deg: 181, arc_deg: 268}

  # A full circle that is lowest at azimuth 135, so it passes under the octant.
  - {name: tilted, type: circle, views: 150, tilt_deg: 20, tilt_axis: [-1, 1, 0]}

  # Two half circles on the side away from the octant, and a short arc at right angles that joins their middles.
  - name: triple-arc
    type: multi-arc
    views: 150
    arcs:
      - {start_deg: 225, arc_deg: 180, tilt_deg: 20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 405, arc_deg: -180, tilt_deg: -20, tilt_axis: [-1, 1, 0]}
      - {start_deg: 315, arc_deg: 0, elevation_deg: [-20, 20]}

simulate: {engine: operator, noise: true}
reconstruct: {method: sirt, iterations: 12, subsets: 5, voxels: 96, voxel_mm: 1.5}
measure: [mtf, nps]
rank: {by: mtf50, reference: circular, at_equal_noise: true}
