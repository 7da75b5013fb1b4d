// An accident's risk against time, on a log scale.

import { axes, caption, line, linear, logScale, riskAxis, timeTicks } from "./axes.js";
import { band, drawChart, path } from "./chart.js";
import { between } from "./curves.js";
import { svg } from "./dom.js";
import { own, plant } from "./plant.js";
import { joined } from "./text.js";
import { when } from "./times.js";

export const LANE_HEIGHT = 22; // Pixels for a row of jobs above the curve.
const MARKS_Y = 7;
const MOST_STEMS = 60;
const LETTER_WIDTH = 7;

/** The shapes that the server assigns to the types of event. */
const MARKS = {
  diamond: { kind: "mark", outline: (x, y) => `M${x} ${y - 5}l5 5l-5 5l-5 -5z` },
  triangle: { kind: "mark down", outline: (x, y) => `M${x - 5} ${y - 4}h10l-5 9z` },
  square: { kind: "mark", outline: (x, y) => `M${x - 3.5} ${y - 3.5}h7v7h-7z` },
};

/**
 * Draws the time from `from` to `to`.
 *
 * - `solid` is the main curve and `dashed` the one beside it. Each is { name, points }.
 * - `marks` are { event }, in a history with the probability that followed.
 * - `now` is the present point of a live chart, and `unreadFrom` where its history has not been read yet.
 * - `bars` are the jobs of a schedule: { start, end, lane, text, tone }.
 */
export function drawRisk(panel, { from, to, accident, solid, dashed, marks = [], now, unreadFrom, bars = [] }) {
  const cut = (curve) => ({ name: curve?.name, points: between(curve?.points ?? [], from, to) });
  const timed = marks.map((mark) => ({ ...mark, time: Date.parse(mark.event.time) }));
  const chart = {
    from,
    to,
    accident,
    axis: riskAxis(accident),
    solid: cut(solid),
    dashed: cut(dashed),
    marks: timed.filter(({ time }) => from <= time && time <= to),
    now,
    unreadFrom,
    bars,
  };
  const peak = Math.max(0, ...chart.solid.points.map((point) => point.probability));
  const figures = `peak ${chart.axis.text(peak)}, alarm limit ${chart.axis.text(accident.limit)}`;
  drawChart(panel, {
    title: `${solid.name}, ${when(from)} to ${when(to)}: ${figures}`,
    paint: (box) => paint(chart, box),
    legend: [
      { kind: "past", text: solid.name },
      ...(dashed ? [{ kind: "forecast", text: dashed.name }] : []),
      ...(bars.length > 0 ? [] : marksLegend()),
    ],
  });
}

function marksLegend() {
  return Object.entries(plant.marks).map(([shape, text]) => {
    const { kind, outline } = MARKS[shape];
    return { kind, text, outline: outline(16, 6) };
  });
}

function paint(chart, whole) {
  const frame = frameOf(chart, whole);
  const { box, x } = frame;
  const { now, unreadFrom } = chart;
  return {
    shapes: [
      now && band("future", box, x(now.time), box.right),
      unreadFrom && [
        band("unread", box, x(unreadFrom), x(now.time)),
        caption(x(now.time) - 8, box.bottom - 8, "end", "still loading", "note"),
      ],
      axes(box, timeTicks(chart.from, chart.to, (box.right - box.left) / 80, x), frame.ticks),
      chart.axis.isYearly && caption(box.left - 6, box.top - 10, "end", "per year"),
      chart.bars.map((bar) => barShapes(bar, frame)),
      chart.marks.length <= MOST_STEMS && chart.marks.map(({ time }) => line("stem", x(time), 12, x(time), box.bottom)),
      curveShapes(chart, frame),
      chart.marks.map((mark) => markShape(mark, frame)),
      now && nowShapes(chart, frame),
    ],
    spots: [
      ...chart.marks.flatMap((mark) => markSpots(mark, chart, frame)),
      ...curveSpots(chart.solid, chart, frame),
      ...curveSpots(chart.dashed, chart, frame),
    ],
  };
}

