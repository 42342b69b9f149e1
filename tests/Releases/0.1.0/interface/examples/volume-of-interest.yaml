# yaml-language-server: $schema=study.schema.json
# A tumour in a head, imaged with ever smaller fields: scatter, dose, contrast and noise, and then the virtual method.
version: 1
seed: 1

scanner:
  preset: gamma-knife-icon
  detector: {binning: 2}
  beam:
    collimation: {target_mm: [0, 0, 100], size_mm: 60}
  exposure: {photons_per_pixel: 1e4}

materials:
  - {name: tumour, density_g_cm3: 1.04, mass_fractions: {H: 0.104, C: 0.117, N: 0.012, O: 0.692, P: 0.012, Ca: 0.063}}

phantom:
  preset: head
  center_mm: [-30, 0, 92]
  shapes:
    - {type: sphere, center_mm: [0, 0, 100], radius_mm: 4, material: tumour}

orbits:
  - {name: field, type: circle, views: 167, arc_deg: -198}

simulate: {engine: hybrid, scatter_histories: 2e5}

correct:
  - {type: truncation, method: squared-cosine}
  - {type: virtual}

sweep:
  over: {key: scanner.beam.collimation.size_mm, values: [220, 120, 60, 30]}

reconstruct: {method: fdk, window: hamming, voxels: [144, 144, 48], voxel_mm: 0.5, center_mm: [0, 0, 100]}
measure: [contrast, dose]
measurement:
  contrast: {center_mm: [0, 0, 100], radius_mm: 4}
dose: {voxel_mm: 4, histories: 4e6}
