// One pixel around the current frame: its spikes, where FSR and SSR cut them, and each method's rate.

import { COLOURS, blank, box, byId, element, frameAxis, write } from "./dom.js";
import { ask, latestOnly, tab } from "./server.js";
import { set, shownMethods, source, state, watch } from "./state.js";

const GUTTER = 76;
const ROW = 13;
const LINES = { tfi: "#98a2b3", tfp32: "#7ee787", tfp64: "#d2a8ff", fsr: COLOURS.warm, ssr: COLOURS.accent };
const canvas = byId("pixel-plot");
let trace = null;
let problem = "";
const others = [null, null]; // the rates of shown methods that have no curve, since they need the neighbours

function question() {
  const [x, y] = state.pixel;
  return { ...source(), frame: state.frame, x, y };
}

const load = latestOnly(async () => {
  const { name } = state;
  let answer = null;
  problem = "";
  try {
    answer = state.recording && state.pixel && (await ask("pixel", question()));
  } catch (error) {
    problem = error.message;
  }
  trace = name === state.name ? answer : null;
  draw();
});

const loadOthers = others.map((_, side) =>
  latestOnly(async () => {
    const method = shownMethods()[side];
    others[side] = null;
    if (!state.recording || !state.pixel || !method || method === "spikes" || method in LINES) return;
    const asked = JSON.stringify(question());
    // If the method fails, its picture says why.
    const answer = await ask("rate", { ...question(), method, lane: `${tab}-rate-${side}` }).catch(() => null);
    others[side] = answer && { ...answer, asked, method };
    draw();
  }));

function describe() {
  const current = trace && JSON.stringify(question());
  const known = others.filter((other, side) => other?.asked === current && other?.method === shownMethods()[side]);
  const rates = trace
    ? [...trace.methods.map(({ name, title, rates }) => [title, [rates[trace.frame - trace.start]], LINES[name]]),
      ...known.filter(Boolean).map(({ title, rates }) => [title, rates, COLOURS.text])]
    : [];
  byId("pixel-title").textContent = trace
    ? `Pixel x ${trace.x}, y ${trace.y}${trace.exact ? "" : " (preview)"}`
    : problem || "Click a pixel to see its spikes. Turn the wheel to zoom, and drag to pan.";
  byId("pixel-rates").replaceChildren(...rates.map(([title, values, colour]) => {
    const entry = element("span", `${title} ${values.map((value) => value.toFixed(3)).join(" / ")}`);
    entry.style.color = colour;
    return entry;
  }));
}

function draw() {
  if (!state.recording || !state.pixel) trace = null;
  describe();
  canvas.hidden = byId("pixel-close").hidden = !trace;
  if (!trace) return;
  const { pen, width, height } = blank(canvas);
  const place = (frame) => GUTTER + ((frame - trace.start) / (trace.stop - trace.start)) * (width - GUTTER);
  const [top, bottom] = [3 * ROW + 8, height - 19];
  box(pen, COLOURS.ground, GUTTER, 3, width, bottom - 3);
  [["Spikes", COLOURS.text, trace.spikes], ["FSR cuts", LINES.fsr, trace.cuts.fsr], ["SSR cuts", LINES.ssr, trace.cuts.ssr]]
    .forEach(([name, colour, frames], row) => {
      write(pen, colour, name, 0, 5 + (row + 0.5) * ROW);
      for (const frame of frames) box(pen, colour, Math.round(place(frame + 0.5)), 6 + row * ROW, row ? 2 : 1, ROW - 3);
    });
  const most = Math.max(0.01, ...trace.methods.flatMap(({ rates }) => rates));
  write(pen, COLOURS.text, "Rate", 0, (top + bottom) / 2);
  write(pen, COLOURS.quiet, most.toFixed(2), GUTTER - 5, top + 6, "right");
  write(pen, COLOURS.quiet, "0", GUTTER - 5, bottom - 5, "right");
  for (const { name, rates } of trace.methods) {
    pen.beginPath();
    rates.forEach((rate, index) => {
      const y = bottom - 1 - (rate / most) * (bottom - top - 2);
      pen.lineTo(place(trace.start + index), y);
      pen.lineTo(place(trace.start + index + 1), y);
    });
    Object.assign(pen, { strokeStyle: LINES[name], lineWidth: shownMethods().includes(name) ? 1.75 : 0.75 });
    pen.stroke();
  }
  frameAxis(pen, [trace.start, trace.stop], place, bottom);
  box(pen, `${COLOURS.text}90`, place(trace.frame + 0.5) - 1, 3, 2, bottom + 1);
}

byId("pixel-close").onclick = () => set({ pixel: null });
addEventListener("resize", draw);
watch(["recording", "pixel"], draw);
watch(["recording", "flip", "frame", "pixel", "left", "right", "mode"], () => {
  for (const fetchAgain of [load, ...loadOthers]) fetchAgain();
});
