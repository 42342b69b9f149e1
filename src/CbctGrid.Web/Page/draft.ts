import { post } from "./api.js";
import { CtName, type DroppedCt } from "./ct.js";
import type { Bundle, DraftCheck } from "./types.js";

const StorageKey = "cbctgrid-draft";

/** The study that is being written. The browser keeps its text over a reload. */
export class Draft {
  name = "study.yaml";
  text = "";
  ct: DroppedCt | null = null;

  /** The text as it was loaded, which can be had again. */
  original = "";

  /** The file that the phantom named when it was last checked. */
  private ctFile: string | null = null;

  constructor() {
    try {
      const kept = JSON.parse(localStorage.getItem(StorageKey) ?? "{}") as Partial<Draft> & { version?: number };
      if (kept.version === 1) Object.assign(this, { name: kept.name, text: kept.text, original: kept.original });
    } catch {
      // A browser that keeps nothing starts from the example each time.
    }
  }

  keep(): void {
    try {
      localStorage.setItem(StorageKey, JSON.stringify({ version: 1, name: this.name, text: this.text, original: this.original }));
    } catch {
      // The same.
    }
  }

  /** The text with the dropped CT as its phantom's file; null if the phantom has no file. */
  withDroppedCt(): string | null {
    const named = [...this.text.matchAll(/\bfile: *["']?/g)].map(key => key.index + key[0].length).find(at => this.ctFile !== null && this.text.startsWith(this.ctFile, at));
    return named === undefined ? null : this.text.slice(0, named) + CtName + this.text.slice(named + this.ctFile!.length);
  }

  /** Checks the text, and sends the CT if the study needs it. The bundle is what was checked. */
  async check(onSending: () => void): Promise<{ check: DraftCheck; bundle: Bundle }> {
    const { name, text, ct } = this;
    const pack = (volume?: unknown): Bundle => ({ version: 1, name, text, values: {}, volumes: volume === undefined ? {} : { "phantom.file": volume } });
    const check = await post<DraftCheck>("drafts/check", pack());
    this.ctFile = check.ct?.file ?? null;
    if (check.ct === null) return { check, bundle: pack() };
    if (check.ct.file !== CtName) return { check: { ...check, error: `Drop ${check.ct.file} on this page. A server never reads its own files.` }, bundle: pack() };
    if (ct?.isDue(check.ct)) {
      onSending();
      await ct.send(name, text, check.ct);
    }

    if (!ct?.stored) return { check: { ...check, error: ct?.error ?? "Drop the CT on this page again: a reload forgets its files." }, bundle: pack() };
    const bundle = pack(ct.stored.volume);
    const withCt = await post<DraftCheck>("drafts/check", bundle);
    return { check: { ...withCt, warnings: [...ct.stored.warnings, ...withCt.warnings] }, bundle };
  }
}