/** The curves' box, which lies below the jobs' lanes, with its scales. */
function frameOf({ from, to, accident, axis, solid, dashed, now, bars }, whole) {
  const lanes = Math.max(0, ...bars.map((bar) => bar.lane + 1));
  const box = { ...whole, top: whole.top + lanes * LANE_HEIGHT };
  const points = [...solid.points, ...dashed.points, now].filter(Boolean);
  const scale = logScale({
    values: points.map((point) => axis.plotted(point.probability)),
    limit: axis.plotted(accident.limit),
    box,
    highestPower: axis.isYearly ? Infinity : 0,
  });
  const x = linear(from, to, box.left, box.right);
  const y = (probability) => scale.y(axis.plotted(probability));
  return { box, x, y, ticks: scale.ticks, place: (point) => ({ x: x(point.time), y: y(point.probability) }) };
}

function curveShapes({ accident, axis, solid, dashed, now }, { box, y, place }) {
  const limitY = y(accident.limit);
  const main = solid.points.map(place);
  const beside = dashed.points.map(place);
  const floor = [main.at(-1), main[0]].filter(Boolean).map(({ x }) => ({ x, y: box.bottom }));
  const isCrowdedAbove = limitY < box.top + 16 || solid.points[0]?.probability > accident.limit;
  return [
    line("limit", box.left, limitY, box.right, limitY),
    path("forecast", beside),
    path("past", main),
    // A nested picture clips what it holds, so that only what lies above the limit is coloured.
    svg(
      "svg",
      { width: box.right, height: limitY },
      path("excess", [...main, ...floor], { closed: true }),
      path("past over", main),
      now && path("forecast over", beside),
    ),
    caption(
      box.left + 6,
      limitY + (isCrowdedAbove ? 14 : -6),
      "start",
      `alarm limit ${axis.text(accident.limit)}`,
      "note",
    ),
  ];
}

function nowShapes({ now, accident }, { box, place }) {
  const { x, y } = place(now);
  return [
    line("axis", x, box.top, x, box.bottom),
    caption(x + 6, box.bottom - 7, "start", "now", "note"),
    svg("circle", { class: accident.alarm ? "now alarm" : "now", cx: x, cy: y, r: 6 }),
  ];
}

function markShape({ time, event }, { x }) {
  const { kind, outline } = MARKS[own(plant.event_types, event.type)?.mark ?? "square"];
  return svg("path", { class: kind, d: outline(x(time), MARKS_Y) });
}

function barShapes({ start, end, lane, text, tone }, { box, x }) {
  const left = Math.max(x(start), box.left);
  const width = Math.max(x(end) - left, 3);
  const top = 4 + lane * LANE_HEIGHT;
  const textWidth = text.length * LETTER_WIDTH;
  let name = caption(left + width + 4, top + 13, "start", text, "note");
  if (width > textWidth + 8) {
    name = caption(left + 4, top + 13, "start", text, `within ${tone}`);
  } else if (left + width + textWidth > box.right) {
    name = caption(left - 4, top + 13, "end", text, "note");
  }
  return [
    tone && band(`shade ${tone}`, box, left, left + width),
    svg("rect", { class: `job ${tone}`, x: left, y: top, width, height: LANE_HEIGHT - 5, rx: 2 }),
    name,
  ];
}

function curveSpots({ name, points }, { axis }, { place }) {
  return points.map((point) => ({
    ...place(point),
    text: () => `${when(point.time)}\n${name}: ${axis.text(point.probability)}`,
  }));
}

/** An event is read out at its mark, and also where it left the curve. */
function markSpots(mark, { axis }, { x, place }) {
  const isOnCurve = mark.probability !== undefined;
  const text = () => {
    const what = joined(
      [mark.event.text, mark.retracted && "(retracted)", mark.crowded && "(among other events)"],
      " ",
    );
    return joined([when(mark.time), what, isOnCurve && `then ${axis.text(mark.probability)}`], "\n");
  };
  const atMark = { x: x(mark.time), y: MARKS_Y, text };
  return isOnCurve ? [atMark, { ...place(mark), text }] : [atMark];
}
