import { box, button, fill, labelled, make, row, section, table } from "./dom.js";
import type { MetricColumn, OrbitResult } from "./types.js";

type Order = (a: OrbitResult, b: OrbitResult) => number;

interface Column {
  heading: string;
  text: (orbit: OrbitResult) => string;
  value: (orbit: OrbitResult) => number | string | null;
  isBestLast?: boolean;
}

/** Orbits without a value come last either way. */
function orderOf(value: Column["value"], sign: number): Order {
  return (a, b) => {
    const [first, second] = [value(a), value(b)];
    if (first === null || second === null) return Number(first === null) - Number(second === null);
    return sign * (typeof first === "number" ? first - Number(second) : first.localeCompare(String(second), "en", { numeric: true }));
  };
}

export const byRank = orderOf(orbit => orbit.rank, 1);

function noteOn(orbit: OrbitResult, reference: string | null): string {
  const obstacle = orbit.blocked_views.length > 0 ? `${orbit.blocked_views.length} of ${orbit.views} views blocked` : orbit.breaches[0];
  const tied = orbit.tied_with.length > 3 ? `${orbit.tied_with.length} others` : orbit.tied_with.join(", ");
  return [orbit.name === reference && "reference", obstacle && `infeasible: ${obstacle}`, tied && `tied with ${tied}`, orbit.error && "failed"].filter(Boolean).join("; ");
}

export function rankingSection(orbits: OrbitResult[], reference: string | null, metrics: MetricColumn[]): HTMLElement {
  const [head, body, all] = [make("tr"), make("tbody", { id: "ranking" }), make("input", { type: "checkbox" })];

  function show(): void {
    const columns: Column[] = [
      { heading: "Rank", text: orbit => String(orbit.rank ?? "-"), value: orbit => orbit.rank },
      { heading: "Orbit", text: orbit => orbit.name, value: orbit => orbit.name },
      ...metrics.filter(metric => metric.is_headline || all.checked).map((metric): Column => ({
        heading: metric.heading,
        text: orbit => (orbit.metrics[metric.key] === undefined ? "-" : metric.texts[orbit.name]!),
        value: orbit => orbit.metrics[metric.key]?.value ?? null,
        isBestLast: metric.higher_is_better,
      })),
      { heading: "Note", text: orbit => noteOn(orbit, reference), value: orbit => noteOn(orbit, reference) || null },
    ];

    // The first press puts the best on top, and the next turns the order round.
    function sort(column: Column, cell: HTMLElement): void {
      const descends = cell.ariaSort === null ? column.isBestLast === true : cell.ariaSort === "ascending";
      cells.forEach(other => (other.ariaSort = null));
      cell.ariaSort = descends ? "descending" : "ascending";
      fill(body, ...orbits.toSorted(orderOf(column.value, descends ? -1 : 1)).map(orbit => row(columns.map(each => each.text(orbit)))));
    }

    const cells: HTMLElement[] = columns.map((column, index) => make("th", {}, button(column.heading, () => sort(column, cells[index]!))));
    fill(head, ...cells);
    sort(columns[0]!, cells[0]!);
  }

  all.onchange = show;
  show();
  const explanation = "Each value has its standard error. A heading sorts by its column.";
  return section("Ranking", explanation, table("Ranking", head, body), box("controls", labelled("All metrics", all)));
}
