import { box, button, fill, labelled, make, note, offer, section, showingErrors } from "./dom.js";
import { extent, Layer, Planes, quantileInside, type Axis, type Plane } from "./layers.js";
import { release, type Trace } from "./plots.js";
import { SlicePanel, type Ranges } from "./slice-panel.js";
import { latest } from "./timing.js";
import type { GridShape, OrbitResult } from "./types.js";

const Axes: Axis[] = [0, 1, 2];
const Dose = "dose";
const Preferred = ["volume", "dose_density"];
const Presets: [name: string, window: number, level: number][] = [["Soft tissue", 400, 40], ["Bone", 2000, 400]];

const numberField = (id: string) => make("input", { id, type: "number", step: "any" });
const rounded = (value: number) => Number(value.toPrecision(3));

/** Two orbits side by side in three planes. They share the point, the zoom, the window and the scale of dose. */
export class SliceViewer {
  private readonly layers = new Map<string, Layer>();
  private readonly sides = [make("select", { id: "first-orbit" }), make("select", { id: "second-orbit" })];
  private readonly image = make("select", { id: "image" });
  private readonly window = numberField("window");
  private readonly level = numberField("level");
  private readonly showsDose = make("input", { id: "show-dose", type: "checkbox" });
  private readonly doseTop = numberField("dose-top");
  private readonly sliders = Axes.map(axis => make("input", { id: `at-${"xyz"[axis]}`, type: "range" }));
  private readonly positions = Axes.map(() => make("span"));
  private readonly unit = make("span");
  private readonly presets = box("controls", ...Presets.map(([name, window, level]) => button(name, () => this.setWindow(window, level))));
  private readonly grid = box("planes");
  private readonly problem = box("");
  private readonly zooms = new Map<Plane, Ranges>();
  private panels: { orbit: string; panel: SlicePanel }[] = [];
  private laidOut = "";

  readonly element: HTMLElement;
  readonly show = latest(showingErrors(this.problem, () => this.draw()));

  constructor(id: string, orbits: OrbitResult[], volumes: Record<string, GridShape>, private readonly doseColors: string[]) {
    const images = new Set<string>();
    for (const [path, grid] of Object.entries(volumes)) {
      const [, name, image] = /^orbits\/(.+)\/(.+)\.nrrd$/.exec(path)!;
      this.layers.set(`${name}/${image}`, Layer.of(id, path, grid, orbits.find(orbit => orbit.name === name)?.water_per_mm ?? null));
      images.add(image!);
    }

    const names = orbits.map(orbit => orbit.name).filter(name => [...images].some(image => this.layers.has(`${name}/${image}`)));
    offer(this.image, [...new Set([...Preferred.filter(image => images.has(image)), ...images])]);
    this.sides.forEach((side, index) => (offer(side, names).selectedIndex = Math.min(index, names.length - 1)));
    this.showsDose.checked = images.has(Dose);
    for (const control of [...this.sides, ...this.sliders, this.image, this.window, this.level, this.showsDose, this.doseTop]) control.oninput = this.show;

    const ramp = make("span", { className: "ramp" });
    ramp.style.background = `linear-gradient(90deg,${doseColors.join()})`;
    const whole = () => (this.zooms.clear(), this.show());
    this.element = section("Slices", "Click to move the crosshair, drag to zoom, and point for a value.",
      box("controls", labelled("Orbit", this.sides[0]!), names.length > 1 && labelled("beside", this.sides[1]!), labelled("Image", this.image), button("Zoom out", whole)),
      box("controls", labelled("Window", this.window), labelled("Level", this.level), this.unit, button("Auto", () => this.setWindow(NaN, NaN)), this.presets),
      images.has(Dose) && box("controls", labelled("Dose", this.showsDose), note("legend", "0 ", ramp, make("label", {}, "up to ", this.doseTop, " mGy"))),
      box("controls", ...Axes.map(axis => make("label", { className: "slider" }, "xyz"[axis]!, this.sliders[axis]!, this.positions[axis]!))),
      this.problem,
      this.grid);
  }

  private layersOf(orbits: string[], image: string): Layer[] {
    return orbits.flatMap(orbit => this.layers.get(`${orbit}/${image}`) ?? []);
  }

  /** Not a number stands for the window that suits the image. */
  private setWindow(window: number, level: number): void {
    [this.window.valueAsNumber, this.level.valueAsNumber] = [window, level];
    void this.show();
  }

