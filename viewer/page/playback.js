// Stepping and playing, and the keyboard.

import { byId, count, onNumber, showMenu, showNumber } from "./dom.js";
import { markStart, markStop } from "./range.js";
import { SLOWDOWNS, goTo, markedFrames, set, state, watch } from "./state.js";
import { zoom } from "./timeline.js";

let animation = null;

// The clock decides the frame, so a method that cannot keep up skips frames and the speed stays true.
function animate() {
  cancelAnimationFrame(animation);
  byId("play").textContent = state.playedFrom === null ? "Play" : "Pause";
  if (state.playedFrom === null) return;
  let position = state.frame;
  let before = null;
  const tick = (now) => {
    animation = requestAnimationFrame(tick);
    if (Math.floor(position) !== state.frame) position = state.frame;
    const [start, stop] = markedFrames();
    const [first, end] = position >= start && position < stop ? [start, stop] : [0, state.recording.frames];
    position += (((now - (before ?? now)) / 1000) * state.recording.hertz) / state.slowdown;
    position = first + ((position - first) % (end - first));
    before = now;
    goTo(position);
  };
  animation = requestAnimationFrame(tick);
}

const stop = () => set({ playedFrom: null });
const toggle = () => set({ playedFrom: state.playedFrom === null ? state.frame : null });

function step(frames) {
  stop();
  goTo(state.frame + frames);
}

const KEYS = {
  ArrowLeft: (event) => step(event.shiftKey ? -10 : -1),
  ArrowRight: (event) => step(event.shiftKey ? 10 : 1),
  PageUp: () => step(-100),
  PageDown: () => step(100),
  Home: () => step(-state.frame),
  End: () => step(state.recording.frames),
  Escape: () => set({ pixel: null }),
  " ": toggle,
  i: () => markStart(state.frame),
  o: () => markStop(state.frame + 1),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(1 / 2),
};

addEventListener("keydown", (event) => {
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
  const usesKey = event.target.matches(event.key === " " ? "input, select, button, summary" : "input:not([type=checkbox]), select");
  if (!action || !state.recording || usesKey || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(event);
});

// A control that was worked with the mouse gives the keys back. One that was reached with Tab keeps them.
let byMouse = false;
addEventListener("pointerdown", () => (byMouse = true));
addEventListener("keydown", (event) => (byMouse &&= event.key !== "Tab"));
addEventListener("change", (event) => byMouse && event.target.blur());
addEventListener("click", (event) => byMouse && event.target.matches("button") && event.target.blur());

function showPosition() {
  const { recording, frame } = state;
  showNumber(byId("frame"), recording ? frame : "");
  byId("clock").textContent = recording ? `${((1000 * frame) / recording.hertz).toFixed(2)} ms` : "";
}

export const speedName = (slowdown) => (slowdown === 1 ? "real time" : `${count(slowdown)}× slower`);

byId("frame").onfocus = stop; // Playback would leave a typed frame at once.
onNumber(byId("frame"), (frame) => goTo(frame ?? state.frame), showPosition);
byId("play").onclick = toggle;
byId("back").onclick = () => step(-1);
byId("forward").onclick = () => step(1);
byId("slowdown").onchange = ({ target }) => set({ slowdown: Number(target.value) });
watch(["playedFrom"], animate);
watch(["recording", "frame"], showPosition);
watch(["contents", "slowdown"], () =>
  showMenu(byId("slowdown"), SLOWDOWNS.map((slowdown) => [String(slowdown), speedName(slowdown)]), String(state.slowdown)));
