# The fields and files of a search.
scanner: {preset: zeego, detector: {pixels: 20, pixel_mm: 6}, beam: {energy_kev: 70}, exposure: {photons_per_pixel: 5e4}}
phantom:
  shapes:
    - {type: sphere, radius_mm: 32, material: water}
    - {type: cylinder, center_mm: [-16, 0, 0], radius_mm: 4, length_mm: 36, axis: y, material: steel}
tasks: [{name: lesion, type: sphere, diameter_mm: 8}]
motion: {max_speed_deg_s: 60, max_acceleration_deg_s2: 120}
orbits: [{name: flat, type: circle, views: 16}]
search: {families: [{name: wavy, type: sinusoid, views: 16, samples: 20, generations: 2, runs: 1}], dose_spacing_deg: 60, dose_histories: 1000}
reconstruct: {method: penalized-likelihood, penalty: quadratic, beta: 3e6, iterations: 8, voxels: 17, voxel_mm: 4.5}
measure: [detectability]
rank: {by: detectability, reference: flat}
