// Draw the whole page from its state, and let the controls change that state.

function drawMenu(id, options, chosen) {
  byId(id).replaceChildren(...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
  byId(id).onchange = () => choose({ [id]: byId(id).value });
}

function draw() {
  document.querySelectorAll("table:not(#rows)").forEach((table, index) => drawSorting(table, index));
  if (!data.sets.length) return;
  const state = currentState();
  const methods = data.methods.map((label) => [label, label]);
  drawMenu("set", data.sets.map(({ title }) => [title, title]), state.set.title);
  drawMenu("a", methods, state.a);
  drawMenu("b", methods, state.b);
  drawMenu("metric", state.set.metrics.map(({ name, title }) => [name, title]), state.metric.name);
  drawMenu("scene", state.set.scenes.map(({ name, pictures }) => [name, pictures ? name : `${name} (no pictures)`]), state.scene.name);
  drawMenu("right", [["b", "Method B"], ["truth", "The truth"], ["spikes", "The spikes"]], state.right);
  drawDifferences(state);
  drawScene(state);
}

byId("no-scripts").hidden = true;
byId("pair").hidden = !data.sets.length;
byId("set").parentElement.hidden = data.sets.length < 2;
byId("position").oninput = () => adjust({ position: Number(byId("position").value) });
byId("zoom").oninput = () => zoomTo(Number(byId("zoom").value));
byId("wipe").onpointerdown = startDrag;
byId("wipe").ondblclick = (event) => zoomTo(currentState().zoom < 16 ? 2 * currentState().zoom : 1, pointed(event));
byId("wipe").onwheel = (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoomTo(currentState().zoom * 2 ** (-event.deltaY / 200), pointed(event));
};
draw();
