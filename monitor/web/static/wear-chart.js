// Wear against equivalent age. At a change of situation the wear stays, and the age jumps to the new trajectory.

import { amount, axes, caption, line, linear, roundValues, scientific } from "./axes.js";
import { band, clearChart, drawChart, path } from "./chart.js";
import { $, offer, svg } from "./dom.js";
import { label, situationText } from "./plant.js";
import { joined } from "./text.js";
import { when } from "./times.js";

/** Shows one of a unit's basic events, and lets the user choose among them. */
export function showWear(unit) {
  const panel = $("#wear");
  const choice = $("#wear-event");
  const names = Object.keys(unit?.basic_events ?? {});
  const options = names.map((name) => ({ value: name, text: label("basic_events", name) }));
  offer(choice, options);
  choice.hidden = names.length < 2;
  choice.onchange = () => showWear(unit);
  if (names.length === 0) {
    clearChart(panel, "Nothing here wears.");
    return;
  }
  const course = courseOf(unit.basic_events[choice.value]);
  const { age, wear } = course.ahead[0];
  const hoursAhead = course.ahead.at(-1).age - age;
  drawChart(panel, {
    title: `${label("basic_events", choice.value)}: wear ${scientific(wear)} at an equivalent age of ${amount(age)} h`,
    paint: (box) => paint(course, { ...box, left: box.left + 8 }),
    legend: [
      { kind: "leg", text: "run" },
      { kind: "jump", text: "re-anchoring" },
      { kind: "trajectory", text: "a situation's trajectory" },
      { kind: "ahead", text: hoursAhead > 0 ? `${amount(hoursAhead)} h ahead` : "none ahead: not wearing now" },
    ],
  });
}

/** The server's pairs of numbers, as points { age, wear }. */
function courseOf({ legs, ahead, trajectories }) {
  const named = (pairs) => pairs.map(([age, wear]) => ({ age, wear }));
  return {
    legs: legs.map((leg) => ({ ...leg, points: named(leg.points) })),
    ahead: named(ahead),
    trajectories: trajectories.map(({ points }) => named(points)),
  };
}

/** The values' range with a margin, which is a share of its width or of `leastWidth`. */
function rangeOf(values, { share, leastWidth }) {
  const low = Math.min(...values);
  const high = Math.max(...values);
  const margin = Math.max(high - low, leastWidth) * share;
  return { low: Math.max(low - margin, 0), high: high + margin };
}

function frameOf({ legs, ahead }, box) {
  const walked = [...legs.flatMap((leg) => leg.points), ...ahead];
  const allAges = walked.map((point) => point.age);
  const allWears = walked.map((point) => point.wear);
  const ages = rangeOf(allAges, { share: 0.12, leastWidth: 1 });
  const wears = rangeOf(allWears, { share: 0.14, leastWidth: ahead[0].wear * 0.01 || 1e-12 });
  wears.high = Math.min(wears.high, 1);
  const x = linear(ages.low, ages.high, box.left, box.right);
  const y = linear(wears.low, wears.high, box.bottom, box.top);
  // A narrow range needs more digits to tell its ticks apart.
  const needed = Math.ceil(Math.log10(wears.high / (wears.high - wears.low))) + 1;
  const digits = Math.min(Math.max(needed, 2), 6) || 2;
  const ageTicks = roundValues(ages.low, ages.high, (box.right - box.left) / 75)
    .map((age) => ({ at: x(age), text: amount(age, 6) }))
    .filter(({ at }) => at < box.right - 20);
  const wearTicks = roundValues(wears.low, wears.high, 5).map((wear) => ({ at: y(wear), text: amount(wear, digits) }));
  return { grid: axes(box, ageTicks, wearTicks), place: ({ age, wear }) => ({ x: x(age), y: y(wear) }) };
}

function jumpShapes(from, to) {
  const back = Math.sign(from.x - to.x) * 8;
  const head = [
    { x: to.x + back / 4, y: to.y },
    { x: to.x + back * 1.2, y: to.y - 3.2 },
    { x: to.x + back * 1.2, y: to.y + 3.2 },
  ];
  const hasRoom = Math.abs(to.x - from.x) > 12;
  return [line("jump", from.x, to.y, to.x, to.y), hasRoom && path("arrow", head, { closed: true })];
}

function paint(course, box) {
  const { legs, ahead, trajectories } = course;
  const { grid, place } = frameOf(course, box);
  const now = place(ahead[0]);
  const end = place(ahead.at(-1));
  const size = { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top };
  const clipped = (shapes) => svg("svg", { ...size, viewBox: Object.values(size).join(" ") }, shapes);
  const spot = (point, ...lines) => ({
    ...place(point),
    text: () => joined([...lines, `age ${amount(point.age)} h, wear ${scientific(point.wear)}`], "\n"),
  });
  const legSpots = (leg) =>
    leg.points.map((point) => spot(point, `since ${when(leg.since)}`, situationText(leg.situation)));
  return {
    shapes: [
      band("future", box, now.x, end.x),
      grid,
      caption(box.left - 6, 10, "end", "wear"),
      caption(box.right - 2, box.bottom - 6, "end", "equivalent age, h", "note"),
      clipped(trajectories.map((points) => path("trajectory", points.map(place)))),
      legs.slice(1).map((leg, before) => jumpShapes(place(legs[before].points.at(-1)), place(leg.points[0]))),
      legs.map((leg) => path("leg", leg.points.map(place))),
      path("ahead", ahead.map(place)),
      svg("circle", { class: "now", cx: end.x, cy: end.y, r: 4 }),
      svg("circle", { class: "now", cx: now.x, cy: now.y, r: 6 }),
      caption(box.right, 10, "end", `wear ${scientific(ahead[0].wear)} at ${amount(ahead[0].age)} h`, "note"),
      caption(now.x - 8, now.y - 7, "end", document.body.matches(".live") ? "now" : "end", "note"),
    ],
    spots: [...legs.flatMap(legSpots), ...ahead.slice(1).map((point) => spot(point, "ahead, in the same situation"))],
  };
}