  private moveTo(grid: GridShape, axis: Axis, mm: number): void {
    this.sliders[axis]!.valueAsNumber = Math.round((mm - grid.origin_mm[axis]) / grid.spacing_mm[axis]);
  }

  private layOut(orbits: string[], { grid, unit }: Layer): void {
    const shape = JSON.stringify(grid);
    if (this.grid.dataset["shape"] !== shape) {
      for (const axis of Axes) {
        this.sliders[axis]!.max = String(grid.size[axis] - 1);
        this.sliders[axis]!.valueAsNumber = Math.floor(grid.size[axis] / 2);
      }
    }

    if (this.unit.textContent !== unit) this.window.value = this.level.value = "";
    [this.grid.dataset["shape"], this.unit.textContent, this.presets.hidden] = [shape, unit, unit !== "HU"];
    this.panels = Planes.flatMap(plane => orbits.map(orbit => ({
      orbit,
      panel: new SlicePanel(plane, `${orbit}, ${plane.name}`,
        (across, upright) => (this.moveTo(grid, plane.across, across), this.moveTo(grid, plane.upright, upright), this.show()),
        ranges => (ranges === null ? this.zooms.delete(plane) : this.zooms.set(plane, ranges), this.show())),
    })));
    release(this.grid);
    fill(this.grid, ...this.panels.map(({ panel }) => panel.element));
    this.grid.classList.toggle("single", orbits.length === 1);
  }

  /** Fills in the scales that are empty, unless the reader is typing there. */
  private async chooseScales(images: Layer[], doses: Layer[], point: number[]): Promise<void> {
    const isOpen = (field: HTMLInputElement) => field.value === "" && field !== document.activeElement;
    const sample = async (layers: Layer[]) => (await Promise.all(layers.map(layer => layer.sample(point)))).flat();
    if (isOpen(this.window) || isOpen(this.level)) {
      const black = this.unit.textContent === "HU" ? -1000 : 0;
      const window = 1.4 * quantileInside((await sample(images)).map(value => value - black), 0.9);
      [this.window.valueAsNumber, this.level.valueAsNumber] = [rounded(window), rounded(black + window / 2)];
    }

    if (doses.length > 0 && isOpen(this.doseTop)) this.doseTop.valueAsNumber = rounded(1.4 * quantileInside(await sample(doses), 0.9));
  }

  /** Half transparent, and fading out toward no dose, as in the report. */
  private doseLook(): Trace {
    const stops = this.doseColors.map((color, index) => [index / (this.doseColors.length - 1), color]);
    const colorscale = [[0, this.doseColors[0]!.replace("rgb(", "rgba(").replace(")", ",0)")], [0.05, this.doseColors[0]], ...stops.slice(1)];
    return { colorscale, opacity: 0.8, zmin: 0, zmax: this.doseTop.valueAsNumber };
  }

  private async draw(): Promise<void> {
    const [orbits, image] = [[...new Set(this.sides.map(side => side.value))], this.image.value];
    const [images, doses] = [this.layersOf(orbits, image), this.showsDose.checked ? this.layersOf(orbits, Dose) : []];
    const [first] = images;
    if (first === undefined) throw new Error(`These orbits have no image called ${image}.`);
    if (this.laidOut !== (this.laidOut = JSON.stringify([orbits, image]))) this.layOut(orbits, first);
    const point = Axes.map(axis => first.grid.origin_mm[axis] + first.grid.spacing_mm[axis] * this.sliders[axis]!.valueAsNumber);
    Axes.forEach(axis => (this.positions[axis]!.textContent = this.sliders[axis]!.ariaValueText = `${point[axis]!.toFixed(1)} mm`));
    await this.chooseScales(images, doses, point);
    const [window, level] = [Math.abs(this.window.valueAsNumber), this.level.valueAsNumber];
    await Promise.all(this.panels.map(async ({ orbit, panel }) => {
      const { plane } = panel;
      const traces = (name: string, look: Trace) => this.layersOf([orbit], name).map(async layer => ({ ...(await layer.trace(plane, point[plane.normal]!)), ...look }));
      const upright = extent(first.grid, plane.upright);
      const ranges = this.zooms.get(plane) ?? { x: extent(first.grid, plane.across), y: plane.upright === 1 ? upright.toReversed() : upright };
      const grey = traces(image, { zmin: level - window / 2, zmax: level + window / 2 });
      await panel.show(await Promise.all([...grey, ...(doses.length > 0 ? traces(Dose, this.doseLook()) : [])]), point, ranges);
    }));
  }
}
