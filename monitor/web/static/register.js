// The register of what is out of service: each permit, and whatever else is down.

import { $, aside, el, show, small, table, tag } from "./dom.js";
import { wholesOf } from "./equipment.js";
import { equipmentLabel, label, own, plant } from "./plant.js";
import { counted } from "./text.js";
import { countdown, weekdayTime } from "./times.js";

function equipmentOf({ unit, basic_event: basicEvent }) {
  return unit ? { unit } : { basic_event: basicEvent };
}

function holdLine(hold) {
  const why = hold.permit ? `permit ${hold.permit}` : "an outage without a permit";
  return { equipment: equipmentOf(hold), title: equipmentLabel(hold), why, hold };
}

/** Whether a hold's line says it already. A part that is out only with its train has no line of its own. */
function isExplained(equipment, why, { holds, out_of_service: out }) {
  const unit = equipment.unit ?? own(plant.basic_events, equipment.basic_event)?.unit;
  const isHeld = holds.some((hold) => (hold.unit ?? own(plant.basic_events, hold.basic_event)?.unit) === unit);
  return why !== "failure" && (isHeld || wholesOf(unit).some((whole) => own(out.units, whole)));
}

/** The lines, each as { equipment, title, why, hold, hasFailed }. Overdue permits come first, then failures. */
export function registerOf(state) {
  const { units, basic_events: basicEvents } = state.out_of_service;
  const down = [
    ...Object.entries(units).map(([unit, why]) => ({ equipment: { unit }, why })),
    ...Object.entries(basicEvents).map(([name, why]) => ({ equipment: { basic_event: name }, why })),
  ];
  const others = down
    .filter(({ equipment, why }) => !isExplained(equipment, why, state))
    .map(({ equipment, why }) => ({
      equipment,
      title: equipmentLabel(equipment),
      why: why === "failure" ? "failed" : "stopped",
      hasFailed: why === "failure",
    }));
  const holds = state.holds.map(holdLine);
  return [...holds.filter(({ hold }) => hold.overdue), ...others, ...holds.filter(({ hold }) => !hold.overdue)];
}

function untilCell({ until, overdue }, now) {
  if (!until) {
    return el("span", "soft", "no end given");
  }
  const span = countdown(Math.abs(Date.parse(until) - Date.parse(now)));
  return [weekdayTime(until), overdue ? [" ", tag("warn", "overdue"), small(`by ${span}`)] : small(`in ${span}`)];
}

function cells({ equipment, title, why, hold }, now) {
  const within = wholesOf(equipment.unit).map((name) => label("units", name));
  const what = [
    el("b", {}, title),
    !hold && [" ", tag("warn", why)],
    within.length > 0 && small(within.join(" › ")),
    hold?.note && small(hold.note),
  ];
  if (!hold) {
    return [what, "", "", "", ""];
  }
  const permit = el("span", hold.permit ? "permit" : "soft", hold.permit ?? "none");
  return [what, permit, hold.words.by, weekdayTime(hold.since), untilCell(hold, now)];
}

/** `buttons(line)` is given where people may write. */
export function registerTable(snapshot, buttons) {
  const lines = registerOf(snapshot);
  if (lines.length === 0) {
    return aside("All equipment is in service.");
  }
  const headings = ["Equipment", "Permit", "Who", "Since", "Until"];
  const rows = lines.map((line) => cells(line, snapshot.time));
  if (!buttons) {
    return table(headings, rows);
  }
  const withButtons = rows.map((row, place) => [...row, el("div", "buttons", buttons(lines[place]))]);
  return table([...headings, ""], withButtons);
}

export function showRegister(snapshot, buttons) {
  const outages = snapshot.holds.length;
  show($("#register .subject"), outages > 0 && counted(outages, "open outage"));
  show($("#register .body"), registerTable(snapshot, buttons));
}
