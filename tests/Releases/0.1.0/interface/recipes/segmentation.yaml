# Does a vessel segmenter gain from synthesised images? After T. Russ's dissertation (Heidelberg University, 2022).
version: 1
recipe: segmentation
phantoms: [8, 1, 3]    # training, validation, test
shift_mm: 140
inclusions: {count: 8, material: iodine-contrast, radius_mm: [2.5, 8], length_mm: [60, 200], within_mm: [190, 110, 20]}
widths: [8, 16, 32]
steps: 400
batch: 8
patch: 48

study:
  seed: 2
  scanner:
    preset: zeego
    detector: {pixels: [192, 20], pixel_mm: 3}
    beam: {energy_kev: 70}
    exposure: {photons_per_pixel: 5e4, electronic_noise: 0}
  phantom: {preset: torso}
  orbits: [{name: circle, type: circle, views: 200}]
  reconstruct: {method: fdk, window: hamming, voxels: [176, 128, 12], voxel_mm: 2}

# The length of training is not published.
published:
  phantoms: [200, 20, 20]
  widths: [32, 64, 128, 256]
  steps: 200000
  patch: 256
  learning_rate: 2e-4
  study:
    scanner: {detector: {pixels: [512, 48], pixel_mm: 1.22}}
    orbits: [{name: circle, type: circle, views: 720}]
    reconstruct: {voxels: [512, 512, 32], voxel_mm: 0.8}
