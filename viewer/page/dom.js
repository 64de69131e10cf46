// Small helpers for elements and canvases. Text only ever enters the page as text.

export const byId = (id) => document.getElementById(id);

export const element = (tag, text, properties = {}) =>
  Object.assign(document.createElement(tag), { textContent: text }, properties);

export const count = (number) => number.toLocaleString("en-US");

// `choices` are pairs of a value and its words. The menu is rebuilt only if they change, since it may be open.
export function showMenu(menu, choices, value) {
  if (menu.dataset.choices !== JSON.stringify(choices)) {
    menu.dataset.choices = JSON.stringify(choices);
    menu.replaceChildren(...choices.map(([each, words]) => new Option(words, each)));
  }
  menu.value = value;
}

// `take` gets the typed number, or null for none. `show` then puts back whatever the state made of it.
export function onNumber(field, take, show) {
  const finish = () => {
    delete field.dataset.typing;
    show();
  };
  field.oninput = () => (field.dataset.typing = "true");
  field.onblur = finish;
  field.onchange = () => {
    take(Number.isFinite(field.valueAsNumber) ? field.valueAsNumber : null);
    finish();
  };
}

export function showNumber(field, value) {
  if (!field.dataset.typing) field.value = value;
}

export const COLOURS = { ground: "#101216", line: "#333944", text: "#e4e7ec", quiet: "#9aa3b2", accent: "#6cb6ff", warm: "#ffb454" };

// A cleared canvas that is sharp on any screen, and drawn on in CSS pixels.
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

export function box(pen, colour, ...place) {
  pen.fillStyle = colour;
  pen.fillRect(...place);
}

export function write(pen, colour, text, x, y, align = "left") {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

// Frame numbers at round steps. `place` gives the x of a frame's start.
export function frameAxis(pen, [start, stop], place, y) {
  const least = Math.max(1, 90 / (place(1) - place(0)));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  for (let frame = Math.ceil(start / step) * step; frame < stop; frame += step) {
    const x = place(frame + 0.5);
    box(pen, COLOURS.quiet, x, y, 1, 4);
    if (x + pen.measureText(count(frame)).width / 2 < place(stop)) write(pen, COLOURS.quiet, count(frame), x, y + 11, "center");
  }
}

// `begin` gets the press, and returns what to do when the pointer moves and when it is let go.
export function onDrag(target, begin) {
  target.addEventListener("pointerdown", (press) => {
    if (press.button !== 0) return;
    const { move, end } = begin(press);
    target.setPointerCapture(press.pointerId);
    target.onpointermove = move;
    target.onpointerup = target.onpointercancel = (release) => {
      target.onpointermove = target.onpointerup = target.onpointercancel = null;
      end?.(release);
    };
  });
}

// Calls `zoom` with a factor above 1 for closer. A mouse may count lines where a touchpad counts pixels.
export function onWheel(target, zoom) {
  target.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.08 : 0.003)), event);
  }, { passive: false });
}
