// Times as the plant's clocks show them, and spans of time for the clocks that run on the page.

import { el } from "./dom.js";

export const HOUR = 3600e3;

export const DAY = { day: "numeric", month: "short" };
export const MINUTE = { hour: "2-digit", minute: "2-digit" };
export const SECOND = { ...MINUTE, second: "2-digit" };
const DATE = { ...DAY, year: "numeric" };

export let zone = "UTC";
const formats = new Map();

export function useZone(name) {
  try {
    zone = new Intl.DateTimeFormat("en", { timeZone: name ?? "UTC" }).resolvedOptions().timeZone;
  } catch {
    zone = "UTC"; // This browser does not know the zone.
  }
  formats.clear();
}

export function formatted(time, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) {
    formats.set(key, new Intl.DateTimeFormat("en-GB", { timeZone: zone, hourCycle: "h23", ...options }));
  }
  return formats.get(key).format(new Date(time));
}

/** 5 Mar 14:20:07 */
export function when(time) {
  return `${formatted(time, DAY)} ${formatted(time, SECOND)}`;
}

/** Thu 5 Mar 14:20 */
export function weekdayTime(time) {
  return `${formatted(time, { weekday: "short", ...DAY })} ${formatted(time, MINUTE)}`;
}

/** 5 Mar 2026 14:20 */
export function dated(time) {
  return `${formatted(time, DATE)} ${formatted(time, MINUTE)}`;
}

/** 5 Mar 2026 14:20:07 Europe/Berlin */
export function fullTime(time) {
  return `${formatted(time, DATE)} ${formatted(time, SECOND)} ${zone}`;
}

export function stamp(time) {
  return el("time", { datetime: time, title: fullTime(time) }, when(time));
}

/** What the plant's calendar and clock read, each part as its digits. */
export function wallClock(time) {
  const text = formatted(time, { day: "2-digit", month: "2-digit", year: "numeric", ...SECOND });
  const [day, month, year, hour, minute, second] = text.match(/\d+/g);
  return { year, month, day, hour, minute, second };
}

/** A time as the value of a date-and-time field. */
export function asTyped(time) {
  const { year, month, day, hour, minute } = wallClock(time);
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

/** The time in a field. The daemon reads it in the plant's zone, and refuses an hour that comes twice. */
export function typedTime(input) {
  return input.value && zone === "UTC" ? `${input.value}Z` : input.value;
}

/** A span in milliseconds, as a clock shows it that runs down or up. */
export function countdown(span) {
  const minutes = Math.floor(span / 60e3);
  const hours = Math.floor(minutes / 60);
  if (hours >= 72) {
    return `${Math.floor(hours / 24)} days`;
  }
  if (hours > 0) {
    return `${hours} h ${minutes % 60} min`;
  }
  return minutes > 0 ? `${minutes} min` : "under a minute";
}

/**
 * Gives a function that tells the seconds since now. It takes the longer of two clocks' spans, for the steady one may
 * stop while a tablet sleeps, and the other may be set back.
 */
export function stopwatch() {
  const steady = performance.now();
  const wall = Date.now();
  return () => Math.max(performance.now() - steady, Date.now() - wall) / 1000;
}

export function pause(seconds) {
  return new Promise((resume) => setTimeout(resume, seconds * 1000));
}
