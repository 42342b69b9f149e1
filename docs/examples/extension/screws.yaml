# Which orbit leaves the fewest streaks between two steel rods? 'zigzag' and 'streaks' come from this folder's program.
scanner:
  preset: zeego
  detector: {pixels: 64, pixel_mm: 3}
  beam: {kvp: 100}
  exposure: {photons_per_pixel: 2e5}

phantom:
  shapes:
    - {type: sphere, radius_mm: 40, material: water}
    - {type: cylinder, radius_mm: 3, length_mm: 24, axis: y, center_mm: [-14, 0, 0], material: steel}
    - {type: cylinder, radius_mm: 3, length_mm: 24, axis: y, center_mm: [14, 0, 0], material: steel}

tasks: [{name: bleed, type: sphere, diameter_mm: 6}]

orbits:
  - {name: flat, type: circle, views: 48}
  - {name: by-hand, type: zigzag, views: 48, height_deg: 10, teeth: 2}

search:
  families: [{type: zigzag, views: 48, arc_deg: 360, max_elevation_deg: 25, samples: 100, generations: 5, keep: 2}]
  dose_spacing_deg: 60
  dose_histories: 2000

reconstruct: {method: penalized-likelihood, penalty: quadratic, beta: 1e5, iterations: 20, voxels: 44, voxel_mm: 2}
measure: [streaks, rmse]
rank: {by: streak_percent, reference: flat}
