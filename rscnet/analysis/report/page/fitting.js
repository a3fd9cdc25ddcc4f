// Fits a figure's text to its width, which only the browser knows.

const NARROW = 560;
const LINE = 17;
const ruler = document.createElement("canvas").getContext("2d");

// Figures hold text as plotly does: with <br> between lines, and these four characters escaped.
const ESCAPES = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$" };
const unescaped = (text) => text.replace(/&(lt|gt|amp|#36);/g, (escape) => ESCAPES[escape]);
const linesOf = (text) => text.split("<br>");

function widthOf(text, font = "13px") {
  ruler.font = `${font} system-ui, sans-serif`;
  return Math.max(...linesOf(text).map((line) => ruler.measureText(unescaped(line).trimEnd()).width));
}

function wrapped(text, width, font) {
  return linesOf(text).flatMap((line) => {
    const lines = [""];
    for (const word of line.match(/\s*(?:&#?\w+;|\S){1,16}\s*/gu) ?? [line]) {
      if (lines.at(-1) && widthOf(lines.at(-1) + word, font) > width) lines.push("");
      lines[lines.length - 1] += word;
    }
    return lines;
  }).join("<br>");
}

// Changes `data` and `layout` to suit `layout.width`, and returns any height that the plot must have.
function fit(data, layout) {
  const { width, margin, title, xaxis, yaxis } = layout;
  const isPlot = xaxis.visible !== false && data[0]?.type !== "sankey";
  let plotHeight = isPlot && layout.height - 110;
  let left = 70;
  if (layout.meta?.row_height) [left, plotHeight] = fitRows(data, layout);
  const plotWidth = width - left - margin.r;
  if (title) {
    title.text = wrapped(title.text, width - 16, "600 14px");
    const extraLines = linesOf(title.text).length - 1;
    margin.t += 18 * extraLines;
    if (extraLines) title.pad.t += 10; // plotly anchors several lines higher than one
  }
  for (const [axis, room] of [[xaxis, plotWidth + 2 * Math.min(left, margin.r) - 40], [yaxis, plotHeight]]) {
    if (axis.title?.text) axis.title = { text: wrapped(axis.title.text, room), font: { size: 13 }, standoff: 10 };
  }
  xaxis.ticklabeloverflow = "allow"; // the margin makes room, where plotly would hide a tick
  if (xaxis.ticktext) fitTicks(xaxis, plotWidth, left);
  for (const note of layout.annotations ?? []) note.text = wrapped(note.text, width - 40);
  for (const trace of width < NARROW ? data : []) {
    trace.hovertext &&= trace.hovertext.map((tip) => (/[^<>]{24}/.test(tip) ? wrapped(tip, width * 0.6) : tip));
    if (isMap(layout)) trace.text &&= trace.text.map((name) => wrapped(name, width * 0.45));
  }
  // On a phone a tall map is mostly empty, and would leave no page to scroll by.
  if (isMap(layout)) plotHeight = Math.min(layout.height - 70, 1.25 * width);
  if (plotHeight) layout.height = plotHeight + 400; // ample, or a long legend would scroll
  return plotHeight;
}

// Names stand left of their rows; on a phone, above them. Returns their width, and the rows' height.
function fitRows(data, { width, margin, meta, xaxis, yaxis, shapes = [] }) {
  const names = yaxis.ticktext ?? [];
  const bars = data.filter((trace) => trace.type === "bar");
  const isWide = bars.length || data.some((trace) => trace.meta === "in a row");
  const room = (isWide && width < NARROW ? 0.3 : 0.45) * width;
  const isAbove = width < NARROW && names.some((name) => widthOf(name) + margin.r > room);
  yaxis.ticktext = names.map((name) => wrapped(name, isAbove ? width - 70 : room));
  const text = LINE * Math.max(1, ...yaxis.ticktext.map((name) => linesOf(name).length));
  const row = isAbove ? meta.row_height + text + 4 : Math.max(meta.row_height, text + 4);
  for (const trace of bars) trace.width = (0.8 * meta.row_height) / row;
  for (const trace of data.filter((trace) => trace.meta === "in a row")) {
    trace.y = trace.y.map((y) => y && Math.round(y) + ((y - Math.round(y)) * meta.row_height) / row);
  }
  if (!isAbove) return [Math.max(0, ...yaxis.ticktext.map((name) => widthOf(name))) + 16, row * (names.length + 0.2)];
  const rise = text / row / 2;
  for (const band of shapes.filter(({ xref }) => xref === "paper")) [band.y0, band.y1] = [band.y0 - rise, band.y1 - rise];
  xaxis.zeroline = false;
  Object.assign(yaxis, {
    tickvals: yaxis.tickvals.map((at) => at - rise - (0.4 * meta.row_height) / row),
    range: [names.length - 0.5 - rise, -0.5 - rise],
    side: "right", // of an axis that stays at the left
    anchor: "free",
    position: 0,
    automargin: false,
    tickfont: { shadow: "auto" },
    showgrid: false,
  });
  return [margin.l, row * (yaxis.range[0] - yaxis.range[1])];
}

// Named ticks wrap to the gap between them, or stand upright if they cannot. The first overhangs the `left` margin little.
function fitTicks(axis, width, left) {
  const values = [...axis.tickvals].sort((a, b) => a - b);
  const span = axis.range ? axis.range[1] - axis.range[0] : 1.15 * (values.at(-1) - values[0]);
  const gap = Math.min(width, ...values.slice(1).map((value, at) => ((value - values[at]) / span) * width)) - 4;
  const texts = axis.ticktext.map((text, at) => wrapped(text, at ? gap : Math.min(gap, 2 * left + 60)));
  if (texts.every((text) => widthOf(text) <= gap && linesOf(text).length <= 5)) axis.ticktext = texts;
  else axis.tickangle = -90;
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

// Each label takes a side of its mark that is free. With none it waits until the map is zoomed in.
function placeLabels(element) {
  const labels = [...element.querySelectorAll(".textpoint text, .node-label")].filter((label) => label.textContent);
  for (const label of labels) label.style.translate = label.style.visibility = "";
  const boxOf = (node) => node.getBoundingClientRect();
  const frame = boxOf(element.querySelector(".sankey") ? element : (element.querySelector(".nsewdrag") ?? element));
  const isInside = (box) => frame.left <= box.left && box.right <= frame.right && frame.top <= box.top && box.bottom <= frame.bottom;
  const marks = labels.map(markOf);
  const taken = [...element.querySelectorAll(".annotation, .modebar, .gtitle, .legend")].map(boxOf).concat(marks.filter(Boolean));
  labels.map(boxOf).forEach((box, at) => {
    const mark = marks[at];
    const sides = (mark && isInside(mark) ? SIDES : []).map(([x, y]) => new DOMRect(
      mark.x + (mark.width - box.width + x * (mark.width + box.width + 8)) / 2,
      mark.y + (mark.height - box.height + y * (mark.height + box.height + 4)) / 2,
      box.width,
      box.height,
    ));
    const free = [box, ...sides].find((side) => isInside(side) && !taken.some((other) => overlap(side, other)));
    labels[at].style.visibility = free ? "" : "hidden";
    if (free && free !== box) labels[at].style.translate = `${free.x - box.x}px ${free.y - box.y}px`;
    if (free) taken.push(free);
  });
}

// The box of the mark that a label names; a flow diagram's labels have none.
function markOf(label) {
  const trace = label.closest(".trace");
  if (!trace) return null;
  const { x, y } = new DOMPoint(label.getAttribute("x"), label.getAttribute("y")).matrixTransform(trace.getScreenCTM());
  return new DOMRect(x - 6, y - 6, 12, 12);
}
