"use strict";

// Resolves to each chart's Vega view, by the chart's id.
const charts = Promise.all([...document.querySelectorAll(".chart")].map(async (element) => {
  const spec = JSON.parse(element.firstElementChild.textContent);
  const options = {actions: false, renderer: element.dataset.renderer};
  const {view} = await vegaEmbed(element, spec, options);
  return [element.id, view];
})).then((views) => {
  document.body.classList.add("drawn");
  return Object.fromEntries(views);
});

// A cell sorts by its data-value if it has one, else by its text.
function compareCells(one, other) {
  const [a, b] = [one, other].map((cell) => cell.dataset.value ?? cell.textContent.trim());
  if (a === "" || b === "") return (a !== "") - (b !== "");
  return isNaN(a - b) ? a.localeCompare(b, undefined, {numeric: true}) : a - b;
}

for (const header of document.querySelectorAll("table.sortable thead th")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of header.parentElement.children) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    const body = header.closest("table").tBodies[0];
    const column = header.cellIndex;
    const rows = [...body.rows].sort((a, b) => sign * compareCells(a.cells[column], b.cells[column]));
    for (const row of rows) body.append(row);
  });
}
