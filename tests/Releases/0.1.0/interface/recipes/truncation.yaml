# W-Net on a detector that sees half of the patient, after A. Byl's dissertation (Heidelberg University, 2024).
version: 1
recipe: truncation
phantoms: [24, 2, 1]    # training, validation, test
shift_mm: 140
widths: [8, 16, 32, 32]
steps: 800

study:
  scanner:
    preset: zeego
    detector: {pixels: [68, 36], pixel_mm: 4}
    beam: {energy_kev: 70}
    exposure: {photons_per_pixel: 1e5, electronic_noise: 0}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 120}]
  correct: [{type: truncation, method: cosine}]
  reconstruct: {method: fdk, voxels: [128, 96, 24], voxel_mm: 2.8}
  measure: [truncation]
  measurement: {observer: {radius_mm: 5, contrast_hu: -15, edge_mm: 2, background: fixed, scans: 28}}

# 30 passes over 29,900 slices. The widths and the batch are not published.
published:
  phantoms: [900, 200, 20]
  widths: [32, 64, 128, 256]
  steps: 225000
  learning_rate: 0.005
  study:
    scanner: {detector: {pixels: [256, 48], pixel_mm: 1.22}, exposure: {photons_per_pixel: 3e5}}
    orbits: [{name: circle, type: circle, views: 1024}]
    reconstruct: {voxels: [512, 512, 32], voxel_mm: 0.8}
    measurement: {observer: {radius_mm: 4, contrast_hu: -20, scans: 20}}
