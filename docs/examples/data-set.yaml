# Training data for scatter correction: heads and torsos of several builds and voltages. out/dataset.json lists the samples.
version: 1
seed: 1

scanner:
  preset: zeego
  detector: {binning: 10}

orbits:
  - {name: circle, type: circle, views: 36}

# Your own CTs can stand among the presets, as in [head, torso, ct.nii.gz]. For a folder of them, use a cohort.
sweep:
  over:
    - {key: phantom, choices: [head, torso]}
    - {key: phantom.variant, range: [1, 1000, 1]}
    - {key: scanner.beam.kvp, range: [80, 120, 10]}
  samples: 6

simulate: {engine: hybrid, scatter_histories: 1e5, scatter_spacing_deg: 30}

# The truth is written on this grid.
reconstruct: {method: fdk, voxels: [96, 96, 48], voxel_mm: 4}

outputs: {data_set: true}
