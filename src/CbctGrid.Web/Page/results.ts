import { download, encodePath, get } from "./api.js";
import { curvesSection } from "./curves.js";
import { box, button, fill, make, note, section, showingErrors } from "./dom.js";
import { byRank, rankingSection } from "./ranking.js";
import { SliceViewer } from "./slices.js";
import type { About, Contents, Results } from "./types.js";

function downloadsSection(id: string, files: string[]): HTMLElement {
  const problem = box("");
  const link = (file: string) => {
    const name = file.replace(/^orbits\//, "");
    return make("li", {}, button(name, showingErrors(problem, () => download(`studies/${id}/files/${encodePath(file)}`, name.replaceAll("/", "-"))), "link"));
  };
  const ordered = files.toSorted((a, b) => Number(a.includes("/")) - Number(b.includes("/")));
  const explanation = "The report has further figures. Volumes and projections are float32 NRRD, which 3D Slicer and Python read.";
  return section("Downloads", explanation, make("ul", { className: "files" }, ...ordered.map(link)), problem);
}

/** A finished study, from a server or from a folder. */
export async function showResults(place: HTMLElement, id: string, about: About): Promise<void> {
  const contents = await get<Contents>(`studies/${id}/contents`);
  const results = await get<Results>(`studies/${id}/files/results.json`);
  const orbits = results.orbits.toSorted(byRank);
  const failures = orbits.filter(orbit => orbit.error !== null).map(orbit => `${orbit.name} failed: ${orbit.error}`);
  const curves = curvesSection(orbits, about.pens);
  const slices = Object.keys(contents.volumes).length > 0 ? new SliceViewer(id, orbits, contents.volumes, about.dose_colors) : null;
  fill(place,
    note("verdict", results.verdict),
    results.acquisition ? note("small", results.acquisition) : null,
    ...[...failures, ...results.warnings].map(warning => note("warning", warning)),
    rankingSection(orbits, results.reference, contents.metrics),
    slices?.element ?? null,
    curves?.element ?? null,
    downloadsSection(id, contents.files));

  // A plot takes its size from the page, so it is drawn once it is there.
  await Promise.all([curves?.show(), slices?.show()]);
}
