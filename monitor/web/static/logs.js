// The lists of recent alerts, events and refused messages. Each begins with the newest.

import { $, el, flag, rowsOr, show, small, tag } from "./dom.js";
import { label, own } from "./plant.js";
import { joined, marked } from "./text.js";
import { HOUR, stamp, weekdayTime, when } from "./times.js";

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
    const isPlanned = state === "raised" && alert.priority === "planned";
    const tone = isPlanned ? "planned" : "alarm";
    const change = alert.escalated ? "no longer planned" : state;
    return logRow(time, [label("accidents", accident), cause], tag(stands ? tone : "", isPlanned ? "planned" : change));
  });
  show($("#alerts .body"), rowsOr(rows, "No alert."));
}

/** A gap ends only when someone has checked the plant, so it cannot be retracted. */
function eventRow(event, retract) {
  const { id, time, text, retracted, words } = event;
  const arrival = event.received_at && `came ${when(event.received_at)}`;
  const isGap = event.type === "gap" || Boolean(event.publishers);
  const mayRetract = retract && id && !retracted && !event.retracts && !isGap;
  const main = [
    retracted ? el("s", {}, text) : text,
    small(joined([event.until && `until ${weekdayTime(event.until)}`, event.note])),
    small(joined([words.by, arrival])),
    words.late && small(flag("warn", words.late)),
  ];
  return logRow(
    time,
    main,
    retracted && tag("", "retracted"),
    mayRetract && el("button", { value: id, "aria-label": `Retract ${text}`, click: () => retract(event) }, "Retract"),
  );
}

/** `retract` is given where people may write. */
export function showEvents(events, retract) {
  const rows = events.map((event) => eventRow(event, retract));
  show($("#events .body"), rowsOr(rows, "No entry was found."));
}

export function showRefusals(refusals, now) {
  const rows = refusals.map(({ time, reason, payload }) => {
    const isRecent = Date.parse(now) - Date.parse(time) < HOUR;
    const message = el("small", { class: "payload", title: payload }, payload);
    return logRow(time, [flag(isRecent ? "warn" : "", reason), message]);
  });
  show($("#refusals .body"), rowsOr(rows, "No message was refused."));
}
