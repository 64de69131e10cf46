// Open a recording, describe it, and connect the picture's controls.

import { byId, count, element } from "./dom.js";
import "./exports.js";
import * as pixel from "./pixel.js";
import * as playback from "./playback.js";
import { ask } from "./server.js";
import * as stage from "./stage.js";
import { set, state, watch } from "./state.js";
import * as timeline from "./timeline.js";

let openings = 0;

function describe(recording) {
  const list = (id, lines = []) => byId(id).replaceChildren(...lines.map((line) => element("li", line)));
  list("reasons", recording?.reasons);
  list("warnings", recording?.warnings);
  byId("layout").textContent = recording?.layout ?? "";
  byId("flip").checked = recording?.flip;
  byId("colour").hidden = !recording?.colour;
  if (!recording) return;
  const { width, height, frames, hertz, name } = recording;
  byId("size").textContent = `${width}×${height}, ${count(frames)} frames, ${frames / hertz} s at ${hertz / 1000} kHz`;
  document.title = `${name} – spikerecon`;
}

// With `flip` it is the open recording again, and the place in it is kept.
async function open(index, flip) {
  const opened = ++openings;
  const before = flip === undefined ? null : state.recording;
  byId("message").textContent = "";
  byId("size").textContent = "opening…";
  if (!before) {
    playback.stop();
    set({ recording: null, pixel: null });
    describe(null);
    stage.fit();
    pixel.draw();
    timeline.restart();
  }
  try {
    const recording = { ...(await ask("recording", { recording: index, ...(before && { flip }) })), opened };
    if (opened !== openings) return;
    describe(recording);
    if (before) {
      set({ recording, pixel: state.pixel && [state.pixel[0], recording.height - 1 - state.pixel[1]] });
    } else {
      // A dark recording would open black.
      const exposure = recording.dark && state.gain === 1 ? { gain: "auto" } : {};
      const balance = state.balance && recording.colour;
      set({ recording, frame: Math.floor(recording.frames / 2), range: [0, recording.frames], balance, ...exposure });
    }
    if (before) timeline.load();
    else timeline.restart();
  } catch (error) {
    if (opened !== openings) return;
    byId("size").textContent = "";
    byId("message").textContent = error.message;
  }
}

const sliderGain = () => Number((10 ** byId("gain").valueAsNumber).toPrecision(2));

byId("recording").onchange = ({ target }) => open(target.selectedIndex);
byId("flip").onchange = ({ target }) => state.recording && open(state.recording.index, target.checked);
byId("mode").onchange = ({ target }) => set({ mode: target.value });
byId("gain").oninput = () => set({ gain: sliderGain() });
byId("gamma").oninput = ({ target }) => set({ gamma: target.valueAsNumber });
byId("auto").onchange = ({ target }) => set({ gain: target.checked ? "auto" : Number(byId("gain-value").value) });
byId("motion").onchange = ({ target }) => set({ motion: target.checked });
byId("balance").onchange = ({ target }) => set({ balance: target.checked });

watch(["recording", "gain", "gamma"], () => {
  byId("auto").checked = state.gain === "auto";
  if (state.gain !== "auto") stage.showGain(state.gain);
  byId("gamma").value = byId("gamma-value").value = state.gamma;
  // A browser may have restored other values from before a reload.
  for (const id of ["mode", "slowdown"]) byId(id).value = state[id];
  for (const id of ["motion", "balance"]) byId(id).checked = state[id];
});

try {
  const { recordings, methods, shown } = await ask("contents");
  byId("recording").replaceChildren(...recordings.map((name) => new Option(name)));
  stage.offerMethods(methods);
  set({ methods: shown });
  await open(0);
} catch (error) {
  byId("message").textContent = error.message;
}
