// The marked range: by its two numbers, or from the current frame.

import { byId, count, onNumber, showNumber } from "./dom.js";
import { markedFrames, set, state, watch } from "./state.js";

export function markStart(start) {
  const { frames } = state.recording;
  const [, stop] = markedFrames();
  if (!(start >= 0 && start < frames)) set({ note: `From must be a frame from 0 to ${count(frames - 1)}.` });
  else if (start < stop) set({ range: [start, stop], note: "" });
  else set({ range: [start, frames], note: "From has passed To, so the range now runs to the end." });
}

export function markStop(stop) {
  const { frames } = state.recording;
  const [start] = markedFrames();
  if (!(stop >= start + 1)) set({ note: `To must be above From, which is ${count(start)}. Move From first.` });
  else set({ range: [start, stop], note: stop > frames ? `The recording ends at ${count(frames)}.` : "" });
}

function show() {
  const [start, stop] = state.recording ? markedFrames() : ["", ""];
  showNumber(byId("start"), start);
  showNumber(byId("stop"), stop);
  byId("note").textContent = state.note;
  byId("clear").disabled = !state.range;
}

// An emptied field stands for that end of the recording.
onNumber(byId("start"), (start) => markStart(start ?? 0), show);
onNumber(byId("stop"), (stop) => markStop(stop ?? state.recording.frames), show);
byId("mark-start").onclick = () => markStart(state.frame);
byId("mark-stop").onclick = () => markStop(state.frame + 1);
byId("clear").onclick = () => set({ range: null, note: "" });
watch(["recording", "range", "note"], show);
