/** Starts the workbench, and shows the page that the address names. */
import { get } from "./api.js";
import { box, fill, heading, make, messageOf, note } from "./dom.js";
import { editPage } from "./edit-page.js";
import { release } from "./plots.js";
import { showResults } from "./results.js";
import { studiesPage } from "./studies-page.js";
import { studyPage } from "./study-page.js";
import type { About } from "./types.js";

const main = document.querySelector("main")!;

async function showFolder(name: string, about: About): Promise<void> {
  const results = box("");
  document.title = `${name} · CbctGrid`;
  fill(main, heading(name), results);
  await showResults(results, "folder", about);
}

async function showServer(about: About): Promise<void> {
  const [edit, other] = [await editPage(about), box("")];
  const links = [make("a", { href: "#edit" }, "Write"), make("a", { href: "#studies" }, "Studies")];
  let leaving = new AbortController();

  function route(): void {
    const [, studies, id] = /^#(studies)(?:\/([0-9a-f]{20}))?$/.exec(location.hash) ?? [];
    leaving.abort();
    leaving = new AbortController();
    release(other);
    fill(other, id !== undefined ? studyPage(id, about, leaving.signal) : studies !== undefined && studiesPage(leaving.signal));
    edit.element.hidden = studies !== undefined;
    links.forEach((link, index) => (link.ariaCurrent = (index === 1) === edit.element.hidden ? "page" : null));
    (studies === undefined ? edit.element : other).querySelector("h1")?.focus();
    if (studies === undefined) void edit.refresh();
  }

  fill(document.querySelector("nav")!, ...links);
  fill(main, edit.element, other);
  addEventListener("hashchange", route);
  route();
}

try {
  const about = await get<About>("about");
  document.querySelector("body > footer")!.prepend(`CbctGrid ${about.version}. `);
  await (about.folder === null ? showServer(about) : showFolder(about.folder, about));
} catch (error) {
  main.append(note("error", messageOf(error)));
}
