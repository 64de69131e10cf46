// Stepping, playing and marking, by button and by key.

import { byId } from "./dom.js";
import { goTo, mark, set, state, watch } from "./state.js";
import { zoom } from "./timeline.js";

let animation = null;

export function stop() {
  cancelAnimationFrame(animation);
  animation = null;
  byId("play").textContent = "Play";
}

// The clock decides the frame, so a method that cannot keep up skips frames and the speed stays true.
function play() {
  let position = state.frame;
  let before = null;
  const tick = (now) => {
    if (Math.floor(position) !== state.frame) position = state.frame;
    const [first, end] = position >= state.range[0] && position < state.range[1] ? state.range : [0, state.recording.frames];
    position += (((now - (before ?? now)) / 1000) * state.recording.hertz) / state.slowdown;
    position = first + ((position - first) % (end - first));
    before = now;
    goTo(position);
    animation = requestAnimationFrame(tick);
  };
  animation = requestAnimationFrame(tick);
  byId("play").textContent = "Pause";
}

const toggle = () => (animation === null && state.recording ? play() : stop());

function step(frames) {
  stop();
  goTo(state.frame + frames);
}

const markStart = (frame) => mark(frame, frame < state.range[1] ? state.range[1] : state.recording?.frames);
const markStop = (frame) => mark(frame > state.range[0] ? state.range[0] : 0, frame);

const KEYS = {
  ArrowLeft: (event) => step(event.shiftKey ? -10 : -1),
  ArrowRight: (event) => step(event.shiftKey ? 10 : 1),
  PageUp: () => step(-100),
  PageDown: () => step(100),
  Home: () => step(-state.frame),
  End: () => step(state.recording.frames),
  " ": toggle,
  i: () => markStart(state.frame),
  o: () => markStop(state.frame + 1),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(1 / 2),
};

addEventListener("keydown", (event) => {
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
  const usesKey = event.target.matches(event.key === " " ? "input, select, button" : "input:not([type=checkbox]), select");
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
  byId("frame").value = state.frame;
  byId("clock").textContent = `${((1000 * state.frame) / state.recording.hertz).toFixed(2)} ms`;
}

const showRange = () => ([byId("start").value, byId("stop").value] = state.range);

function onNumber(id, take, show) {
  byId(id).onchange = ({ target }) => {
    if (!state.recording) return;
    take(target.valueAsNumber);
    show();
  };
}

onNumber("frame", goTo, showPosition);
onNumber("start", markStart, showRange);
onNumber("stop", markStop, showRange);
byId("play").onclick = toggle;
byId("back").onclick = () => step(-1);
byId("forward").onclick = () => step(1);
byId("mark-start").onclick = KEYS.i;
byId("mark-stop").onclick = KEYS.o;
byId("slowdown").onchange = ({ target }) => set({ slowdown: Number(target.value) });
watch(["recording", "frame"], showPosition);
watch(["range"], showRange);
