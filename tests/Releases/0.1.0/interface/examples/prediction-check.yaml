# yaml-language-server: $schema=study.schema.json
# Can the predicted detectability be trusted? Twelve orbits round steel rods, predicted and measured.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: 38, pixel_mm: 3.2}
  exposure: {photons_per_pixel: 20000}

phantom:
  shapes:
    - {type: sphere, radius_mm: 38, material: water}
    - {type: cylinder, center_mm: [-15, 0, 0], radius_mm: 5, length_mm: 56, axis: y, material: steel}
    - {type: cylinder, center_mm: [15, 0, 0], radius_mm: 5, length_mm: 56, axis: y, material: steel}

tasks:
  - {name: lesion, type: sphere, diameter_mm: 5, contrast_hu: 100}

orbits:
  - {name: circle, type: circle, views: 40}
  - {name: tilted-15, type: circle, views: 40, tilt_deg: 15}
  - {name: tilted-25, type: circle, views: 40, tilt_deg: 25}
  - {name: tilted-45, type: circle, views: 40, tilt_deg: 45}
  - {name: pitched-30, type: circle, views: 40, tilt_deg: 30, tilt_axis: x}
  - {name: short, type: circle, views: 40, start_deg: -15, arc_deg: 210}
  - {name: limited, type: circle, views: 40, start_deg: 10, arc_deg: 160}
  - {name: saddle, type: sinusoid, views: 40, amplitude_deg: 30, cycles: 2, phase_deg: 90}
  - {name: wavy, type: sinusoid, views: 40, amplitude_deg: 20, cycles: 4}
  - {name: fourier, type: fourier, views: 40, weights_deg: [5, 12, -8, 6, 10, -5, 4, 3, -3]}
  - {name: spline, type: spline, views: 40, start_deg: 40, arc_deg: 240, elevations_deg: [0, 10, 35, -20, 5, -30]}
  - {name: two-arcs, type: multi-arc, views: 40, arcs: [{start_deg: 0, arc_deg: 120, elevation_deg: 30}, {start_deg: 280, arc_deg: 100, elevation_deg: [-10, 10]}]}

reconstruct: {method: penalized-likelihood, penalty: quadratic, iterations: 80, subsets: 2, voxels: 27, voxel_mm: 3}
measure: [detectability]
