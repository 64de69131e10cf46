// The page has one state, kept in its address. Controls only change it, and everything is drawn from it.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const within = (value, low, high) => Math.min(Math.max(value, low), high);

let address = new URLSearchParams(location.hash.slice(1));
let pendingWrite;

/** The state, with a default for whatever the address lacks or the report does not have. */
function currentState() {
  const pick = (key, items, name, usual) => items.find((item) => name(item) === address.get(key)) ?? usual;
  const number = (key, low, high, usual) => within(Number.parseFloat(address.get(key)) || (address.get(key) === "0" ? 0 : usual), low, high);
  const set = pick("set", data.sets, (item) => item.title, data.sets[0]);
  const zoom = number("zoom", 1, 16, 1);
  return {
    set,
    a: pick("a", data.methods, String, data.methods.at(-1)),
    b: pick("b", data.methods, String, data.methods[0]),
    metric: pick("metric", set.metrics, (item) => item.name, set.metrics.find((item) => item.name === set.mainMetric)),
    scene: pick("scene", set.scenes, (item) => item.name, set.scenes.find((item) => item.pictures) ?? set.scenes[0]),
    right: pick("right", ["truth", "spikes", "b"], String, data.methods.length > 1 ? "b" : "spikes"),
    position: number("position", 0, 100, 50),
    zoom,
    x: number("x", 0, 1 - 1 / zoom, 0),  // the corner that is shown, as shares of the picture
    y: number("y", 0, 1 - 1 / zoom, 0),
  };
}

/** A choice, which Back undoes. */
function choose(changes) {
  if (pendingWrite) writeAddress();
  for (const [key, value] of Object.entries(changes)) address.set(key, value);
  history.pushState(null, "", "#" + address);
  draw();
}

/** A step of a drag or a zoom. Browsers limit how often the address may change, so it follows a moment later. */
function adjust(changes) {
  for (const [key, value] of Object.entries(changes)) address.set(key, Number(value.toFixed(4)));
  pendingWrite ??= setTimeout(writeAddress, 150);
  placeWipe(currentState());
}

function writeAddress() {
  pendingWrite = clearTimeout(pendingWrite);
  history.replaceState(null, "", "#" + address);
}

addEventListener("hashchange", () => {
  pendingWrite = clearTimeout(pendingWrite);
  address = new URLSearchParams(location.hash.slice(1));
  draw();
});

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
