// The two pictures: fetching them, zoom and pan, and the wipe.

import { COLOURS, blank, byId, count, element, onDrag, onWheel } from "./dom.js";
import { latestOnly, pause, request, tab } from "./server.js";
import { clamp, look, set, source, state, watch } from "./state.js";

const PATIENCE = 250; // milliseconds for which one picture waits for the other, and before "working" shows
const PREVIEW = "Made from nearby frames alone, so it may differ slightly from an export, which is exact";
const stage = byId("stage");
const view = { zoom: 1, x: 0.5, y: 0.5 }; // the centre, as a share of the picture

class Pane {
  constructor(side) {
    this.side = side;
    this.root = stage.children[side];
    this.canvas = this.root.querySelector("canvas");
    this.menu = this.root.querySelector("select");
    this.menu.onchange = () => set({ methods: state.methods.with(side, this.menu.value) });
    this.subject = this.asked = this.pending = this.picture = null;
    this.problem = "";
    new ResizeObserver(() => this.draw()).observe(this.canvas);
    onWheel(this.canvas, (factor, event) => this.zoom(factor, event));
    onDrag(this.canvas, (press) => this.drag(press));
  }

  // Ask for the picture that the state describes, unless an earlier one of the same subject is on its way.
  update() {
    const about = { ...source(), method: state.methods[this.side] };
    const query = { ...about, ...look(), frame: state.frame, lane: `${tab}-${this.side}` };
    const subject = JSON.stringify([about, state.recording.opened]);
    if (subject !== this.subject) {
      this.pending?.abort();
      Object.assign(this, { subject, asked: null, pending: null, picture: null, problem: "" });
      this.menu.value = about.method;
    }
    if (this.pending || JSON.stringify(query) === this.asked) return null;
    this.asked = JSON.stringify(query);
    return this.load(query);
  }

  async load(query) {
    const pending = (this.pending = new AbortController());
    let picture = null;
    let problem = "";
    try {
      const response = await request("picture", query, { signal: pending.signal });
      picture = {
        frame: query.frame,
        exact: response.headers.get("X-Exact") === "true",
        bitmap: await createImageBitmap(await response.blob()),
      };
      if (state.gain === "auto") showGain(Number(response.headers.get("X-Gain")));
    } catch (error) {
      problem = error.message;
    }
    if (pending !== this.pending) return;
    this.picture?.bitmap.close();
    Object.assign(this, { pending: null, picture, problem });
    refresh();
  }

  // Where the picture lies on the canvas.
  placement() {
    const { width, height } = state.recording;
    const { clientWidth, clientHeight } = this.canvas;
    const scale = view.zoom * Math.min(clientWidth / width, clientHeight / height);
    return { scale, left: clientWidth / 2 - view.x * width * scale, top: clientHeight / 2 - view.y * height * scale };
  }

  pointed(event) {
    const { scale, left, top } = this.placement();
    const corner = this.canvas.getBoundingClientRect();
    return [(event.clientX - corner.left - left) / scale, (event.clientY - corner.top - top) / scale];
  }

  // Move the view so that this point of the picture lies under the pointer.
  hold([x, y], event) {
    const [nowX, nowY] = this.pointed(event);
    view.x = clamp(view.x + (x - nowX) / state.recording.width, 0, 1);
    view.y = clamp(view.y + (y - nowY) / state.recording.height, 0, 1);
    drawAll();
  }

  zoom(factor, event) {
    if (!state.recording) return;
    const point = this.pointed(event);
    view.zoom = clamp(view.zoom * factor, 1, 100);
    if (view.zoom === 1) fit();
    else this.hold(point, event);
  }

  drag(press) {
    if (!state.recording) return {};
    const point = this.pointed(press);
    const [x, y] = point.map(Math.floor);
    const inside = x >= 0 && y >= 0 && x < state.recording.width && y < state.recording.height;
    let moved = false;
    return {
      move: (event) => {
        moved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > 3;
        if (moved) this.hold(point, event);
      },
      end: () => moved || set({ pixel: inside ? [x, y] : null }),
    };
  }

  draw() {
    const { pen } = blank(this.canvas);
    const picture = state.recording && this.picture;
    const notes = picture ? [element("span", `frame ${count(picture.frame)}`)] : [];
    if (picture && !picture.exact) notes.push(element("span", "preview", { className: "preview", title: PREVIEW }));
    if (this.pending?.slow) notes.push(element("span", "working…", { className: "working" }));
    this.root.querySelector(".status").replaceChildren(...notes);
    this.root.querySelector(".problem").textContent = state.recording ? this.problem : "";
    this.root.dataset.frame = picture ? picture.frame : "";
    if (!picture) return;
    const { scale, left, top } = this.placement();
    pen.imageSmoothingEnabled = scale < 3; // at a small scale, whole pixels would come out uneven
    pen.drawImage(picture.bitmap, left, top, picture.bitmap.width * scale, picture.bitmap.height * scale);
    if (this.side === 0) byId("zoom").textContent = `${Math.round(scale * 100)}%`;
    if (!state.pixel) return;
    const [x, y] = state.pixel;
    for (const [colour, thickness] of [[COLOURS.ground, 3.5], [COLOURS.accent, 1.5]]) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
      pen.strokeRect(left + x * scale - 3, top + y * scale - 3, scale + 6, scale + 6);
    }
  }
}

const panes = [new Pane(0), new Pane(1)];
const drawAll = () => panes.forEach((pane) => pane.draw());

// Both pictures change together, unless one is slow: then it says so, and the other goes on alone.
const refresh = latestOnly(async () => {
  if (!state.recording) return;
  const shown = panes.slice(0, state.mode === "one" ? 1 : 2);
  const loads = shown.map((pane) => [pane, pane.update()]).filter(([, load]) => load);
  const awaited = loads.filter(([pane]) => !pane.wasSlow);
  for (const [pane, load] of loads) {
    const { pending } = pane;
    load.then(() => (pane.wasSlow = pending.slow));
    pause(PATIENCE).then(() => {
      pending.slow = true;
      if (pane.pending === pending) pane.draw();
    });
  }
  await Promise.race([Promise.all(awaited.map(([, load]) => load)), pause(PATIENCE)]);
  drawAll();
});

export function showGain(gain) {
  byId("gain").value = Math.log10(gain);
  byId("gain-value").value = gain;
}

export function fit() {
  Object.assign(view, { zoom: 1, x: 0.5, y: 0.5 });
  drawAll();
}

export function offerMethods(methods) {
  for (const pane of panes) pane.menu.replaceChildren(...methods.map(({ name, title }) => new Option(title, name)));
}

onDrag(byId("wipe"), () => ({
  move(event) {
    const { left, width } = stage.getBoundingClientRect();
    stage.style.setProperty("--wipe", `${clamp((event.clientX - left) / width, 0.01, 0.99) * 100}%`);
  },
}));
byId("fit").onclick = fit;
watch(["recording", "mode"], () => (stage.dataset.mode = state.mode));
watch(["recording", "frame", "methods", "mode", "gain", "gamma", "motion", "balance"], refresh);
watch(["pixel"], drawAll);
