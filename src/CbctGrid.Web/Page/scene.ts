import { floats, post } from "./api.js";
import { box, fill, labelled, make, note, offer, showingErrors } from "./dom.js";
import { quantileInside } from "./layers.js";
import { color, draw, imageLayout, imageTrace, type Layout, type Trace } from "./plots.js";
import { armTraces, orbitTraces, reachOf, skinTrace, solidTrace } from "./scene-traces.js";
import { latest } from "./timing.js";
import type { Bundle, DensityGrid, Pen, PlaneImage, Scene, SceneView } from "./types.js";

const point = (x: number, y: number, z: number) => ({ x, y, z });

/** The patient lies on the back, so -y is up. */
const Cameras: Record<string, Layout> = {
  "an angle": { eye: point(1.05, -0.4, -1.55), center: point(0, 0.16, 0), up: point(0, -1, 0) },
  "the feet": { eye: point(0, 0, -1.8), up: point(0, -1, 0) },
  "the left": { eye: point(1.8, 0, 0), up: point(0, -1, 0) },
  "above": { eye: point(0, -1.8, 0), up: point(0, 0, 1) },
};

/** A study's geometry in 3D, with the C-arm at one view and what it sees there. */
export class SceneView3d {
  private readonly space = make("div", { className: "scene", role: "img", ariaLabel: "The patient, the orbits, the obstacles and the C-arm in 3D" });
  private readonly image = make("div", { className: "plane", id: "projection", role: "img", ariaLabel: "The projection of this view" });
  private readonly orbit = make("select", { id: "scene-orbit" });
  private readonly camera = offer(make("select"), Object.keys(Cameras));
  private readonly view = make("input", { id: "scene-view", type: "range", value: "0" });
  private readonly viewName = make("span");
  private readonly remarks = box("small");
  private readonly problem = box("");
  private shown: { scene: Scene; bundle: Bundle; still: Trace[] } | null = null;
  private skin: { key: string; trace: Trace } | null = null;

  private readonly redraw = latest(() => this.drawSpace());
  private readonly project = latest(showingErrors(this.problem, () => this.drawProjection()));

  readonly element = box("", this.space, box("preview",
    this.image,
    box("",
      box("controls", labelled("Orbit", this.orbit), labelled("From", this.camera)),
      make("label", { className: "slider" }, "View", this.view, this.viewName),
      this.remarks,
      this.problem)));

  constructor(private readonly pens: Pen[]) {
    this.orbit.onchange = this.view.oninput = () => this.moveArm();
    this.camera.onchange = this.redraw;
  }

  /** Without a scene the last one stays, faded. */
  show(scene: Scene | null, bundle: Bundle): void {
    [this.space, this.image].forEach(part => part.classList.toggle("stale", scene === null));
    if (scene === null) return;
    const still = [...scene.solids.map(solidTrace), ...scene.orbits.flatMap((orbit, index) => orbitTraces(orbit, this.pens[index]!))];
    this.shown = { scene, bundle, still };
    offer(this.orbit, scene.orbits.map(orbit => orbit.name));
    this.moveArm();
  }

  private get pose(): SceneView {
    return this.shown!.scene.orbits[this.orbit.selectedIndex]!.views[this.view.valueAsNumber]!;
  }

  private moveArm(): void {
    const scene = this.shown?.scene;
    const orbit = scene?.orbits[this.orbit.selectedIndex];
    if (scene === undefined || orbit === undefined) return;
    this.view.max = String(orbit.views.length - 1);
    this.viewName.textContent = this.view.ariaValueText = `${this.pose.index}${this.pose.is_blocked ? ", blocked" : ""}`;
    fill(this.remarks,
      note("", `${orbit.view_count} views${orbit.note === "" ? "" : `; ${orbit.note}`}. The preview has no noise or scatter.`),
      scene.orbit_count > scene.orbits.length && note("", `The first ${scene.orbits.length} of ${scene.orbit_count} orbits are drawn.`));
    void this.redraw();
    void this.project();
  }

  private async drawSpace(): Promise<void> {
    if (this.shown === null || !this.space.checkVisibility()) return;
    const { scene, still } = this.shown;
    const reach = reachOf(scene.orbits);
    const axis = (text: string) => ({ title: { text }, range: [-reach, reach], nticks: 5, gridcolor: color("line"), zerolinecolor: color("line"), showspikes: false });
    await draw(this.space, [...still, ...(this.skin?.key === scene.voxels_key ? [this.skin.trace] : []), ...armTraces(this.pose)], {
      margin: { l: 0, r: 0, t: 0, b: 0 },
      legend: { x: 0, y: 1, bgcolor: "rgba(0,0,0,0)", itemsizing: "constant" },
      showlegend: true,
      uirevision: this.camera.value,
      scene: {
        xaxis: axis("x, left (mm)"), yaxis: axis("y, back (mm)"), zaxis: axis("z, head (mm)"),
        aspectmode: "cube", dragmode: "orbit", camera: structuredClone(Cameras[this.camera.value]),
      },
    });
  }

  private async drawProjection(): Promise<void> {
    const { scene, bundle } = this.shown!;
    const image = await post<PlaneImage>(`drafts/projection?orbit=${this.orbit.selectedIndex}&view=${this.pose.index}`, bundle);
    const scale = { zmin: 0, zmax: 1.2 * quantileInside([...floats(image.values)], 0.9) };
    const trace = { ...imageTrace(image, 0, 0, false), ...scale, hovertemplate: "line integral %{z:.3f}<extra></extra>" };
    await draw(this.image, [trace], imageLayout({ fixedrange: true }, { fixedrange: true }));
    if (scene.voxels_key === null || scene.voxels_key === this.skin?.key) return;
    this.skin = { key: scene.voxels_key, trace: skinTrace(await post<DensityGrid>("drafts/densities", bundle)) };
    await this.redraw();
  }
}
