# The fields and files of Monte Carlo, dose, corrections and a second engine.
scanner: {preset: zeego, detector: {pixels: 16, pixel_mm: 9}, exposure: {mas_per_view: 0.5}}
phantom: {shapes: [{type: sphere, radius_mm: 32, material: water, label: ball}]}
orbits: [{name: flat, type: circle, views: 12}]
simulate: {engine: [monte-carlo, operator], histories_per_view: 3e4, scatter_parts: true, uncertainty_images: true}
correct: [{type: scatter, method: kernel, amplitude: 0.02, width_mm: 60}, {type: beam-hardening, method: water}]
reconstruct: {method: fdk, voxels: 14, voxel_mm: 6}
measure: [rmse, dose]
dose: {voxel_mm: 8, points: [{name: surgeon, position_mm: [300, 0, -300]}]}
