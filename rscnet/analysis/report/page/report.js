"use strict";

const PRINT_WIDTH = 680;
const figures = [...document.querySelectorAll("figure")].map((element) => [element, element.textContent]);

// A plan's figure has a view for each choice of its section's controls, made of shared parts.
function chosen(element, json) {
  const figure = JSON.parse(json);
  if (!figure.views) return figure;
  const controls = [...element.closest("section").querySelectorAll("select")];
  const view = controls.reduce((at, control) => at * control.length + control.selectedIndex, 0);
  const [layout, ...data] = figure.views[view].map((part) => structuredClone(figure.parts[part]));
  return { data, layout };
}

function drawOne(element, json, width) {
  const { data, layout } = chosen(element, json);
  const isMap = layout.dragmode === "pan";
  // On a phone a tall map is mostly empty, and would leave no page to scroll by.
  if (isMap) layout.height = Math.min(layout.height, 1.3 * (width ?? element.clientWidth) + 90);
  element.style.height = `${layout.height}px`;
  return Plotly.newPlot(element, data, { ...layout, width }, {
    responsive: !width,
    displaylogo: false,
    displayModeBar: isMap,
    modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d"]],
    doubleClick: "reset",
    showTips: false,
  });
}

// Drawn afresh for print, since a resized flow diagram would be caught in the middle of moving.
function draw(width) {
  for (const [element, json] of figures) drawOne(element, json, width);
}

// A map keeps its zoom, so that one region can be followed through the years.
function choose({ target }) {
  for (const same of document.getElementsByName(target.name)) same.selectedIndex = target.selectedIndex;
  for (const [element, json] of figures) {
    if (!element.closest("section").querySelector("select")) continue;
    const { dragmode, xaxis, yaxis } = element.layout;
    const zoom = dragmode === "pan" && { "xaxis.range": xaxis.range, "yaxis.range": yaxis.range };
    drawOne(element, json).then(() => zoom && Plotly.relayout(element, zoom));
  }
}

for (const [element] of figures) element.textContent = "";
draw();
addEventListener("change", choose);
addEventListener("beforeprint", () => draw(PRINT_WIDTH));
addEventListener("afterprint", () => draw());

const byText = new Intl.Collator(undefined, { numeric: true }).compare;

for (const table of document.querySelectorAll("table")) {
  const body = table.tBodies[0];
  const headers = [...table.tHead.rows[0].cells];
  const more = table.closest("section").querySelector(".more");
  const rows = [...body.rows];
  let shown = Number(table.dataset.shown);

  function show() {
    const visible = rows.slice(0, shown);
    for (const row of visible) row.hidden = false;
    body.replaceChildren(...visible);
    if (!more) return;
    more.hidden = shown >= rows.length;
    more.firstChild.textContent = `The first ${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows.`;
  }

  function sortBy(header, column) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isNumber = header.classList.contains("number");
    const keys = new Map(rows.map((row) => {
      const cell = row.cells[column];
      return [row, isNumber ? parseFloat(cell.dataset.value) : cell.textContent];
    }));
    // A cell with no number goes last either way.
    const byNumber = (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
    rows.sort((a, b) => (isNumber ? byNumber(keys.get(a), keys.get(b)) : sign * byText(keys.get(a), keys.get(b))));
    show();
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
  more?.querySelector("button").addEventListener("click", () => {
    shown = Math.min(10 * shown, shown + 2000);
    show();
  });
}
