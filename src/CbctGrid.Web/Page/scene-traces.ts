/** What the 3D view draws. */
import { floats } from "./api.js";
import { color, plain, type Trace } from "./plots.js";
import type { DensityGrid, Pen, SceneOrbit, SceneView, Solid, SolidRole, Triple } from "./types.js";

const SkinGCm3 = 0.45;

const Looks: Record<SolidRole, { color: string; opacity: number }> = {
  "tissue": { color: "#d9a982", opacity: 0.3 },
  "dense": { color: "#8c939c", opacity: 1 },
  "table": { color: "#5b6675", opacity: 0.4 },
  "obstacle": { color: "#b3261e", opacity: 0.45 },
  "blocked-directions": { color: "#b3261e", opacity: 0.22 },
};

const everyThird = (values: number[], first: number) => values.filter((_, index) => index % 3 === first);
const at = (points: number[]) => ({ x: everyThird(points, 0), y: everyThird(points, 1), z: everyThird(points, 2) });

export function solidTrace({ name, role, mesh }: Solid): Trace {
  const { x: i, y: j, z: k } = at(mesh.triangles);
  return { type: "mesh3d", ...at(mesh.points_mm), i, j, k, ...Looks[role], flatshading: true, hoverinfo: "text", text: plain(name) };
}

export function skinTrace({ grid, values }: DensityGrid): Trace {
  const value = floats(values);
  const [nx, ny] = grid.size;
  const indices = (n: number): Triple => [n % nx, Math.floor(n / nx) % ny, Math.floor(n / nx / ny)];
  const along = (axis: 0 | 1 | 2) => Array.from(value, (_, n) => grid.origin_mm[axis] + grid.spacing_mm[axis] * indices(n)[axis]);
  const skin = Looks.tissue.color;
  return {
    type: "isosurface", x: along(0), y: along(1), z: along(2), value, isomin: SkinGCm3, isomax: SkinGCm3, surface: { count: 1 },
    caps: { x: { show: false }, y: { show: false }, z: { show: false } },
    colorscale: [[0, skin], [1, skin]], showscale: false, hoverinfo: "skip",
  };
}

/** The source's positions. Blocked ones are crosses, so that colour is not needed to tell. */
export function orbitTraces(orbit: SceneOrbit, pen: Pen): Trace[] {
  return [false, true].map(isBlocked => {
    const views = orbit.views.filter(view => view.is_blocked === isBlocked);
    return {
      type: "scatter3d", mode: "markers", ...at(views.flatMap(view => view.source_mm)),
      name: plain(orbit.name), legendgroup: orbit.name, showlegend: !isBlocked,
      marker: { color: pen.color, size: 2.2, symbol: isBlocked ? "x" : "circle" },
      hoverinfo: "text", text: views.map(view => `${plain(orbit.name)}, view ${view.index}${isBlocked ? ", blocked" : ""}`),
    };
  });
}

/** The source, the detector, the edges of the beam, and a dot on the first pixel. */
export function armTraces({ source_mm: source, corners_mm: [a, b, c, d] }: SceneView): Trace[] {
  const quiet = { showlegend: false, hoverinfo: "skip" };
  return [
    { type: "scatter3d", mode: "lines", ...at([a, b, c, d, a, source, b, c, source, d].flat()), line: { color: color("soft"), width: 2 }, ...quiet },
    { type: "mesh3d", ...at([a, b, c, d].flat()), i: [0, 0], j: [1, 2], k: [2, 3], color: color("accent"), opacity: 0.45, ...quiet },
    { type: "scatter3d", mode: "markers+text", ...at([source, a].flat()), marker: { color: color("ink"), size: [11, 6] }, ...quiet,
      text: ["source", "first pixel"], textposition: "top center", textfont: { color: color("ink") } },
  ];
}

/** How far from the isocentre the view must reach to hold every orbit. */
export function reachOf(orbits: SceneOrbit[]): number {
  const points = orbits.flatMap(orbit => orbit.views.flatMap(view => [view.source_mm, ...view.corners_mm]));
  return 1.15 * points.reduce((most, point) => Math.max(most, Math.hypot(...point)), 1);
}
