# The fields and files of image quality.
scanner: {preset: zeego, detector: {pixels: 64, pixel_mm: 1.5}, beam: {energy_kev: 70}, exposure: {photons_per_pixel: 1e6}}
phantom:
  shapes:
    - {type: cylinder, radius_mm: 26, length_mm: 50, material: water}
    - {type: wire, measures: x, center_mm: [10, 0, 0], length_mm: 30, diameter_mm: 0.2}
orbits: [{name: flat, type: circle, views: 60}]
lesions: [{center_mm: [-10, 8, 0], radius_mm: 6, contrast_hu: 200}]
reconstruct: {method: fdk, voxels: 56, voxel_mm: 1}
measure: [mtf, nps, rmse, cupping, contrast]
measurement:
  cupping: {from_mm: [-18, -10, 0], to_mm: [18, -10, 0]}
  contrast: {center_mm: [-10, 8, 0], radius_mm: 6}
