// One scene: a wipe between two pictures, and beneath it the truth and the error maps.

const ERROR_LEVELS = [5, 10, 20, 30, 40, 60, 80, 120, 255];
let latestDrawing;

function drawScene(state) {
  const { scene, a, b, right } = state;
  const pictures = scene.pictures ?? [];
  const ofKind = (kind) => pictures.find((picture) => picture.kind === kind);
  const ofMethod = (label) => pictures.find((picture) => picture.label === label && ["method", "display"].includes(picture.kind));
  byId("scene-title").textContent = scene.title ?? scene.name;
  byId("pictures").hidden = !pictures.length;
  byId("absent").hidden = pictures.length > 0;
  byId("absent").textContent = `This file has no pictures of it. If the run kept them, spikerecon report with --pictured ${scene.name} adds them.`;
  drawSide("left", ofMethod(a), a);
  drawSide("right", right === "b" ? ofMethod(b) : ofKind(right), right === "b" ? b : `the ${right}`);
  byId("panels").replaceChildren();
  latestDrawing = state;
  if (pictures.length) drawPanels(state, pictures[0], [...new Set([ofMethod(a), ofMethod(b)])].filter(Boolean), ofKind("truth"), ofKind("spikes"));
  placeWipe(state);
}

function drawSide(side, picture, name) {
  const image = byId(side + "-picture");
  image.style.visibility = picture ? "" : "hidden";
  if (picture) Object.assign(image, { src: picture.source, alt: picture.label });
  const scores = picture?.scores.map((score) => score.join(" ")).join(", ");
  byId(side + "-caption").textContent = picture ? picture.label + (scores && ": " + scores) : `This scene has no picture of ${name}.`;
}

async function drawPanels(state, anyPicture, methods, truth, spikes) {
  const base = truth ?? spikes;
  const inRates = methods.filter((picture) => picture.kind === "method");
  const pairs = truth
    ? inRates.map((picture) => [picture, truth, `Error of ${picture.label}`])
    : inRates.slice(1).map((picture) => [inRates[0], picture, "Their difference"]);
  const images = new Map(await Promise.all([anyPicture, base, ...methods].filter(Boolean).map(decoded)));
  if (latestDrawing !== state) return;
  const { naturalWidth, naturalHeight } = images.get(anyPicture);
  byId("pictures").style.setProperty("--aspect", naturalWidth / naturalHeight);
  const maps = pairs.map(([one, other, title]) => ({ title, ...absoluteDifference(images.get(one), images.get(other)) }));
  const typical = Math.max(...maps.map(({ errors }) => errors.slice().sort()[Math.floor(0.99 * errors.length)]));
  const scale = ERROR_LEVELS.find((level) => level >= typical);
  const panel = (content, ...caption) => element("figure", {}, element("div", { className: "window" }, content), element("figcaption", {}, ...caption));
  byId("panels").replaceChildren(
    ...(base ? [panel(images.get(base), base.label)] : []),
    ...maps.map((map) => panel(painted(map, scale), element("div", { className: "ramp" }), `${map.title}, 0 to ${scale} grey levels`)),
  );
}

function decoded(picture) {
  return new Promise((resolve) => {
    const image = element("img", { src: picture.source, alt: picture.label, onload: () => resolve([picture, image]) });
  });
}

function absoluteDifference(...images) {
  const [width, height] = ["naturalWidth", "naturalHeight"].map((side) => Math.max(...images.map((image) => image[side])));
  const [one, other] = images.map((image) => {
    const context = element("canvas", { width, height }).getContext("2d");
    context.imageSmoothingEnabled = false;
    context.drawImage(image, 0, 0, width, height);
    return context.getImageData(0, 0, width, height).data;
  });
  const gap = (index) => Math.abs(one[index] - other[index]);
  const errors = Float32Array.from({ length: width * height }, (_, pixel) => (gap(4 * pixel) + gap(4 * pixel + 1) + gap(4 * pixel + 2)) / 3);
  return { errors, width, height };
}

/** From black through red and yellow to white, as the ramp beneath it shows. */
function painted({ errors, width, height }, scale) {
  const canvas = element("canvas", { width, height });
  const colours = new ImageData(width, height);
  errors.forEach((error, pixel) => {
    const level = (3 * 255 * error) / scale;
    colours.data.set([level, level - 255, level - 510, 255], 4 * pixel);
  });
  canvas.getContext("2d").putImageData(colours, 0, 0);
  return canvas;
}

function placeWipe({ position, zoom, x, y }) {
  byId("position").value = position;
  byId("zoom").value = zoom;
  byId("left-side").style.clipPath = `inset(0 ${100 - position}% 0 0)`;
  byId("divider").style.left = position + "%";
  byId("pictures").style.setProperty("--view", `scale(${zoom}) translate(${-100 * x}%, ${-100 * y}%)`);
}

function zoomTo(wanted, around = { x: 0.5, y: 0.5 }) {
  const state = currentState();
  const zoom = within(wanted, 1, 16);
  const shift = 1 / state.zoom - 1 / zoom;
  adjust({ zoom, x: state.x + around.x * shift, y: state.y + around.y * shift });
}

function pointed(event) {
  const box = byId("wipe").getBoundingClientRect();
  return { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height };
}

function startDrag(down) {
  const [from, { zoom, position, x, y }] = [pointed(down), currentState()];
  const pans = zoom > 1 && Math.abs(100 * from.x - position) > 3;
  byId("wipe").onpointermove = (event) => {
    const to = pointed(event);
    if (!event.buttons) byId("wipe").onpointermove = null;
    else adjust(pans ? { x: x - (to.x - from.x) / zoom, y: y - (to.y - from.y) / zoom } : { position: 100 * to.x });
  };
}
