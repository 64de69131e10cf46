// Choose a recording, keep up with what the server says of it, and describe it.

import { visitRecording } from "./address.js";
import { byId, count, element, showMenu } from "./dom.js";
import { ask, pause } from "./server.js";
import { same, set, source, state, watch } from "./state.js";

async function open() {
  const asked = source();
  const answer = await ask("recording", asked).then(
    (recording) => ({ recording, problem: "" }),
    (error) => ({ recording: null, problem: error.message }),
  );
  if (same(asked, source())) set(answer);
}

// A file may grow, and the viewer may be started again with other files, while the page stays open.
export async function followServer() {
  for (;;) {
    if (!document.hidden || !state.contents) {
      try {
        set({ contents: await ask("contents") });
        await open();
      } catch (error) {
        set({ recording: null, problem: error.message });
      }
    }
    await pause(2000);
  }
}

function describe() {
  const { name, recording, problem } = state;
  document.title = name ? `${name} – spikerecon` : "spikerecon";
  showMenu(byId("recording"), (state.contents?.recordings ?? []).map((each) => [each, each]), name);
  byId("message").textContent = problem;
  byId("size").textContent = recording ? sizeOf(recording) : problem ? "" : "opening…";
  byId("layout").textContent = recording?.layout ?? "";
  for (const id of ["reasons", "warnings"]) {
    byId(id).replaceChildren(...(recording?.[id] ?? []).map((line) => element("li", line)));
  }
  byId("flip").checked = state.flip ?? recording?.flip;
  for (const controls of document.querySelectorAll("fieldset")) controls.disabled = !recording;
}

const sizeOf = ({ width, height, frames, hertz }) =>
  `${width}×${height}, ${count(frames)} frames, ${frames / hertz} s at ${hertz / 1000} kHz`;

byId("recording").onchange = ({ target }) => visitRecording(target.value);
// The chosen pixel and the enlarged part turn over with the picture.
byId("flip").onchange = ({ target }) => {
  const { pixel, centre, recording } = state;
  set({
    flip: target.checked,
    pixel: pixel && [pixel[0], recording.height - 1 - pixel[1]],
    centre: [centre[0], 1 - centre[1]],
  });
};
watch(["name", "flip"], () => state.contents && open());
watch(["name", "flip", "contents", "recording", "problem"], describe);
