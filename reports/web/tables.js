// Sorting. A cell's merit is its unrounded value, signed so that higher is better.

const rowPlaces = new WeakMap();

/** The address holds `sort-NAME=3` for best first by column 3, and `-3` for the reverse. */
function drawSorting(table, name, usual = 0) {
  const order = Number(address.get("sort-" + name) ?? usual);
  const headings = [...table.tHead.lastElementChild.cells];
  headings.forEach((heading, index) => {
    const sort = () => choose({ ["sort-" + name]: order === index + 1 ? -order : index + 1 });
    Object.assign(heading, { tabIndex: 0, title: "Sort", onclick: sort, onkeydown: (event) => event.key === "Enter" && sort() });
    heading.removeAttribute("aria-sort");
    if (Math.abs(order) === index + 1) heading.setAttribute("aria-sort", "other");
  });
  const heading = headings[Math.abs(order) - 1];
  for (const body of table.tBodies) {
    const rows = [...body.rows];
    rows.forEach((row, place) => rowPlaces.has(row) || rowPlaces.set(row, place));
    rows.sort((one, other) => rowPlaces.get(one) - rowPlaces.get(other));
    if (heading) rows.sort(comparing(heading, Math.sign(order)));
    if (rows.some((row, place) => row !== body.rows[place])) body.append(...rows);
  }
}

function comparing(heading, sign) {
  const cell = (row) => row.cells[heading.cellIndex];
  if (heading.classList.contains("text")) {
    return (one, other) => sign * cell(one).textContent.localeCompare(cell(other).textContent, undefined, { numeric: true });
  }
  const merit = (row) => Number.parseFloat(cell(row).dataset.merit ?? cell(row).textContent.replaceAll(",", ""));
  // Empty cells stay last.
  return (one, other) => Number.isNaN(merit(one)) - Number.isNaN(merit(other)) || sign * (merit(other) - merit(one));
}
