// Order files from the server, list its queue, and download those that this tab ordered.

import { byId, count, element } from "./dom.js";
import { recall, remember } from "./memory.js";
import { speedName } from "./playback.js";
import { ask, latestOnly, newName } from "./server.js";
import { framing } from "./stage.js";
import { SLOWDOWNS, look, markedFrames, set, shownMethods, source, state, watch } from "./state.js";

const SHORTEST_VIDEO = 0.5; // seconds
const entries = new Map();
let poll = null;

// The tickets of the files that this tab still has to download, also after a reload.
const awaited = () => recall("awaited", []);

// A video plays at the chosen speed, unless it would then be over before it is seen.
function videoPace() {
  const [start, stop] = markedFrames();
  const secondsAt = (slowdown) => ((stop - start) * slowdown) / state.recording.hertz;
  const slowdown = SLOWDOWNS.find((each) => each >= state.slowdown && secondsAt(each) >= SHORTEST_VIDEO) ?? SLOWDOWNS.at(-1);
  return { slowdown, seconds: secondsAt(slowdown) };
}

function describeVideo() {
  if (!state.recording) return "";
  const { slowdown, seconds } = videoPace();
  const length = seconds < 120 ? `${Number(seconds.toPrecision(2))} s` : `${count(Math.round(seconds / 60))} minutes`;
  const why = slowdown === state.slowdown ? "" : `, since at ${speedName(state.slowdown)} it would be too short to see`;
  return `The video will last ${length} at ${speedName(slowdown)}${why}.`;
}

async function order(kind) {
  const [left, right] = shownMethods();
  const [start, stop] = markedFrames();
  const what = { kind, left, right, start, stop, frame: state.frame, slowdown: videoPace().slowdown };
  const ticket = newName();
  remember("awaited", [...awaited(), ticket]);
  try {
    await ask("exports", { ...source(), ...look(), ...framing(), ...what, ticket }, { method: "POST", keepalive: true });
  } catch (error) {
    set({ note: error.message });
  }
  refresh();
}

function newEntry(job) {
  const entry = byId("export").content.firstElementChild.cloneNode(true);
  const command = entry.querySelector("code");
  // Word by word, so that a line does not break at a flag's hyphen.
  command.append(...job.command.split(/( )/).map((word) => (word === " " ? word : element("span", word))));
  entry.querySelector(".files").textContent = job.name;
  entry.querySelector(".copy").onclick = () => {
    getSelection().selectAllChildren(command);
    // Through a proxy without HTTPS, a page has no clipboard of its own.
    if (navigator.clipboard) navigator.clipboard.writeText(job.command);
    else document.execCommand("copy");
  };
  entry.querySelector(".cancel").onclick = () => ask(`exports/${job.id}`, {}, { method: "DELETE" }).then(refresh, refresh);
  byId("exports").prepend(entry);
  return entry;
}

function progressOf(job) {
  if (job.queued) return "Waits for an earlier export.";
  if (job.working) return job.said || "Working…";
  if (job.failed || job.said.startsWith("warning:")) return job.said;
  return job.files.length > 1 ? "Keep these files in one folder." : "";
}

function show(job, entry) {
  const progress = entry.querySelector(".progress");
  progress.textContent = progressOf(job);
  progress.classList.toggle("failed", job.failed);
  entry.querySelector(".cancel").hidden = !job.working;
  if (!job.files.length || entry.querySelector("a")) return;
  const links = job.files.map((name, index) => element("a", name, { href: `api/exports/${job.id}/${index}`, download: name }));
  entry.querySelector(".files").replaceChildren(...links);
  if (!awaited().includes(job.ticket)) return;
  remember("awaited", awaited().filter((ticket) => ticket !== job.ticket));
  for (const link of links) link.click();
}

const refresh = latestOnly(async () => {
  clearTimeout(poll);
  // If the server does not answer, the header says so.
  const { exports: jobs } = await ask("exports").catch(() => ({ exports: [] }));
  // A viewer that is started again counts from 0 again, so the number alone does not name an export.
  const byKey = new Map(jobs.map((job) => [`${job.id} ${job.ticket} ${job.command}`, job]));
  for (const [key, entry] of entries) {
    if (byKey.has(key)) continue;
    entry.remove();
    entries.delete(key);
  }
  for (const [key, job] of byKey) {
    if (!entries.has(key)) entries.set(key, newEntry(job));
    show(job, entries.get(key));
  }
  poll = setTimeout(refresh, jobs.some((job) => job.working) ? 300 : 2000);
});

for (const button of document.querySelectorAll("[data-export]")) button.onclick = () => order(button.dataset.export);
watch(["recording", "range", "slowdown"], () => (byId("video-length").textContent = describeVideo()));
refresh();
