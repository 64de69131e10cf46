// Keep the view in the page's address, so that reloading, Back and a bookmark restore it.

import { recall, remember } from "./memory.js";
import { MOST_ZOOM, OWN, SHARED, SLOWDOWNS, clamp, same, set, state } from "./state.js";

const DEFAULTS = { ...SHARED, ...OWN };

// Each reads one value from the address, and gives undefined for nonsense.
const text = (word) => word;
const truth = (word) => (word === "true" || word === "false" ? word === "true" : undefined);
const oneOf = (choices) => (word) => choices.find((choice) => String(choice) === word);
const number = (least, most) => (word) => (word && Number.isFinite(+word) ? clamp(+word, least, most) : undefined);
const pair = (read) => (word) => {
  const values = word.split(",").map(read);
  return values.length === 2 && !values.includes(undefined) ? values : undefined;
};
const place = number(0, Infinity);

const READERS = {
  name: text,
  left: text,
  right: text,
  mode: oneOf(["side", "wipe", "one"]),
  wipe: number(0, 1),
  motion: truth,
  slowdown: oneOf(SLOWDOWNS),
  frame: place,
  range: pair(place),
  flip: truth,
  gain: (word) => (word === "auto" ? word : number(1e-6, 1e6)(word)),
  gamma: number(0.5, 4),
  balance: truth,
  pixel: pair(place),
  zoom: number(1, MOST_ZOOM),
  centre: pair(number(0, 1)),
  span: pair(place),
};

function read(address, defaults) {
  const given = new URLSearchParams(address.slice(1));
  const value = (key) => (given.get(key) ? READERS[key](given.get(key)) : undefined) ?? defaults[key];
  return Object.fromEntries(Object.keys(defaults).map((key) => [key, value(key)]));
}

function currentAddress() {
  const short = (value) => (typeof value === "number" ? Number(value.toFixed(6)) : value);
  const parts = Object.keys(DEFAULTS)
    .filter((key) => !same(state[key], DEFAULTS[key]))
    .map((key) => `${key}=${[state[key]].flat().map(short).map(encodeURIComponent).join(",")}`);
  return `#${parts.join("&")}`;
}

let written = null;

function write(method = "replaceState") {
  const address = currentAddress();
  if (address === written || state.name === null) return;
  written = address;
  history[method](null, "", address);
  remember(`view of ${state.name}`, address);
}

// As `set`, for a change that Back should undo.
export function visit(changes) {
  write();
  set(changes);
  write("pushState");
}

export const visitRecording = (name) => visit({ name, ...read(recall(`view of ${name}`, "#"), OWN) });

export function followAddress() {
  const restore = () => set({ ...read(location.hash, DEFAULTS), playedFrom: null, note: "" });
  restore();
  addEventListener("popstate", restore);
  // Browsers ignore a page that changes its address with every frame. So it is written when a gesture
  // ends, and otherwise twice a second.
  for (const type of ["click", "change", "keyup", "pointerup"]) addEventListener(type, () => write());
  setInterval(write, 500);
}
