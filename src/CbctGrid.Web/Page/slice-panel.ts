import { box } from "./dom.js";
import type { Plane } from "./layers.js";
import { draw, figure, imageLayout, type Trace } from "./plots.js";

export type Ranges = { x: unknown[]; y: unknown[] };

const Crosshair = { color: "#56b4e9", width: 1, dash: "dot" };

/** One plane of one orbit, with a crosshair. */
export class SlicePanel {
  private readonly place = box("plane");
  private isListening = false;
  readonly element: HTMLElement;

  constructor(
    readonly plane: Plane,
    caption: string,
    private readonly onClick: (across: number, upright: number) => void,
    private readonly onZoom: (ranges: Ranges | null) => void,
  ) {
    this.element = figure(caption, this.place, "png");
  }

  async show(traces: Trace[], point: number[], ranges: Ranges): Promise<void> {
    const [x, y] = [point[this.plane.across], point[this.plane.upright]];
    const spots = [[0, 0.5], [1, 0.5], [0.5, 1], [0.5, 0]];
    const plot = await draw(this.place, traces, {
      ...imageLayout({ range: [...ranges.x] }, { range: [...ranges.y] }),
      shapes: [
        { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: Crosshair, opacity: 0.6 },
        { type: "line", y0: y, y1: y, xref: "paper", x0: 0, x1: 1, line: Crosshair, opacity: 0.6 },
      ],
      annotations: spots.map(([x, y], side) => ({ text: this.plane.sides[side], x, y, xref: "paper", yref: "paper", showarrow: false, font: { color: Crosshair.color } })),
    });
    if (this.isListening) return;
    this.isListening = true;
    plot.on("plotly_click", ({ points: [point] }) => point && this.onClick(point.x, point.y));
    plot.on("plotly_relayout", change => {
      const range = (axis: string) => change[`${axis}.range`] ?? [change[`${axis}.range[0]`], change[`${axis}.range[1]`]];
      if ("xaxis.range[0]" in change && "yaxis.range[0]" in change) this.onZoom({ x: range("xaxis"), y: range("yaxis") } as Ranges);
      else if ("xaxis.range" in change || "xaxis.autorange" in change) this.onZoom(null);
    });
  }
}
