import { box, labelled, make, offer, section } from "./dom.js";
import { draw, figure, linesLayout, plain, stroke } from "./plots.js";
import type { OrbitResult, Pen } from "./types.js";

const Frequency = "frequency (1/mm)";

/** By the start of a curve's name, in the order shown: its title, and those of its axes. */
const Kinds: [start: string, title: string, x: string, y: string][] = [
  ["mtf_", "MTF along ", Frequency, "MTF"],
  ["lsf_", "LSF along ", "distance (mm)", "LSF (1/mm)"],
  ["nps", "Noise power spectrum", Frequency, "NPS ((1/mm)² mm²)"],
  ["residual", "Residual", "iteration", "RMS line integral"],
];
const Histogram = "dvh:";

/** Null if the study has none of these curves. The best orbits are drawn, as many as there are pens. */
export function curvesSection(ranked: OrbitResult[], pens: Pen[]): { element: HTMLElement; show: () => Promise<unknown> } | null {
  const orbits = ranked.slice(0, pens.length);
  const names = [...new Set(orbits.flatMap(orbit => Object.keys(orbit.curves)))];
  const traces = (name: string) =>
    orbits.flatMap((orbit, index) => (orbit.curves[name] ? [{ ...orbit.curves[name], name: plain(orbit.name), mode: "lines", line: stroke(pens[index]!) }] : []));

  const plots = Kinds.flatMap(([start, title, x, y]) =>
    names.filter(name => (start.endsWith("_") ? name.startsWith(start) : name === start)).map(name => {
      const place = box("plot");
      return { element: figure(title + name.slice(start.length), place, "svg"), show: () => draw(place, traces(name), linesLayout(x, y, {}, { rangemode: "tozero" })) };
    }));

  const labels = names.filter(name => name.startsWith(Histogram)).map(name => name.slice(Histogram.length)).sort();
  if (labels.length > 0) {
    const [place, label] = [box("plot"), offer(make("select"), labels)];
    const show = () => draw(place, traces(Histogram + label.value), linesLayout("dose (mGy)", "volume (%)"));
    label.onchange = show;
    plots.push({ element: box("", labelled("Label", label), figure("Dose-volume histogram", place, "svg")), show });
  }

  if (plots.length === 0) return null;
  const explanation = "Point at a curve for its values, drag to zoom, and double-click to go back. results.json has every point.";
  return { element: section("Curves", explanation, box("plots", ...plots.map(plot => plot.element))), show: () => Promise.all(plots.map(plot => plot.show())) };
}
