// The lists of recent alerts, events and refused messages. Each begins with the newest.

import { $, el, flag, rowsOr, show, small, tag } from "./dom.js";
import { label, own } from "./plant.js";
import { marked } from "./text.js";
import { HOUR, stamp } from "./times.js";

function logRow(time, main, ...rest) {
  return el("div", "row", stamp(time), el("span", { class: "main", dir: "auto" }, main), rest);
}

/** Only an alert whose alarm still stands keeps its colour. */
export function showAlerts(alerts, accidents) {
  const rows = alerts.map((alert) => {
    const { time, accident, state, words, advice } = alert;
    const isLatest = alerts.find((each) => each.accident === accident) === alert;
    const stands = isLatest && state === "raised" && own(accidents, accident)?.alarm;
    const cause = small(marked(words.probability, alert), advice?.event && ` after ${advice.event.text}`);
    return logRow(time, [label("accidents", accident), cause], tag(stands ? "alarm" : "", state));
  });
  show($("#alerts .body"), rowsOr(rows, "No alert."));
}

function eventRow(event, retract) {
  const { id, time, text, retracted } = event;
  const notes = [event.note, event.by && `by ${event.by}`, event.words.late].filter(Boolean);
  const mayRetract = retract && id && !retracted && !event.retracts;
  return logRow(
    time,
    [retracted ? el("s", {}, text) : text, notes.map((note) => small(note))],
    retracted && tag("", "retracted"),
    mayRetract && el("button", { value: id, "aria-label": `Retract ${text}`, click: () => retract(event) }, "Retract"),
  );
}

/** `retract` is given where people may write. */
export function showEvents(events, retract) {
  const rows = events.map((event) => eventRow(event, retract));
  show($("#events .body"), rowsOr(rows, "No event."));
}

export function showRefusals(refusals, now) {
  const rows = refusals.map(({ time, reason, payload }) => {
    const isRecent = Date.parse(now) - Date.parse(time) < HOUR;
    const message = el("small", { class: "payload", title: payload }, payload);
    return logRow(time, [flag(isRecent ? "warn" : "", reason), message]);
  });
  show($("#refusals .body"), rowsOr(rows, "No message was refused."));
}
