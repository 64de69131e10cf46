// Two methods, scene by scene: the tally, the plot and the rows.

/** Each scene's values. `lead` is above zero where A is better, and NaN where either has no score. */
function differences({ set, metric, a, b }) {
  const values = new Map(metric.values);
  return set.scenes.map((scene, index) => {
    const [first, second] = [a, b].map((method) => Number(values.get(method)?.[index] ?? NaN));
    const difference = first === second ? 0 : first - second;
    return { scene, first, second, difference, lead: (metric.sign || 1) * difference };
  });
}

function shownNumber(value, metric, signed = false) {
  return Number.isNaN(value) ? "–" : (signed && value > 0 ? "+" : "") + value.toFixed(metric.decimals);
}

function tally({ metric, a, b }, rows) {
  const both = rows.filter((row) => !Number.isNaN(row.lead));
  if (a === b) return "Choose two different methods.";
  if (!both.length) return `No scene has ${metric.title} for both ${a} and ${b}.`;
  const [wins, losses, ties] = [1, -1, 0].map((sign) => both.filter((row) => Math.sign(row.lead) === sign).length);
  const finite = both.filter((row) => Number.isFinite(row.lead));
  const mean = finite.reduce((sum, row) => sum + row.difference, 0) / finite.length;
  const p = metric.tests.find((test) => test.includes(a) && test.includes(b))[2];
  const [better, worse] = metric.sign ? ["wins", "loses"] : ["is higher on", "lower on"];
  return [
    `${a} ${better} ${wins} and ${worse} ${losses} of ${both.length} scenes against ${b}${ties ? `, with ${ties} tied` : ""}.`,
    `The mean difference is ${shownNumber(mean, metric, true)}.`,
    p === null
      ? `A paired test needs ${data.scenesForTest} different scenes.`
      : `A paired test of these two alone gives p ${p < 0.001 ? "< 0.001" : "= " + p.toPrecision(2)}.`,
    both.length < rows.length ? `${rows.length - both.length} more lack a score.` : "",
  ].join(" ");
}

function drawPlot(state, rows) {
  const bars = rows.filter((row) => Number.isFinite(row.lead)).sort((one, other) => one.lead - other.lead);
  const values = [0, ...bars.map((row) => row.difference)];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  byId("plot").hidden = low === high;
  if (low === high) return;
  const depth = (value) => 5 + (90 * (high - value)) / (high - low);  // in percent, from the top
  const width = 100 / Math.max(bars.length, 12);
  const plot = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img" });
  bars.forEach((row, place) => {
    const column = { x: place * width, width: width * (bars.length > 60 ? 1 : 0.85) };
    const [top, bottom] = [depth(Math.max(row.difference, 0)), depth(Math.min(row.difference, 0))];
    const bar = shape("g", {});
    bar.append(
      Object.assign(shape("title", {}), { textContent: `${row.scene.name}: ${shownNumber(row.difference, state.metric, true)}` }),
      shape("rect", { ...column, y: 0, height: 100, fill: row.scene === state.scene ? "#fff0c2" : "transparent" }),
      shape("rect", { ...column, y: top, height: bottom - top, fill: `var(--${row.lead > 0 ? "a" : "b"})`, opacity: row.scene.pictures ? 1 : 0.45 }),
    );
    bar.onclick = () => openScene(row.scene);
    plot.append(bar);
  });
  plot.append(shape("path", { d: `M0 ${depth(0)}H100`, stroke: "#000", "vector-effect": "non-scaling-stroke" }));
  const ticks = [0, low, high].filter((value, index) => !index || Math.abs(depth(value) - depth(0)) > 9).map((value) => {
    const tick = element("small", {}, value ? shownNumber(value, state.metric, true) : "0");
    tick.style.top = depth(value) + "%";
    return tick;
  });
  const colours = state.metric.sign ? ` Blue is where ${state.a} is better.` : "";
  const legend = `${state.metric.title} of ${state.a} minus that of ${state.b}, for each scene.${colours}`;
  byId("plot").replaceChildren(element("div", { className: "ticks" }, ...ticks), plot, element("small", {}, legend));
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function drawRows({ metric, scene: current, a, b }, rows) {
  const cell = (value, text) => {
    const made = element("td", {}, text);
    made.dataset.merit = (metric.sign || 1) * value;
    return made;
  };
  const score = (value, scene) => {
    const isNearCeiling = metric.name === "psnr" && scene.ceiling !== null && value > scene.ceiling - data.nearCeiling;
    return cell(value, shownNumber(value, metric) + (isNearCeiling ? "‡" : ""));
  };
  const lines = rows.map(({ scene, first, second, difference }) => {
    const open = () => openScene(scene);
    const line = element(
      "tr",
      { tabIndex: 0, className: scene.pictures ? "" : "unpictured", onclick: open, onkeydown: (event) => event.key === "Enter" && open() },
      element("td", { className: "text name" }, scene.name),
      score(first, scene),
      score(second, scene),
      cell(difference, shownNumber(difference, metric, true)),
    );
    if (scene === current) line.setAttribute("aria-current", "true");
    return line;
  });
  const headings = [a, b, "Difference"].map((text) => element("th", {}, text));
  byId("rows").tHead.rows[0].replaceChildren(element("th", { className: "text name" }, "Scene"), ...headings);
  byId("rows").tBodies[0].replaceChildren(...lines);
  drawSorting(byId("rows"), "scenes", -4);  // A's worst scenes come first
}

function openScene(scene) {
  choose({ scene: scene.name });
  byId("inspection").scrollIntoView({ block: "nearest" });
}

function drawDifferences(state) {
  const rows = differences(state);
  byId("tally").textContent = tally(state, rows);
  byId("set-notes").textContent = state.set.notes.join(" ");
  drawPlot(state, rows);
  drawRows(state, rows);
  const leftOut = rows.filter((row) => !row.scene.pictures).length;
  byId("left-out").textContent = "Click a bar or a row to see its scene." + (leftOut
    ? ` ${leftOut} of the ${rows.length} scenes have no pictures in this file; they are paler.`
    : "");
}
