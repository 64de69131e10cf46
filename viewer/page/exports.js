// Have the server make a file, show the command that it runs, and download the result.

import { byId, element } from "./dom.js";
import { ask, pause } from "./server.js";
import { look, shownMethods, source, state } from "./state.js";

let current = null;

function report(text, { working = false, failed = false } = {}) {
  Object.assign(byId("export-status"), { textContent: text, className: failed ? "failed" : "quiet" });
  byId("cancel").hidden = !working;
}

async function start(kind) {
  if (!state.recording) return;
  const attempt = (current = {});
  const [left, right = ""] = shownMethods();
  const [start, stop] = state.range;
  const query = { ...source(), ...look(), kind, left, right, start, stop, frame: state.frame, slowdown: state.slowdown };
  byId("export").hidden = false;
  byId("files").replaceChildren();
  byId("command").textContent = "";
  try {
    let job = await ask("exports", query, { method: "POST" });
    attempt.id = job.id;
    // Word by word, so that a line does not break at a flag's hyphen.
    byId("command").replaceChildren(...job.command.split(/( )/).map((word) => (word === " " ? word : element("span", word))));
    while (attempt === current && job.working) {
      report(job.said || "Working…", { working: true });
      await pause(300);
      job = await ask(`exports/${job.id}`);
    }
    if (attempt !== current) return;
    const links = job.files.map((name, index) =>
      element("a", name, { href: `api/exports/${job.id}/${index}`, download: name }));
    byId("files").replaceChildren(...links);
    report(job.failed ? job.said : links.length > 1 ? "Keep these files in one folder." : "", { failed: job.failed });
    links.forEach((link) => link.click());
  } catch (error) {
    if (attempt === current) report(error.message, { failed: true });
  }
}

for (const button of document.querySelectorAll("[data-export]")) button.onclick = () => start(button.dataset.export);
byId("copy").onclick = () => navigator.clipboard.writeText(byId("command").textContent);
byId("cancel").onclick = async () => {
  const { id } = current;
  current = null;
  report("Cancelled.");
  await ask(`exports/${id}`, {}, { method: "DELETE" }).catch((error) => report(error.message, { failed: true }));
};
