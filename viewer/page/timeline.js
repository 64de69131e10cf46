// The mean rate and the change over time, the most active stretches, and scrubbing.

import { COLOURS, blank, box, byId, count, element, frameAxis, onDrag, onWheel, write } from "./dom.js";
import { ask, latestOnly } from "./server.js";
import { clamp, goTo, mark, state, watch } from "./state.js";

const GUTTER = 76;
const FEWEST_FRAMES = 16;
const canvas = byId("timeline");
let span = [0, 1]; // the frames in view, not always whole
let curves = null;
let poll = null;

const plotWidth = () => Math.max(1, canvas.clientWidth - GUTTER);
const place = (frame) => GUTTER + ((frame - span[0]) / (span[1] - span[0])) * plotWidth();
const pointed = (event) =>
  span[0] + ((event.clientX - canvas.getBoundingClientRect().left - GUTTER) / plotWidth()) * (span[1] - span[0]);

export const load = latestOnly(async () => {
  const { recording } = state;
  clearTimeout(poll);
  if (!recording) return;
  const [start, stop] = [Math.floor(span[0]), Math.min(Math.ceil(span[1]), recording.frames)];
  try {
    const answer = await ask("timeline", { recording: recording.index, start, stop, bins: plotWidth() });
    if (recording !== state.recording) return;
    curves = answer;
    const done = curves.stretches !== null;
    byId("measured").textContent = done ? "" : `measuring… ${Math.floor((100 * curves.measured) / recording.frames)}%`;
    if (done) listStretches();
    else poll = setTimeout(load, 250);
  } catch (error) {
    if (recording === state.recording) byId("message").textContent = error.message;
  }
  draw();
});

function listStretches() {
  const list = byId("stretches");
  if (list.childElementCount) return;
  const buttons = curves.stretches.map(({ start, stop, peak }) =>
    element("button", `${count(start)} to ${count(stop)}`, {
      title: "Go there, and mark it as the range",
      onclick() {
        mark(start, stop);
        show(2 * start - stop, 3 * (stop - start));
        goTo(peak);
      },
    }));
  list.replaceChildren(...(buttons.length ? buttons : ["No stretch stands out."]));
}

function show(start, length) {
  const { frames } = state.recording;
  const kept = clamp(length, Math.min(FEWEST_FRAMES, frames), frames);
  const first = clamp(start, 0, frames - kept);
  span = [first, first + kept];
  Object.assign(canvas.dataset, { start: Math.floor(span[0]), stop: Math.ceil(span[1]) });
  draw();
  load();
}

export function zoom(factor, around = state.frame + 0.5) {
  if (!state.recording) return;
  const before = span[1] - span[0];
  const length = clamp(before / factor, FEWEST_FRAMES, state.recording.frames);
  show(around - ((around - span[0]) * length) / before, length);
}

// Each bin reaches from its least to its greatest value, so that no short event is averaged away.
function drawCurve(pen, name, colour, lows, highs, least, top, height) {
  const most = Math.max(...highs, least + 1e-6);
  const y = (value) => top + height - 3 - ((value - least) / (most - least)) * (height - 6);
  lows.forEach((low, bin) => {
    const left = Math.max(GUTTER, place(curves.edges[bin]));
    const width = Math.max(0, place(curves.edges[bin + 1]) - left);
    const bar = width > 6 ? width - 1 : width;
    box(pen, `${colour}30`, left, y(low), bar, top + height - y(low));
    box(pen, colour, left, y(highs[bin]) - 0.75, bar, y(low) - y(highs[bin]) + 1.5);
  });
  write(pen, colour, name, 0, top + height / 2);
  if (!lows.length) return;
  write(pen, COLOURS.quiet, most.toPrecision(3), GUTTER - 5, top + 7, "right");
  write(pen, COLOURS.quiet, least ? least.toPrecision(3) : "0", GUTTER - 5, top + height - 6, "right");
}

function draw() {
  const { pen, width, height } = blank(canvas);
  if (!state.recording) return;
  const bottom = height - 19;
  const half = bottom / 2 - 2;
  for (const top of [0, bottom - half]) box(pen, COLOURS.ground, GUTTER, top, width, half);
  if (curves) {
    const { rate_low, rate_high, change_low, change_high } = curves;
    drawCurve(pen, "Mean rate", COLOURS.accent, rate_low, rate_high, Math.min(...rate_low), 0, half);
    drawCurve(pen, "Change", COLOURS.warm, change_low, change_high, 0, bottom - half, half);
  }
  frameAxis(pen, span, place, bottom);
  pen.beginPath();
  pen.rect(GUTTER, 0, width, height);
  pen.clip();
  const [start, stop] = state.range;
  if (stop - start < state.recording.frames) {
    box(pen, "#7ee78724", place(start), 0, place(stop) - place(start), bottom);
    for (const frame of state.range) box(pen, "#7ee787", place(frame) - 0.5, 0, 1, bottom);
  }
  box(pen, COLOURS.text, place(state.frame + 0.5) - 1, 0, 2, bottom + 4);
}

onDrag(canvas, (press) => {
  const anchor = pointed(press);
  const move = press.shiftKey
    ? (event) => mark(Math.min(anchor, pointed(event)), Math.max(anchor, pointed(event)) + 1)
    : (event) => goTo(clamp(pointed(event), span[0], span[1] - 1e-6));
  move(press);
  return { move };
});
onWheel(canvas, (factor, event) => {
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.shiftKey && event.deltaY;
  const length = span[1] - span[0];
  if (sideways && state.recording) show(span[0] + (sideways / plotWidth()) * length, length);
  else zoom(factor, pointed(event));
});
byId("closer").onclick = () => zoom(3);
byId("farther").onclick = () => zoom(1 / 3);
byId("whole").onclick = () => zoom(0);
new ResizeObserver(load).observe(canvas);

export function restart() {
  curves = null;
  byId("stretches").replaceChildren(state.recording ? "Measuring…" : "");
  byId("measured").textContent = "";
  if (state.recording) show(0, state.recording.frames);
  else draw();
}

watch(["range"], draw);
watch(["frame"], () => {
  const length = span[1] - span[0];
  if (state.frame + 1 <= span[0] || state.frame >= span[1]) show(state.frame - length / 2, length);
  else draw();
});
