// Scales and axes, and the numbers that are read off them. A tick is { at, text }; one without text is a minor one.

import { svg } from "./dom.js";
import { DAY, formatted, HOUR, MINUTE, SECOND, wallClock } from "./times.js";

const TIME_STEPS = [
  1 / 3600,
  1 / 360,
  1 / 60,
  1 / 12,
  1 / 6,
  0.5,
  1,
  2,
  3,
  6,
  12,
  24,
  48,
  96,
  168,
  336,
  720,
  1440,
  2880,
];
const HALF_YEAR = 4383;
const NEARLY_CERTAIN = 1 - 1e-9; // A certainty has no finite frequency.
const DECADES_BELOW_LIMIT = 9;

/** 1.23e-04 */
export function scientific(number) {
  return number.toExponential(2).replace(/e(?<sign>[+-])(?<digit>\d)$/, "e$<sign>0$<digit>");
}

export function amount(number, digits = 3) {
  const size = Math.abs(number);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) {
    return number.toExponential(digits - 1);
  }
  const rounding = size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return number.toLocaleString("en", rounding);
}

/** How an accident's probabilities are plotted and read out: per year if its threshold is, else as they are. */
export function riskAxis({ threshold, threshold_per_year: yearly }) {
  if (!yearly || threshold === 1) {
    return { isYearly: false, plotted: (probability) => probability, text: scientific };
  }
  const plotted = (probability) =>
    (yearly * Math.log1p(-Math.min(probability, NEARLY_CERTAIN))) / Math.log1p(-threshold);
  const text = (probability) => (probability === 1 ? "certainty" : `${scientific(plotted(probability))}/yr`);
  return { isYearly: true, plotted, text };
}

/** Maps the values from `low` to `high` onto the pixels from `from` to `to`. */
export function linear(low, high, from, to) {
  return (value) => from + ((value - low) / (high - low || 1)) * (to - from);
}

export function line(kind, x1, y1, x2, y2) {
  return svg("line", { class: kind, x1, y1, x2, y2 });
}

export function caption(x, y, anchor, text, kind = null) {
  return svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
}

export function axes(box, xTicks, yTicks) {
  const gridLines = yTicks.map(({ at, text }) => [
    line(text ? "grid" : "grid minor", box.left, at, box.right, at),
    text && caption(box.left - 6, at + 4, "end", text),
  ]);
  const notches = xTicks.map(({ at, text }) => [
    line("axis", at, box.bottom, at, box.bottom + 4),
    at < box.right - 16 && caption(at, box.bottom + 17, "middle", text),
  ]);
  return [gridLines, notches, line("axis", box.left, box.bottom, box.right, box.bottom)];
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, place) => (first + place) * step);
}

/** About `count` round values from `low` to `high`. */
export function roundValues(low, high, count) {
  const rough = (high - low) / count;
  if (!(rough > 0)) {
    return [low];
  }
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= rough);
  return multiples(step, low, high);
}

/** How far the plant's clock is ahead of UTC, in milliseconds. */
function zoneOffset(time) {
  const { year, month, day, hour, minute, second } = wallClock(time);
  return Date.UTC(year, month - 1, day, hour, minute, second) - Math.floor(time / 1000) * 1000;
}

function timeText(time, stepHours) {
  if (stepHours >= 720) {
    return formatted(time, { ...DAY, year: "2-digit" });
  }
  const clock = formatted(time, stepHours < 1 / 60 ? SECOND : MINUTE);
  return stepHours >= 24 || clock === "00:00" ? formatted(time, DAY) : clock;
}

/** About `count` ticks at round times of the plant's clock, placed by the scale `x`. */
export function timeTicks(from, to, count, x) {
  const rough = (to - from) / HOUR / count;
  const step = TIME_STEPS.find((hours) => hours >= rough) ?? Math.ceil(rough / HALF_YEAR) * HALF_YEAR;
  const offset = zoneOffset(to);
  return multiples(Math.round(step * HOUR), from + offset, to + offset).map((reading) => {
    // Days begin at midnight on both sides of a change of the clocks.
    const time = reading - (step >= 24 ? zoneOffset(reading - offset) : offset);
    return { at: x(time), text: timeText(time, step) };
  });
}

/** Whole decades that hold the limit and every peak. What lies far below, or is 0, is drawn on the floor. */
export function logScale({ values, limit, box, highestPower }) {
  const powers = [limit, ...values].filter((value) => value > 0).map(Math.log10);
  const top = Math.min(Math.ceil(Math.max(...powers) + 0.08), highestPower);
  const lowest = Math.max(Math.min(...powers) - 0.08, Math.log10(limit) - DECADES_BELOW_LIMIT);
  const bottom = Math.min(Math.floor(lowest), top - 1);
  const place = linear(bottom, top, box.bottom, box.top);
  const y = (value) => place(Math.max(Math.log10(value), bottom));
  const decades = top - bottom;
  const ticks = [];
  for (const power of multiples(1, bottom, top)) {
    const isNamed = (top - power) % Math.ceil(decades / 8) === 0;
    const name = power === 0 ? "1" : `1e${power}`;
    ticks.push({ at: place(power), text: isNamed && name });
    if (decades <= 4 && power < top) {
      for (const factor of multiples(1, 2, 9)) {
        ticks.push({ at: y(factor * 10 ** power), text: factor === 3 && decades <= 2 && `3e${power}` });
      }
    }
  }
  return { y, ticks };
}
