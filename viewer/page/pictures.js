// Fetch the pictures that the state describes: a quick preview, and the exact one when the user pauses.

import { latestOnly, pause, request, tab } from "./server.js";
import { look, magnification, same, set, shownMethods, source, state, watch } from "./state.js";

const PATIENCE = 250; // milliseconds for which one picture waits for the other, and before "working" shows
const REST = 400; // milliseconds without a change, after which the exact picture is fetched

// Sends "change" when there is something new to draw.
export const arrivals = new EventTarget();
const announce = () => arrivals.dispatchEvent(new Event("change"));

async function fetchPicture(query, signal) {
  const response = await request("picture", query, { signal });
  return {
    frame: query.frame,
    exact: response.headers.get("X-Exact") === "true",
    gain: Number(response.headers.get("X-Gain")),
    bitmap: await createImageBitmap(await response.blob()),
  };
}

class Feed {
  picture = null;
  problem = "";
  subject = null; // which method on which recording; a picture of another subject is never left standing
  asked = null;
  pending = null; // the request for a preview
  refining = null; // the request for the exact picture
  wasSlow = false;

  constructor(side) {
    this.side = side;
  }

  // Returns a promise if it has asked for a preview. It asks for no second one until the first has come.
  update() {
    const method = shownMethods()[this.side];
    const subject = state.recording && method ? { ...source(), method, magnification: magnification() } : null;
    if (!same(subject, this.subject)) {
      this.pending?.abort();
      this.take(null, "");
      Object.assign(this, { subject, asked: null, pending: null });
    }
    const lane = `${tab}-${this.side}`;
    const query = subject && { ...subject, ...look(), frame: state.frame, version: state.recording.version, lane };
    const isNew = !same(query, this.asked);
    const isPlaying = state.playedFrom !== null;
    if (!query || isNew || isPlaying) {
      this.refining?.abort();
      this.refining = null;
    }
    if (!query || this.pending) return null;
    if (isNew) return this.preview(query);
    if (this.picture && !this.picture.exact && !this.refining && !isPlaying) this.refine(query);
    return null;
  }

  async preview(query) {
    const pending = new AbortController();
    Object.assign(this, { asked: query, pending });
    pause(PATIENCE).then(() => {
      pending.slow = true;
      if (pending === this.pending) announce();
    });
    const [picture, problem] = await fetchPicture(query, pending.signal).then(
      (fetched) => [fetched, ""],
      (error) => [null, error.message],
    );
    if (pending !== this.pending) return;
    Object.assign(this, { pending: null, wasSlow: pending.slow });
    this.take(picture, problem);
    if (picture && query.gain === "auto") set({ measuredGain: picture.gain });
    refresh();
  }

  async refine(query) {
    const { signal } = (this.refining = new AbortController());
    await pause(REST);
    try {
      const picture = await fetchPicture({ ...query, exact: true, lane: `${query.lane}-exact` }, signal);
      if (!signal.aborted) this.take(picture, "");
    } catch (error) {
      if (!signal.aborted) this.problem = error.message;
    }
    announce();
  }

  take(picture, problem) {
    this.picture?.bitmap.close();
    Object.assign(this, { picture, problem });
  }
}

export const feeds = [new Feed(0), new Feed(1)];

// Both pictures change together, unless one is slow: then it says so, and the other goes on alone.
const refresh = latestOnly(async () => {
  const loads = feeds.map((feed) => feed.update());
  await Promise.race([Promise.all(loads.filter((_, side) => !feeds[side].wasSlow)), pause(PATIENCE)]);
  announce();
});

watch(
  ["recording", "contents", "flip", "frame", "playedFrom", "left", "right", "mode", "gain", "gamma", "motion", "balance"],
  refresh,
);
