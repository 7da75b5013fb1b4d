// The buttons on the register's lines.

import { el } from "./dom.js";
import { openEntry } from "./entries.js";
import { joined } from "./text.js";
import { weekdayTime } from "./times.js";

function described({ title, why, hold }) {
  const end = hold.until && `planned until ${weekdayTime(hold.until)}`;
  const details = joined([why, hold.words.by, `since ${weekdayTime(hold.since)}`, end, hold.note]);
  return el("p", {}, el("b", {}, title), el("br"), details);
}

function extend(line) {
  openEntry({
    title: "Extend an outage",
    about: described(line),
    verb: "Extend it",
    event: { type: "outage", ...line.equipment, permit: line.hold.permit ?? undefined },
    asks: [{ key: "until", label: "New end", kind: "time", is_needed: true }],
    isPreviewed: false,
  });
}

function close(line) {
  openEntry({
    title: "Close an outage",
    about: el("div", {}, described(line), el("p", {}, "Close it only when this crew has put the equipment back.")),
    verb: "Close it",
    event: { type: "outage_end", ...line.equipment, permit: line.hold.permit ?? undefined },
    asksTime: true,
  });
}

function repair(line) {
  openEntry({
    title: "Log a repair",
    about: el("p", {}, el("b", {}, line.title), " is mended."),
    verb: "Log it",
    event: { type: "repair", ...line.equipment },
    asksTime: true,
  });
}

export function registerButtons(line) {
  const button = (text, act) => {
    const name = `${text}: ${line.title}, ${line.why}`;
    return el("button", { value: JSON.stringify(line), "aria-label": name, click: () => act(line) }, text);
  };
  if (line.hold) {
    return [button("Extend", extend), button("Close", close)];
  }
  return line.hasFailed && button("Repaired", repair);
}
