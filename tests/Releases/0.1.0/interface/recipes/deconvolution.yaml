# A 3D U-Net after deconvolution, on tetrahedra and random orbits, after T. Russ's dissertation (Heidelberg University, 2022).
version: 1
recipe: deconvolution
phantoms: [10, 1, 3]    # training, validation, test
random_orbits_deg: 25
widths: [8, 16, 32]
steps: 1500
batch: 2
patch: 48    # more than the network sees at once, or it learns to lean on a patch's faces

study:
  scanner:
    source_to_axis_mm: 1000
    source_to_detector_mm: 1500
    detector: {pixels: 256, pixel_mm: 0.75}
    beam: {energy_kev: 70}
    exposure: {photons_per_pixel: 1e4}
  phantom: {preset: tetrahedra, surroundings: vacuum}
  orbits: [{name: random, type: circle, views: 512}]
  reconstruct: {method: deconvolution, regularizer: quadratic, voxels: 128, voxel_mm: 0.5}

# 100 passes over 800 whole volumes. The widths are not published.
published: {phantoms: [800, 100, 100], widths: [32, 64, 128, 256], steps: 80000, batch: 1, patch: 128, learning_rate: 0.001}
