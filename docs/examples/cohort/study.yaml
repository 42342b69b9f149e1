# Which short scan spares the liver, over patients of many builds, and what does it cost in the image?
#   python3 draw-patients.py patients 12
#   cbctgrid run study.yaml --out out
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {pixels: [64, 32], pixel_mm: 10}
  exposure: {mas_per_view: 1}

cohort: {files: "patients/*/ct.nii.gz", segmentation: labels.nii.gz}

orbits:
  - {name: from-the-front, type: circle, views: 40, start_deg: -105, arc_deg: 210}
  - {name: from-behind, type: circle, views: 40, start_deg: 75, arc_deg: 210}
  - {name: from-the-left, type: circle, views: 40, start_deg: -15, arc_deg: 210}

reconstruct: {method: fdk, voxels: [40, 40, 16], voxel_mm: 5}
measure: [dose, rmse]
dose: {histories: 1e5}
rank: {by: "dose:liver", reference: from-the-front}
