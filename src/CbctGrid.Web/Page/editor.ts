import { box, make } from "./dom.js";

/** A text area with line numbers and a mark on one line. Tab leaves it, as from any other field. */
export class Editor {
  private readonly area = make("textarea", { id: "study-text", ariaLabel: "The study file", wrap: "off", spellcheck: false, autocapitalize: "off" });
  private readonly numbers = make("div", { className: "numbers", ariaHidden: "true" });
  private readonly mark = make("div", { className: "mark", hidden: true });
  readonly element = box("editor", this.numbers, this.mark, this.area);

  constructor(private readonly onChange: () => void) {
    this.area.oninput = () => this.changed();
    this.area.onscroll = () => (this.numbers.style.translate = this.mark.style.translate = `0 ${-this.area.scrollTop}px`);
  }

  get text(): string {
    return this.area.value;
  }

  set text(text: string) {
    this.area.value = text;
    this.changed();
  }

  /** Lines count from 1, and null takes the mark away. */
  markLine(line: number | null): void {
    this.mark.hidden = line === null;
    this.mark.style.top = `calc(${(line ?? 1) - 1} * var(--row))`;
    this.area.ariaInvalid = String(line !== null);
  }

  goTo(line: number): void {
    const lines = this.text.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    this.area.focus();
    this.area.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    this.area.scrollTop = this.area.scrollHeight * (line - 5) / lines.length;
  }

  private changed(): void {
    this.numbers.textContent = this.text.split("\n").map((_, index) => index + 1).join("\n");
    this.onChange();
  }
}
