// Gain, gamma, white balance and the motion mask.

import { byId } from "./dom.js";
import { set, state, watch } from "./state.js";

const shownGain = () => (state.gain === "auto" ? state.measuredGain : state.gain) ?? 1;

byId("gain").oninput = ({ target }) => set({ gain: Number((10 ** target.valueAsNumber).toPrecision(2)) });
byId("gamma").oninput = ({ target }) => set({ gamma: target.valueAsNumber });
byId("auto").onchange = ({ target }) => set({ gain: target.checked ? "auto" : shownGain() });
byId("motion").onchange = ({ target }) => set({ motion: target.checked });
byId("balance").onchange = ({ target }) => set({ balance: target.checked });

watch(["recording", "gain", "measuredGain", "gamma", "motion", "balance"], () => {
  byId("gain").value = Math.log10(shownGain());
  byId("gain-value").value = shownGain();
  byId("gamma").value = byId("gamma-value").value = state.gamma;
  byId("auto").checked = state.gain === "auto";
  byId("motion").checked = state.motion;
  byId("balance").checked = state.balance;
  byId("colour").hidden = !state.recording?.colour;
});
