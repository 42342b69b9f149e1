# One job of photons, all of one energy.
scanner: {preset: zeego, detector: {pixels: 8, pixel_mm: 16}, beam: {energy_kev: 60}}
phantom: {shapes: [{type: sphere, radius_mm: 30, material: water}]}
orbits: [{name: flat, type: circle, views: 2}]
simulate: {engine: monte-carlo, histories_per_view: 2e6}
