// Draw the two pictures, with zoom and pan, and the wipe.

import { visit } from "./address.js";
import { COLOURS, blank, byId, count, element, onDrag, onWheel, showMenu } from "./dom.js";
import { arrivals, feeds } from "./pictures.js";
import { MOST_ZOOM, OWN, clamp, magnification, methodFacts, set, state, watch } from "./state.js";

const PREVIEW = "Made from nearby frames alone. The exact picture follows when you pause";
const stage = byId("stage");

const fit = () => set({ zoom: OWN.zoom, centre: OWN.centre });

function zoomBy(factor) {
  if (state.zoom * factor <= 1) fit();
  else set({ zoom: Math.min(state.zoom * factor, MOST_ZOOM) });
}

class Pane {
  constructor(side, feed) {
    Object.assign(this, { side, feed, root: byId(side) });
    this.canvas = this.root.querySelector("canvas");
    this.menu = this.root.querySelector("select");
    this.menu.onchange = () => visit({ [side]: this.menu.value });
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    onWheel(this.canvas, (factor, event) => state.recording && this.zoom(factor, event));
    onDrag(this.canvas, (press) => (state.recording ? this.drag(press) : {}));
  }

  // Where the picture lies on the canvas.
  placement() {
    const { width, height } = state.recording;
    const { clientWidth, clientHeight } = this.canvas;
    const scale = state.zoom * Math.min(clientWidth / width, clientHeight / height);
    const [x, y] = state.centre;
    return { scale, left: clientWidth / 2 - x * width * scale, top: clientHeight / 2 - y * height * scale };
  }

  // The point of the picture that lies at this point of the canvas.
  pointAt(x, y) {
    const { scale, left, top } = this.placement();
    return [(x - left) / scale, (y - top) / scale];
  }

  pointed(event) {
    const corner = this.canvas.getBoundingClientRect();
    return this.pointAt(event.clientX - corner.left, event.clientY - corner.top);
  }

  // Move the view so that this point of the picture lies under the pointer.
  hold(point, event) {
    const now = this.pointed(event);
    const sides = [state.recording.width, state.recording.height];
    set({ centre: state.centre.map((share, axis) => clamp(share + (point[axis] - now[axis]) / sides[axis], 0, 1)) });
  }

  zoom(factor, event) {
    const point = this.pointed(event);
    zoomBy(factor);
    if (state.zoom > 1) this.hold(point, event);
  }

  drag(press) {
    const point = this.pointed(press);
    let moved = false;
    return {
      move: (event) => {
        moved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > 3;
        if (moved && state.zoom > 1) this.hold(point, event);
      },
      end: (release) => !moved && release.type === "pointerup" && set({ pixel: point }),
    };
  }

  describe(picture) {
    const notes = picture ? [element("span", `frame ${count(picture.frame)}`)] : [];
    const enlargement = magnification() / methodFacts(state[this.side])?.magnification;
    if (picture && enlargement > 1) notes.push(element("span", `bicubic ×${Number(enlargement.toPrecision(3))}`));
    if (picture && !picture.exact) notes.push(element("span", "preview", { className: "preview", title: PREVIEW }));
    if (this.feed.pending?.slow) notes.push(element("span", "working…", { className: "working" }));
    this.root.querySelector(".status").replaceChildren(...notes);
    this.root.querySelector(".problem").textContent = state.recording ? this.feed.problem : "";
    this.root.dataset.frame = picture ? picture.frame : "";
  }

  draw() {
    const { pen } = blank(this.canvas);
    const picture = state.recording && this.feed.picture;
    this.describe(picture);
    if (this.side === "left") byId("zoom").textContent = picture ? `${Math.round(this.placement().scale * 100)}%` : "";
    if (!picture) return;
    const { scale, left, top } = this.placement();
    const [width, height] = [state.recording.width * scale, state.recording.height * scale];
    pen.imageSmoothingEnabled = width < 3 * picture.bitmap.width; // At a small scale, whole pixels come out uneven.
    pen.drawImage(picture.bitmap, left, top, width, height);
    if (!state.pixel) return;
    const [x, y] = state.pixel;
    for (const [colour, thickness] of [[COLOURS.ground, 3.5], [COLOURS.accent, 1.5]]) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
      pen.strokeRect(left + x * scale - 3, top + y * scale - 3, scale + 6, scale + 6);
    }
  }
}

const panes = [new Pane("left", feeds[0]), new Pane("right", feeds[1])];
const drawAll = () => panes.forEach((pane) => pane.draw());

// The part of the picture that is on the screen, and the wipe's place in it, as an export takes them.
export function framing() {
  const [pane] = panes;
  const { clientWidth, clientHeight } = pane.canvas;
  const sides = [state.recording.width, state.recording.height];
  const [left, top] = pane.pointAt(0, 0).map((value, axis) => clamp(Math.floor(value), 0, sides[axis] - 1));
  const [right, bottom] = pane.pointAt(clientWidth, clientHeight).map((value, axis) => clamp(Math.ceil(value), 1, sides[axis]));
  const isWhole = right - left === sides[0] && bottom - top === sides[1];
  const [edge] = pane.pointAt(state.wipe * clientWidth, 0);
  return {
    crop: isWhole ? null : [left, top, right - left, bottom - top],
    zoom: clamp(Math.round(state.zoom / magnification()), 1, 32),
    wipe: state.mode === "wipe" ? clamp((edge - left) / (right - left), 0, 1) : null,
  };
}

onDrag(byId("wipe"), () => ({
  move(event) {
    const { left, width } = stage.getBoundingClientRect();
    set({ wipe: clamp((event.clientX - left) / width, 0.01, 0.99) });
  },
}));
byId("mode").onchange = ({ target }) => visit({ mode: target.value });
byId("enlarge").onclick = () => zoomBy(2);
byId("fit").onclick = fit;

watch(["contents", "left", "right"], () => {
  const choices = (state.contents?.methods ?? []).map(({ name, title }) => [name, title]);
  for (const pane of panes) showMenu(pane.menu, choices, state[pane.side]);
});
watch(["recording", "mode", "wipe", "zoom"], () => {
  byId("mode").value = stage.dataset.mode = state.mode;
  stage.style.setProperty("--wipe", `${state.wipe * 100}%`);
  stage.classList.toggle("zoomed", state.zoom > 1);
  if (state.recording) stage.style.setProperty("--shape", state.recording.height / state.recording.width);
});
watch(["recording", "pixel", "zoom", "centre"], drawAll);
arrivals.addEventListener("change", drawAll);
