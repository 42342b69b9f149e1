/** Planes of a study's volumes, placed in mm. */
import { encodePath, floats, get } from "./api.js";
import { imageTrace, type Trace } from "./plots.js";
import type { GridShape, PlaneImage } from "./types.js";

export type Axis = 0 | 1 | 2;

export interface Plane { name: string; normal: Axis; across: Axis; upright: Axis; sides: string }

/** As radiologists hang them. The letters name the patient's sides at the left, right, top and bottom. */
export const Planes: Plane[] = [
  { name: "axial", normal: 2, across: 0, upright: 1, sides: "RLAP" },
  { name: "coronal", normal: 1, across: 0, upright: 2, sides: "RLHF" },
  { name: "sagittal", normal: 0, across: 1, upright: 2, sides: "APHF" },
];

const MostKept = 60;

/** The faces of a grid along an axis. */
export function extent(grid: GridShape, axis: Axis): [number, number] {
  const low = grid.origin_mm[axis] - grid.spacing_mm[axis] / 2;
  return [low, low + grid.size[axis] * grid.spacing_mm[axis]];
}

/** The value that a share of those above air stay under. */
export function quantileInside(values: number[], share: number): number {
  const sorted = Float32Array.from(values).sort();
  const air = (sorted[Math.floor(0.995 * (sorted.length - 1))] ?? 0) / 20;
  const inside = sorted.filter(value => value > air);
  return inside[Math.floor(share * (inside.length - 1))] ?? 1;
}

/** One volume on the server. Its planes come one at a time, and the latest are kept. */
export class Layer {
  private readonly kept = new Map<string, PlaneImage>();

  /** A stored value v is shown as slope v + intercept. */
  constructor(private readonly route: string, readonly grid: GridShape, readonly unit: string, readonly slope = 1, readonly intercept = 0) {}

  static of(id: string, path: string, grid: GridShape, water: number | null): Layer {
    const route = `studies/${id}/slices/${encodePath(path)}`;
    const name = path.split("/").at(-1)!;
    return name.includes("density") ? new Layer(route, grid, "g/cm³")
      : name.startsWith("dose") ? new Layer(route, grid, "mGy")
      : name.startsWith("volume_hu") ? new Layer(route, grid, "HU")
      : water ? new Layer(route, grid, "HU", 1000 / water, -1000)
      : new Layer(route, grid, "1/mm");
  }

  async trace(plane: Plane, atMm: number): Promise<Trace> {
    const isReversed = plane.upright === 1;
    const [left, top] = [extent(this.grid, plane.across)[0], extent(this.grid, plane.upright)[isReversed ? 0 : 1]];
    const trace = imageTrace(await this.image(plane, atMm), left, top, isReversed, value => this.slope * value + this.intercept);
    return { ...trace, hovertemplate: `%{z:.4~g} ${this.unit} at %{x:.1f}, %{y:.1f} mm<extra></extra>` };
  }

  /** Some of the shown values of the three planes through a point. */
  async sample(point: number[]): Promise<number[]> {
    const images = await Promise.all(Planes.map(plane => this.image(plane, point[plane.normal]!)));
    return images.flatMap(image => [...floats(image.values).filter((_, index) => index % 7 === 0)]).map(value => this.slope * value + this.intercept);
  }

  private async image(plane: Plane, atMm: number): Promise<PlaneImage> {
    const query = `?plane=${plane.name}&at_mm=${atMm.toFixed(4)}`;
    const image = this.kept.get(query) ?? (await get<PlaneImage>(this.route + query));
    if (this.kept.size >= MostKept) this.kept.clear();
    this.kept.set(query, image);
    return image;
  }
}
