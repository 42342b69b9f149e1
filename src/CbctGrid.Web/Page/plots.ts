/** plotly.js, in the look of the report. */
import { floats } from "./api.js";
import { button, make, save } from "./dom.js";
import type { Pen, PlaneImage } from "./types.js";

export type Trace = Record<string, unknown>;
export type Layout = Record<string, unknown>;

export interface Plot extends HTMLDivElement {
  on(event: "plotly_click", handler: (click: { points: { x: number; y: number }[] }) => void): void;
  on(event: "plotly_relayout", handler: (change: Record<string, unknown>) => void): void;
}

declare const Plotly: {
  react(place: HTMLElement, traces: Trace[], layout: Layout, config: object): Promise<Plot>;
  toImage(place: HTMLElement, options: { format: "png" | "svg"; width: number; height: number; scale: number }): Promise<string>;
  purge(place: Element): void;
};

export const color = (name: string) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** plotly.js reads a few tags in the text that it draws. */
export const plain = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const stroke = (pen: Pen) => ({ color: pen.color, dash: pen.dashes === "none" ? "solid" : pen.dashes.replaceAll(/(\d+) ?/g, "$1px,").slice(0, -1) });

export function draw(place: HTMLElement, traces: Trace[], layout: Layout): Promise<Plot> {
  const look = { paper_bgcolor: color("paper"), plot_bgcolor: color("paper"), font: { family: "system-ui, sans-serif", color: color("soft") } };
  return Plotly.react(place, traces, { ...look, ...layout }, { responsive: true, displayModeBar: false, showTips: false, scrollZoom: false });
}

/** Frees what the plots in a part of the page hold outside it. */
export function release(part: Element): void {
  part.querySelectorAll(".js-plotly-plot").forEach(plot => Plotly.purge(plot));
}

export function linesLayout(xTitle: string, yTitle: string, x: Layout = {}, y: Layout = {}): Layout {
  const axis = (text: string) => ({ title: { text, standoff: 6 }, gridcolor: color("line"), zerolinecolor: color("line"), automargin: true, exponentformat: "e" });
  return {
    margin: { l: 10, r: 10, t: 10, b: 10 },
    hovermode: "x unified",
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    showlegend: true,
    xaxis: { ...axis(xTitle), hoverformat: ".4~g", ...x },
    yaxis: { ...axis(yTitle), hoverformat: ".4~g", ...y },
  };
}

export function figure(caption: string, place: HTMLElement, format: "png" | "svg"): HTMLElement {
  const store = async () => save(`${caption}.${format}`, await Plotly.toImage(place, { format, width: 640, height: 480, scale: format === "png" ? 2 : 1 }));
  const saving = Object.assign(button(format.toUpperCase(), store, "link"), { ariaLabel: `Save ${caption} as ${format.toUpperCase()}` });
  return make("figure", {}, Object.assign(place, { role: "img", ariaLabel: caption }), make("figcaption", { className: "small" }, `${caption} `, saving));
}

/** An image whose top left corner is at a place in mm. Its rows go down the axis unless that is drawn reversed. */
export function imageTrace(image: PlaneImage, left: number, top: number, isReversed: boolean, convert = (value: number) => value): Trace {
  const values = floats(image.values).map(convert);
  const dx = image.width_mm / image.width;
  const dy = (isReversed ? 1 : -1) * image.height_mm / image.height;
  const z = Array.from({ length: image.height }, (_, row) => values.subarray(row * image.width, (row + 1) * image.width));
  return { type: "heatmap", z, x0: left + dx / 2, dx, y0: top + dy / 2, dy, showscale: false, colorscale: [[0, "#000"], [1, "#fff"]] };
}

export function imageLayout(x: Layout = {}, y: Layout = {}): Layout {
  return {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    paper_bgcolor: "#000",
    plot_bgcolor: "#000",
    xaxis: { visible: false, ...x },
    yaxis: { visible: false, scaleanchor: "x", ...y },
  };
}
