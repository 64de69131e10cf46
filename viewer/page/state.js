// The page's one state. Controls change it with `set`, and everything is drawn from it through `watch`.

export const FEWEST_IN_SPAN = 16;
export const MOST_ZOOM = 100;
export const SLOWDOWNS = [1, 10, 30, 100, 300, 1000, 5000];

// Each recording has its own of these. Null leaves the choice to the recording.
export const OWN = {
  frame: null,
  range: null, // the marked frames, without the end
  flip: null,
  gain: null, // a number, or "auto"
  gamma: 1,
  balance: false,
  pixel: null, // [x, y]
  zoom: 1,
  centre: [0.5, 0.5], // as shares of the picture's sides
  span: null, // the frames that the timeline shows, which need not be whole
};

// Together with those, these make the view, which the address holds.
export const SHARED = { name: null, left: null, right: null, mode: "side", wipe: 0.5, motion: false, slowdown: 100 };

// These describe the open recording, or what is being done to it just now.
const PASSING = {
  recording: null, // what the server says of it
  problem: "", // why it is not open
  note: "", // why a range or an export was not taken as given
  playedFrom: null, // the frame at which playback began, while it lasts
  measuredGain: null, // what auto exposure has chosen
};

export const state = { ...SHARED, ...OWN, ...PASSING, contents: null };

const watchers = [];

export function watch(keys, action) {
  watchers.push({ keys, action });
}

export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export function set(changes) {
  const next = { ...state, ...changes };
  if (next.contents) Object.assign(next, filledFromContents(next));
  if (next.name !== state.name) Object.assign(next, PASSING);
  if (next.recording) Object.assign(next, fittedToRecording(next));
  else next.playedFrom = null;
  const changed = Object.keys(next).filter((key) => !same(next[key], state[key]));
  Object.assign(state, next);
  for (const { keys, action } of watchers) {
    if (keys.some((key) => changed.includes(key))) action();
  }
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function filledFromContents({ contents, name, left, right }) {
  return { name: name ?? contents.recordings[0], left: left ?? contents.shown[0], right: right ?? contents.shown[1] };
}

// An address may be older than its file, and a number may be typed, so nothing else checks these limits.
function fittedToRecording({ recording, frame, range, gain, balance, pixel, span }) {
  const { frames, width, height } = recording;
  const start = range && clamp(Math.floor(range[0]), 0, frames - 1);
  const inSteps = (value) => Math.round(64 * value) / 64; // These add up exactly, so the span does not drift.
  const length = span && Math.max(inSteps(span[1] - span[0]), FEWEST_IN_SPAN);
  const first = span && clamp(inSteps(span[0]), 0, frames - length);
  return {
    frame: clamp(Math.floor(frame ?? frames / 2), 0, frames - 1),
    range: range && [start, clamp(Math.floor(range[1]), start + 1, frames)],
    gain: gain ?? (recording.dark ? "auto" : 1), // A dark recording would open black.
    balance: balance && recording.colour,
    pixel: pixel && pixel[0] >= 0 && pixel[1] >= 0 && pixel[0] < width && pixel[1] < height ? pixel.map(Math.floor) : null,
    span: span && length < frames ? [first, first + length] : null,
  };
}

export const markedFrames = () => state.range ?? [0, state.recording.frames];
export const shownMethods = () => (state.mode === "one" ? [state.left] : [state.left, state.right]);
export const methodFacts = (name) => state.contents?.methods.find((method) => method.name === name);
export const magnification = () => Math.max(...shownMethods().map((name) => methodFacts(name)?.magnification ?? 1));

// The timeline follows a frame that leaves it.
export function goTo(frame) {
  const { span } = state;
  const half = span && (span[1] - span[0]) / 2;
  const hasLeft = span && (frame + 1 <= span[0] || frame >= span[1]);
  set({ frame, span: hasLeft ? [frame - half, frame + half] : span });
}

// The parts of a query that name the recording, and that say how it is to look.
export const source = () => ({ name: state.name, flip: state.flip });

export function look() {
  const { gain, gamma, motion, balance } = state;
  // Auto exposure stands still during playback, as it does in a video.
  return { gain, gamma, motion, balance, meter: gain === "auto" ? (state.playedFrom ?? state.frame) : null };
}
