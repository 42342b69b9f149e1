import { get, post } from "./api.js";
import { bar, box, button, fill, heading, make, note, row, section, showingErrors, table } from "./dom.js";
import { duration, poll } from "./timing.js";
import type { ClusterLoad, StudyStatus } from "./types.js";

/** A study's state, progress and button. It changes in place, so that the keyboard's focus stays. */
export class StatusLine {
  readonly phase = make("span", { className: "phase" });
  readonly progress = make("span");
  readonly action = button("", () => void this.act());
  private status: StudyStatus | null = null;

  constructor(private readonly problem: Element) {}

  show(status: StudyStatus): void {
    const isRunning = status.phase === "running";
    const left = status.seconds_left === null ? "" : `, about ${duration(status.seconds_left)} left`;
    this.status = status;
    this.phase.textContent = status.phase;
    fill(this.progress, isRunning && bar(status.fraction, status.name), isRunning && ` ${Math.floor(100 * status.fraction)}%${left}`);
    this.action.textContent = isRunning ? "Cancel" : "Resume";
    this.action.hidden = status.phase === "finished" || status.is_of_other_build;
  }

  private act(): Promise<void> {
    const { id, phase } = this.status!;
    return showingErrors(this.problem, async () => this.show(await post<StudyStatus>(`studies/${id}/${phase === "running" ? "cancel" : "resume"}`)))();
  }
}

export function silosSection(leaving: AbortSignal): HTMLElement {
  const [body, queue, problem] = [make("tbody", { id: "silos" }), note("small"), box("")];
  const gigabytes = (bytes: number) => (bytes / 1e9).toFixed(1);
  void poll(leaving, 2000, showingErrors(problem, async () => {
    const load = await get<ClusterLoad>("cluster");
    fill(body, ...load.workers.map(({ worker, running, used_bytes }) => row([
      worker.name + (worker.is_draining ? " (stopping)" : ""),
      make("span", {}, bar(Math.min(1, running / Math.max(1, worker.threads)), worker.name), ` ${running} on ${worker.threads} threads`),
      `${gigabytes(used_bytes)} of ${gigabytes(worker.memory_bytes)} GB`,
      worker.back_end,
    ])));
    queue.textContent = `Waiting steps: ${load.queued}`;
  }));
  return section("Silos", "", table("Silos", row(["Silo", "Running steps", "Memory", "Back end"], "th"), body), queue, problem);
}

export function studiesPage(leaving: AbortSignal): HTMLElement {
  const [body, problem, refused] = [make("tbody", { id: "studies" }), box(""), box("")];
  const none = make("p", { hidden: true }, "There is no study yet. ", make("a", { href: "#edit" }, "Write one."));
  const rows = new Map<string, { line: StatusLine; element: HTMLElement }>();

  function add(status: StudyStatus) {
    const line = new StatusLine(refused);
    const link = make("a", { href: `#studies/${status.id}` }, status.name);
    const named = make("span", {}, link, status.owner === null ? "" : ` (${status.owner})`);
    const added = { line, element: row([named, line.phase, line.progress, line.action, new Date(status.submitted_utc).toLocaleString(), status.id]) };
    rows.set(status.id, added);
    body.prepend(added.element);
    return added;
  }

  void poll(leaving, 1500, showingErrors(problem, async () => {
    const studies = await get<StudyStatus[]>("studies");
    for (const status of studies.toReversed()) (rows.get(status.id) ?? add(status)).line.show(status);
    const ids = new Set(studies.map(status => status.id));
    rows.forEach(({ element }, id) => (element.hidden = !ids.has(id)));
    none.hidden = studies.length > 0;
  }));
  const head = row(["Study", "State", "Progress", "Action", "Submitted", "Id"], "th");
  return box("", heading("Studies"), problem, refused, table("Studies", head, body), none, silosSection(leaving));
}
