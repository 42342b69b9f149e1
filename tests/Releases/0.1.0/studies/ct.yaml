# A synthetic CT: a cylinder of soft tissue with a rod of bone.
scanner: {preset: zeego, detector: {pixels: 20, pixel_mm: 7}, beam: {energy_kev: 70}}
phantom: {file: ct.nrrd}
orbits: [{name: flat, type: circle, views: 12}]
reconstruct: {method: sirt, iterations: 5, voxels: 14, voxel_mm: 6}
measure: [rmse]
