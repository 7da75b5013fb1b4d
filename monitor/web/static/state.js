// The plant's state and its assessors, as a snapshot gives them.

import { $, aside, el, flag, present, row, rowsOr, show, small, tag } from "./dom.js";
import { label, own, plant } from "./plant.js";
import { few } from "./text.js";
import { fullTime, when } from "./times.js";

const MOST_SHOWN = 30; // Of a list of what is as it should be. The abnormal are all shown.

function titled(title, ...rows) {
  return rows.flat().some(Boolean) && [el("h3", {}, title), rows];
}

function shortened(entries, makeRow, remark = "more, all normal") {
  const more = entries.length - MOST_SHOWN;
  return [...entries.slice(0, MOST_SHOWN).map(makeRow), more > 0 && aside(`and ${more} ${remark}`)];
}

function doubtRow(what, why, word) {
  return row([what, small(why)], tag("doubt", word));
}

function doubtRows(snapshot) {
  const { unconfirmed, unmatched_retractions: unmatched = [] } = snapshot;
  const staleRow = (name) => doubtRow(label("sensors", name), own(snapshot.sensors, name)?.stale_cause, "stale");
  const meterRow = (name) => doubtRow(label("units", name), "its hour meter went backwards", "meter");
  const runningRow = (name) =>
    doubtRow(label("units", name), "it is reported to run, but is out of service", "running");
  return [
    unconfirmed &&
      doubtRow(`Events may be missing since ${when(unconfirmed.since)}`, unconfirmed.reason, "unconfirmed"),
    unmatched.length > 0 && doubtRow("Retracted, but never received", few(unmatched), "unmatched"),
    ...snapshot.stale_sensors.map(staleRow),
    ...snapshot.reset_meters.map(meterRow),
    ...snapshot.running_while_out.map(runningRow),
  ];
}

function suspectRow([name, others]) {
  const labels = others.map((other) => label("basic_events", other));
  return row([label("basic_events", name), small(`may share its cause with ${few(labels)}`)], tag("warn", "suspect"));
}

function overdueRow([name, due]) {
  return row([label("basic_events", name), small(`due ${fullTime(due)}`)], tag("warn", "overdue"));
}

function calledRow(name) {
  return row(label("units", name), tag("", "running"));
}

function stoppedRows(snapshot) {
  const stopped = snapshot.stopped_units.filter((name) => !own(snapshot.out_of_service.units, name));
  return shortened(stopped, (name) => row(label("units", name), tag("", "stopped")));
}

function situationRows(snapshot) {
  const unsure = new Set(snapshot.stale_sensors.map((name) => own(plant.sensors, name)?.factor));
  const toneOf = (name) => {
    if (unsure.has(name)) {
      return "doubt";
    }
    return snapshot.situation[name] === own(plant.factors, name)?.values[0] ? "" : "warn";
  };
  const factorRow = (name) => row(label("factors", name), flag(toneOf(name), snapshot.situation[name]));
  const names = Object.keys(snapshot.situation);
  const normal = names.filter((name) => !toneOf(name));
  return [...names.filter(toneOf).map(factorRow), ...shortened(normal, factorRow)];
}

function sensorRows({ sensors = {}, stale_sensors: stale }) {
  const live = Object.entries(sensors).filter(([name]) => !stale.includes(name));
  return shortened(live, ([name, { words }]) => row(label("sensors", name), el("span", {}, words.reading)));
}

export function showState(snapshot) {
  const sections = [
    titled("In doubt", doubtRows(snapshot)),
    titled("Suspected common causes", Object.entries(snapshot.suspected_common_causes).map(suspectRow)),
    titled("Overdue tests", shortened(Object.entries(snapshot.overdue_tests), overdueRow, "more")),
    titled("Standbys that are called", snapshot.called_standbys.map(calledRow)),
    titled("Stopped", stoppedRows(snapshot)),
    titled("Situation", situationRows(snapshot)),
    titled("Sensors", sensorRows(snapshot)),
  ];
  show($("#state .body"), rowsOr(present(sections), "Nothing is in doubt, and no test is overdue."));
}

function assessorRow([name, { supplies, status, error, words }]) {
  const isOk = status === "ok";
  const main = [
    label("assessors", name),
    supplies && small(`It gives “${label("basic_events", supplies)}”`),
    words.result && small(isOk ? words.result : `Last good result: ${words.result}`),
    error && el("small", "doubt", error),
  ];
  return row(main, !isOk && tag("doubt", status), supplies && el("span", "number", words.probability));
}

export function showAssessors(snapshot) {
  const rows = Object.entries(snapshot.assessors).map(assessorRow);
  show($("#assessors .body"), rowsOr(rows, "This plant has no assessors."));
}
