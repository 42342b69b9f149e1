# Does scatter change which orbit resolves best? Every photon is followed, and the two faster engines are compared with that.
version: 1
seed: 1

scanner:
  preset: zeego

  # A small detector with large pixels, so that about a million histories fill it.
  detector: {pixels: [384, 256], binning: 4}
  exposure: {photons_per_pixel: 15, electronic_noise: 0.5}

phantom:
  preset: slanted-wire
  radius_mm: 30
  length_mm: 46
  wires: {measures: x, length_mm: 40, diameter_mm: 0.2}

orbits:
  - {name: circular, type: circle, views: 90}
  - {name: short-arc, type: circle, views: 90, arc_deg: 150, tilt_deg: 20}

simulate:
  engine: [monte-carlo, hybrid, operator]
  histories_per_view: 1.5e6
  scatter_histories: 1e5
  scatter_spacing_deg: 30

reconstruct: {method: sirt, iterations: 40, voxels: [80, 80, 64], voxel_mm: 0.8}
measure: [mtf]
measurement: {wire_window_mm: 6}      # the short arc blurs widely
rank: {by: mtf50, reference: circular}
