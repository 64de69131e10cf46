// What the page shows. Each part of the page changes it with `set`, and follows it with `watch`.

export const state = {
  recording: null, // what the server says of the open recording
  frame: 0,
  range: [0, 1], // the marked frames, without the end
  methods: [], // left and right
  mode: "side",
  gain: 1, // or "auto"
  gamma: 1,
  motion: false,
  balance: false,
  pixel: null, // [x, y]
  slowdown: 100,
};

const watchers = [];

export function watch(keys, action) {
  watchers.push({ keys, action });
}

export function set(changes) {
  const changed = Object.keys(changes).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  if (!state.recording) return;
  for (const { keys, action } of watchers) {
    if (keys.some((key) => changed.includes(key))) action();
  }
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export function goTo(frame) {
  if (state.recording && Number.isFinite(frame)) {
    set({ frame: clamp(Math.floor(frame), 0, state.recording.frames - 1) });
  }
}

export function mark(start, stop) {
  if (!state.recording || !Number.isFinite(start + stop)) return;
  const first = clamp(Math.floor(start), 0, state.recording.frames - 1);
  set({ range: [first, clamp(Math.floor(stop), first + 1, state.recording.frames)] });
}

export const shownMethods = () => state.methods.slice(0, state.mode === "one" ? 1 : 2);

// The parts of a query that name the recording, and that say how it is to look.
export const source = () => ({ recording: state.recording.index, flip: state.recording.flip });
export const look = () => ({ gain: state.gain, gamma: state.gamma, motion: state.motion, balance: state.balance });
