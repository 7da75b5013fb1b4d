// An accident's probability against time, on a log scale. A point is [milliseconds, probability].

const NEARLY_CERTAIN = 1 - 1e-9; // a certainty has no finite frequency
const LANE = 22; // pixels for a row of jobs above the profile
const series = (points) => points.map(({ time, probability }) => [Date.parse(time), probability]);
const stairs = (points) => points.flatMap((point, i) => (i ? [[point[0], points[i - 1][1]], point] : [point]));
const marksOf = (history) => history.marks.map((mark) => ({ ...mark, time: Date.parse(mark.event.time) }));

const measure = (accident) => (isYearly(accident) ? "frequency" : "probability");
const marked = (text, { extrapolated }) => (extrapolated ? `${text} (extrapolated)` : text);

function markShape(type, x, y) {
  if (type === "failure" || type === "outage") return ["mark down", `M${x - 5} ${y - 4}h10l-5 9z`];
  if (type === "situation") return ["mark", `M${x} ${y - 5}l5 5l-5 5l-5 -5z`];
  return ["mark", `M${x - 3.5} ${y - 3.5}h7v7h-7z`];
}

/** The part of a line between two times, with its ends cut at them. */
function between(points, from, to) {
  return points.flatMap((point, i) => {
    const before = points[i - 1];
    const cut = (time) => [time, before[1] + ((point[1] - before[1]) * (time - before[0])) / (point[0] - before[0])];
    const cuts = [from, to].filter((time) => before && before[0] < time && time < point[0]).map(cut);
    return point[0] >= from && point[0] <= to ? [...cuts, point] : cuts;
  });
}

/** `solid` is the main line and `dashed` the one beside it; `names` says what they are. */
function drawRisk(panel, { from, to, accident, solid, dashed = [], marks, names, now, unreadFrom, bars = [] }) {
  const { limit, alarm } = accident, worded = (p) => inTermsOf(accident, p);
  const plotted = (p) => (isYearly(accident) ? perYear(accident, Math.min(p, NEARLY_CERTAIN)) : p);
  [solid, dashed] = [between(solid, from, to), between(dashed, from, to)];
  marks = marks.filter((mark) => mark.time >= from && mark.time <= to);
  const paint = (whole) => {
    const lanes = Math.max(-1, ...bars.map((bar) => bar.lane)) + 1, box = { ...whole, top: whole.top + lanes * LANE };
    const x = linear(from, to, box.left, box.right);
    const values = [...solid, ...dashed, now ?? []].map((point) => plotted(point[1]));
    const { y: height, ticks } = logScale(values, plotted(limit), box, isYearly(accident) ? Infinity : 0);
    const y = (p) => height(plotted(p));
    const placed = (points) => points.map(([time, p]) => [x(time), y(p)]);
    const above = (...shapes) => // a nested picture clips what it holds
      svg("svg", { width: box.right, height: y(limit) }, shapes);
    const spots = (points, name) =>
      points.map(([time, p]) => ({ x: x(time), y: y(p), text: () => `${when(time)}\n${name}: ${worded(p)}` }));
    const told = ({ time, event, crowded, retracted, probability }) => () =>
      `${when(time)}\n${describe(event)}${retracted ? " (retracted)" : ""}${crowded ? " (among other events)" : ""}${probability === undefined ? "" : `\nthen ${worded(probability)}`}`;
    const floor = solid.length ? [[x(solid.at(-1)[0]), box.bottom], [x(solid[0][0]), box.bottom]] : [];
    return {
      shapes: [
        now && band("future", box, x(now[0]), box.right),
        unreadFrom && [band("unread", box, x(unreadFrom), x(now[0])), caption(x(now[0]) - 8, box.bottom - 8, "end", "still loading", "note")],
        axes(box, timeTicks(from, to, (box.right - box.left) / 80).map(([time, text]) => [x(time), text]), ticks),
        isYearly(accident) && caption(box.left - 6, box.top - 10, "end", "per year"),
        bars.map(({ start, end, lane, text, tone }) => {
          const left = x(Math.max(start, from)), width = Math.max(x(end) - left, 3), top = 4 + lane * LANE;
          const inside = width > text.length * 7 + 8, before = !inside && left + width + text.length * 7 > box.right;
          return [
            tone && band(`shade ${tone}`, box, left, left + width),
            svg("rect", { class: `job ${tone}`, x: left, y: top, width, height: LANE - 5, rx: 2 }),
            caption(before ? left - 4 : inside ? left + 4 : left + width + 4, top + 13, before ? "end" : "start", text, inside ? `within ${tone}` : "note"),
          ];
        }),
        marks.length <= 60 && marks.map(({ time }) => line("stem", x(time), 12, x(time), box.bottom)),
        line("limit", box.left, y(limit), box.right, y(limit)),
        path("forecast", placed(dashed)),
        path("past", placed(solid)),
        above(path("excess", [...placed(solid), ...floor], "z"), path("past over", placed(solid)), now && path("forecast over", placed(dashed))),
        caption(box.left + 6, y(limit) + (y(limit) < box.top + 16 || solid[0]?.[1] > limit ? 14 : -6), "start", `alarm limit ${worded(limit)}`, "note"),
        marks.map(({ time, event }) => {
          const [kind, d] = markShape(event.type, x(time), 7);
          return svg("path", { class: kind, d });
        }),
        now && [
          line("axis", x(now[0]), box.top, x(now[0]), box.bottom),
          caption(x(now[0]) + 6, box.bottom - 7, "start", "now", "note"),
          svg("circle", { class: alarm ? "now alarm" : "now", cx: x(now[0]), cy: y(now[1]), r: 6 }),
        ],
      ],
      spots: [
        ...marks.flatMap((mark) => [7, ...(mark.probability === undefined ? [] : [y(mark.probability)])].map((at) => ({ x: x(mark.time), y: at, text: told(mark) }))),
        ...spots(solid, names[0]),
        ...spots(dashed, names[1]),
      ],
    };
  };
  const signs = [["situation", "situation"], ["failure", "failure, outage"], ["repair", "other event"]].map(([type, text]) => {
    const [kind, d] = markShape(type, 16, 6);
    return [kind, text, d];
  });
  const peak = Math.max(0, ...solid.map((point) => point[1]));
  const title = `${names[0]}, ${when(from)} to ${when(to)}: peak ${worded(peak)}, alarm limit ${worded(limit)}`;
  drawChart(panel, title, paint, [["past", names[0]], ...(names[1] ? [["forecast", names[1]]] : []), ...(bars.length ? [] : signs)]);
}
