// Scales, axes and the read-out that all charts share.

const drawings = new Map(); // by container: how to draw it again
const resizing = new ResizeObserver((changes) => changes.forEach(({ target }) => drawings.get(target)?.()));

/** `paint(box)` gives the shapes, and `spots`: places with a text to show when the pointer is near. */
function drawChart(panel, title, paint, legend) {
  const container = $(".chart", panel);
  if (!drawings.has(container)) {
    resizing.observe(container);
    for (const type of ["pointermove", "pointerdown"]) container.addEventListener(type, (at) => readOut(container, at));
    container.addEventListener("pointerleave", (at) => at.pointerType === "mouse" && readOut(container, null));
  }
  drawings.set(container, () => {
    const box = { left: 54, top: 18, right: container.clientWidth - 10, bottom: container.clientHeight - 24 };
    if (box.right <= box.left) return;
    const { shapes, spots } = paint(box);
    container.spots = spots;
    container.replaceChildren(svg("svg", { role: "img", "aria-label": title }, shapes));
    readOut(container, container.pointer);
  });
  drawings.get(container)();
  show($(".legend", panel), legend.map(([kind, text, d = "M0 6H24"]) => el("span", {}, svg("svg", {}, svg("path", { class: kind, d })), text)));
}

function clearChart(panel, text) {
  const container = $(".chart", panel);
  if (drawings.has(container)) drawings.set(container, null);
  container.spots = [];
  container.replaceChildren(el("p", {}, text));
  show($(".legend", panel));
}

function readOut(container, pointer) {
  container.pointer = pointer;
  container.querySelectorAll(".tip, .cursor").forEach((old) => old.remove());
  if (!pointer || !container.spots?.length) return;
  const frame = container.getBoundingClientRect();
  const distance = ({ x, y }) => Math.hypot(pointer.clientX - frame.left - x, (pointer.clientY - frame.top - y) / 3);
  const spot = container.spots.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  const tip = el("div", "tip", spot.text());
  if (spot.x > frame.width / 2) tip.style.right = `${frame.width - spot.x + 12}px`;
  else tip.style.left = `${spot.x + 12}px`;
  $("svg", container).append(svg("circle", { class: "cursor", cx: spot.x, cy: spot.y, r: 7, fill: "none" }));
  container.append(tip);
}

const linear = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
const path = (kind, points, end = "") =>
  points.length && svg("path", { class: kind, d: `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${end}` }) || null;
const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const caption = (x, y, anchor, text, kind = null) => svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
const band = (kind, box, from, to) =>
  svg("rect", { class: kind, x: from, y: box.top, width: Math.max(to - from, 0), height: box.bottom - box.top });

/** A tick is [position, text]; one without text is a minor one. */
function axes(box, xTicks, yTicks) {
  return [
    yTicks.map(([y, text]) => [
      line(text ? "grid" : "grid minor", box.left, y, box.right, y),
      text && caption(box.left - 6, y + 4, "end", text),
    ]),
    xTicks.map(([x, text]) => [
      line("axis", x, box.bottom, x, box.bottom + 4),
      x < box.right - 16 && caption(x, box.bottom + 17, "middle", text),
    ]),
    line("axis", box.left, box.bottom, box.right, box.bottom),
  ];
}

function multiples(step, low, high, offset = 0) {
  const first = Math.ceil((low + offset) / step);
  return Array.from({ length: Math.floor((high + offset) / step) - first + 1 }, (_, i) => (first + i) * step - offset);
}

function roundTicks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  return rough > 0 ? multiples(power * [1, 2, 5, 10].find((m) => m * power >= rough), low, high) : [low];
}

const TIME_STEPS = [1 / 3600, 1 / 360, 1 / 60, 1 / 12, 1 / 6, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 720, 1440, 2880];
function timeTicks(from, to, count) {
  const rough = (to - from) / HOUR / count;
  const step = TIME_STEPS.find((hours) => hours >= rough) ?? Math.ceil(rough / 4383) * 4383;
  const offset = (time) => {
    const [day, month, year, ...clock] = formatted(time, { day: "numeric", month: "numeric", year: "numeric", ...SECOND }).match(/\d+/g);
    return Date.UTC(year, month - 1, day, ...clock) - Math.floor(time / 1000) * 1000;
  };
  const usual = offset(to);
  return multiples(Math.round(step * HOUR), from, to, usual).map((even) => {
    const time = step >= 24 ? even + usual - offset(even) : even; // midnight, across a change of the clocks too
    const clock = formatted(time, step < 1 / 60 ? SECOND : MINUTE);
    if (step >= 720) return [time, formatted(time, { ...DAY, year: "2-digit" })];
    return [time, step >= 24 || clock === "00:00" ? formatted(time, DAY) : clock];
  });
}

/** Whole decades that hold the limit and every peak. What lies far below, or is 0, is drawn on the floor. */
function logScale(values, limit, box, ceiling) {
  const logs = [limit, ...values].filter((value) => value > 0).map(Math.log10);
  const top = Math.min(Math.ceil(Math.max(...logs) + 0.08), ceiling);
  const bottom = Math.min(Math.floor(Math.max(Math.min(...logs) - 0.08, Math.log10(limit) - 9)), top - 1);
  const place = linear(bottom, top, box.bottom, box.top);
  const y = (value) => place(Math.max(Math.log10(value), bottom));
  const every = Math.ceil((top - bottom) / 8);
  const ticks = multiples(1, bottom, top).flatMap((power) => [
    [place(power), (top - power) % every ? null : power ? `1e${power}` : "1"],
    ...(top - bottom <= 4 && power < top ? multiples(1, 2, 9).map((m) => [y(m * 10 ** power), m === 3 && top - bottom <= 2 ? `3e${power}` : null]) : []),
  ]);
  return { y, ticks };
}
