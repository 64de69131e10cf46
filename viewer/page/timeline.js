// The mean rate and the change over time, the most active stretches, and scrubbing.

import { visit } from "./address.js";
import { COLOURS, blank, box, byId, count, element, frameAxis, onDrag, onWheel, write } from "./dom.js";
import { ask, latestOnly } from "./server.js";
import { FEWEST_IN_SPAN, clamp, same, set, state, watch } from "./state.js";

const GUTTER = 76;
const canvas = byId("timeline");
let curves = null; // the server's latest answer for the open recording
let listed; // the stretches that have buttons
let poll = null;

const span = () => state.span ?? [0, state.recording.frames];
const spanLength = () => span()[1] - span()[0];
const plotWidth = () => Math.max(1, canvas.clientWidth - GUTTER);
const place = (frame) => GUTTER + ((frame - span()[0]) / spanLength()) * plotWidth();
const pointed = (event) =>
  span()[0] + ((event.clientX - canvas.getBoundingClientRect().left - GUTTER) / plotWidth()) * spanLength();

const load = latestOnly(async () => {
  const { name, recording } = state;
  clearTimeout(poll);
  if (!recording) return;
  const [start, stop] = [Math.floor(span()[0]), Math.min(Math.ceil(span()[1]), recording.frames)];
  const answer = await ask("timeline", { name, start, stop, bins: plotWidth() }).catch((error) => ({ error }));
  if (name !== state.name || !state.recording) return;
  curves = answer.error ? null : answer;
  if (curves?.stretches === null) poll = setTimeout(load, 250);
  describe(answer.error?.message);
  draw();
});

function describe(problem = "") {
  const share = curves?.stretches === null ? curves.measured / state.recording.frames : null;
  byId("measured").textContent = share === null ? problem : `measuring… ${Math.floor(100 * share)}%`;
  if (same(curves?.stretches, listed)) return;
  listed = curves?.stretches;
  if (listed?.length) byId("stretches").replaceChildren(...listed.map(stretchButton));
  else byId("stretches").textContent = listed ? "No stretch stands out." : curves ? "Measuring…" : "";
}

const stretchButton = ({ start, stop, peak }) =>
  element("button", `${count(start)} to ${count(stop)}`, {
    title: "Go there, and mark it as the range",
    onclick: () => visit({ frame: peak, range: [start, stop], span: [2 * start - stop, 2 * stop - start], note: "" }),
  });

export function zoom(factor, around = state.frame + 0.5) {
  const length = clamp(spanLength() / factor, FEWEST_IN_SPAN, state.recording.frames);
  const first = around - ((around - span()[0]) * length) / spanLength();
  set({ span: [first, first + length] });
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
  frameAxis(pen, span(), place, bottom);
  pen.beginPath();
  pen.rect(GUTTER, 0, width, height);
  pen.clip();
  if (state.range) {
    const [start, stop] = state.range;
    box(pen, "#7ee78724", place(start), 0, place(stop) - place(start), bottom);
    for (const frame of state.range) box(pen, "#7ee787", place(frame) - 0.5, 0, 1, bottom);
  }
  box(pen, COLOURS.text, place(state.frame + 0.5) - 1, 0, 2, bottom + 4);
}

onDrag(canvas, (press) => {
  if (!state.recording) return {};
  const anchor = pointed(press);
  const move = press.shiftKey
    ? (event) => set({ range: [Math.min(anchor, pointed(event)), Math.max(anchor, pointed(event)) + 1], note: "" })
    : (event) => set({ frame: clamp(pointed(event), span()[0], span()[1] - 1e-6) });
  move(press);
  return { move };
});
onWheel(canvas, (factor, event) => {
  if (!state.recording) return;
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.shiftKey && event.deltaY;
  if (sideways) set({ span: span().map((frame) => frame + (sideways / plotWidth()) * spanLength()) });
  else zoom(factor, pointed(event));
});
byId("closer").onclick = () => zoom(3);
byId("farther").onclick = () => zoom(1 / 3);
byId("whole").onclick = () => set({ span: null });
new ResizeObserver(load).observe(canvas);

watch(["recording"], () => {
  if (state.recording) return;
  curves = null;
  describe();
});
watch(["recording", "span"], load);
watch(["recording", "span", "range", "frame"], draw);
