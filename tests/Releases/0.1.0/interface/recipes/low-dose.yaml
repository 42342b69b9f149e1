# W-Net at a fifth of a usual dose, after A. Byl's dissertation (Heidelberg University, 2024).
version: 1
recipe: low-dose
phantoms: [16, 2, 1]    # training, validation, test
shift_mm: 140
inclusions: {count: 12, material: adipose, radius_mm: [3, 9], length_mm: [6, 30], within_mm: [200, 120, 70]}
widths: [8, 16, 32]
steps: 800

study:
  scanner:
    preset: zeego
    detector: {pixels: [144, 36], pixel_mm: 4}
    beam: {energy_kev: 70}
    exposure: {photons_per_pixel: 2e4, electronic_noise: 0}    # of 1e5
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 160}]
  reconstruct: {method: fdk, voxels: [128, 96, 24], voxel_mm: 2.8}
  measurement: {observer: {radius_mm: 5, contrast_hu: -25, edge_mm: 2, background: fixed, scans: 16}}

# 20 passes over 29,900 slices. The widths and the batch are not published.
published:
  phantoms: [900, 200, 20]
  widths: [32, 64, 128, 256]
  steps: 150000
  learning_rate: 0.005
  study:
    scanner: {detector: {pixels: [512, 48], pixel_mm: 1.22}, exposure: {photons_per_pixel: 3e5}}
    orbits: [{name: circle, type: circle, views: 1024}]
    reconstruct: {voxels: [512, 512, 32], voxel_mm: 0.8}
    measurement: {observer: {radius_mm: 4, contrast_hu: -20, scans: 20}}
