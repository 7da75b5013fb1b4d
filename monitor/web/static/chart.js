// What all charts share: drawing to fit the panel, the legend, and the read-out at the pointer.

import { $, el, show, svg } from "./dom.js";

const charts = new Map(); // By container: { draw, spots, pointer }.

const resizing = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    charts.get(target).draw?.();
  }
});

function chartIn(container) {
  if (!charts.has(container)) {
    charts.set(container, { draw: null, spots: [], pointer: null });
    resizing.observe(container);
    container.addEventListener("pointermove", (pointer) => readOut(container, pointer));
    container.addEventListener("pointerdown", (pointer) => readOut(container, pointer));
    container.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType === "mouse") {
        readOut(container, null);
      }
    });
  }
  return charts.get(container);
}

/**
 * `paint(box)` gives the `shapes`, and the `spots`: places { x, y, text() } to read out when the pointer is near.
 * The legend's entries are { kind, text, outline }, and one without an outline is a line.
 */
export function drawChart(panel, { title, paint, legend }) {
  const container = $(".chart", panel);
  const chart = chartIn(container);
  chart.draw = () => {
    const box = { left: 54, top: 18, right: container.clientWidth - 10, bottom: container.clientHeight - 24 };
    if (box.right <= box.left) {
      return; // It is hidden, and is drawn when it gets a size.
    }
    const { shapes, spots } = paint(box);
    chart.spots = spots;
    const viewBox = `0 0 ${container.clientWidth} ${container.clientHeight}`; // It then scales when it is printed.
    container.replaceChildren(svg("svg", { role: "img", "aria-label": title, viewBox }, shapes));
    readOut(container, chart.pointer);
  };
  chart.draw();
  show($(".legend", panel), legend.map(legendEntry));
}

function legendEntry({ kind, text, outline = "M0 6H24" }) {
  return el("span", {}, svg("svg", {}, svg("path", { class: kind, d: outline })), text);
}

export function clearChart(panel, remark) {
  const container = $(".chart", panel);
  Object.assign(chartIn(container), { draw: null, spots: [] });
  container.replaceChildren(el("p", {}, remark));
  show($(".legend", panel));
}

function readOut(container, pointer) {
  const chart = charts.get(container);
  chart.pointer = pointer;
  for (const old of container.querySelectorAll(".tip, .cursor")) {
    old.remove();
  }
  if (!pointer || chart.spots.length === 0) {
    return;
  }
  const frame = container.getBoundingClientRect();
  const distance = ({ x, y }) => Math.hypot(pointer.clientX - frame.left - x, (pointer.clientY - frame.top - y) / 3);
  const spot = chart.spots.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  const tip = el("div", "tip", spot.text());
  if (spot.x > frame.width / 2) {
    tip.style.right = `${frame.width - spot.x + 12}px`;
  } else {
    tip.style.left = `${spot.x + 12}px`;
  }
  $("svg", container).append(svg("circle", { class: "cursor", cx: spot.x, cy: spot.y, r: 7, fill: "none" }));
  container.append(tip);
}

/** A line through places { x, y }. */
export function path(kind, places, { closed = false } = {}) {
  const corners = places.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`);
  return corners.length > 0 && svg("path", { class: kind, d: `M${corners.join("L")}${closed ? "z" : ""}` });
}

/** A shaded stretch over the chart's whole height. */
export function band(kind, box, from, to) {
  return svg("rect", { class: kind, x: from, y: box.top, width: Math.max(to - from, 0), height: box.bottom - box.top });
}
