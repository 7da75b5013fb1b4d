// Every facility at a glance, whichever process serves it.

import { chosen } from "./address.js";
import { ask } from "./api.js";
import { $, aside, el, flag, row, show, small, tag } from "./dom.js";
import { SILENT_SECONDS } from "./link.js";
import { counted, joined } from "./text.js";
import { fullTime, pause, stopwatch } from "./times.js";

const MOST_SHOWN = 8; // Of one facility's accidents. The abnormal come first, and are all shown.

const TRENDS = { rising: "↗ higher than 8 h ago", steady: "→ as 8 h ago", falling: "↘ lower than 8 h ago" };

let glances = null;
let sinceAnswer = stopwatch();

function isSilent() {
  return sinceAnswer() > 3 * SILENT_SECONDS;
}

export function otherFacilities() {
  return (glances ?? []).filter(({ name }) => name !== chosen.facility);
}

export function accidentsElsewhere() {
  return otherFacilities().flatMap(accidentsOf);
}

function accidentsOf(facility) {
  return Object.entries(facility.accidents).map(([name, accident]) => ({ name, facility, ...accident }));
}

export function isInDoubtElsewhere() {
  const isAnyStale = otherFacilities().some((each) => each.stale);
  return isSilent() || isAnyStale || accidentsElsewhere().some((each) => each.degraded);
}

/** It is 0 for an accident that is normal. */
function weight({ alarm, unacknowledged, degraded, raised_level: isRaised }) {
  return 8 * alarm + 4 * unacknowledged + 2 * degraded + isRaised;
}

function stateTag({ alarm, priority, raised_level: isRaised, level }) {
  if (alarm) {
    return priority === "planned" ? tag("planned", "planned") : tag("alarm", "alarm");
  }
  return tag(isRaised ? "warn" : "", level);
}

function accidentRow(accident) {
  const waiting = accident.alarm ? "not acknowledged" : "an alarm came and went unseen";
  return row(
    [accident.label || accident.name, accident.unacknowledged && small(waiting)],
    accident.degraded && tag("doubt", "degraded"),
    stateTag(accident),
  );
}

function worstLines({ worst, accidents }) {
  const title = accidents[worst.accident].label || worst.accident;
  return [el("span", "against", worst.text), el("p", "soft", joined([title, TRENDS[worst.trend]]))];
}

function permitsLine({ open, overdue }) {
  const count = open > 0 ? counted(open, "open permit") : "No open permit";
  return el("p", {}, count, overdue > 0 && [", ", flag("warn", `${overdue} overdue`)]);
}

function callsForAction(glance) {
  return accidentsOf(glance).some((accident) => accident.priority === "act");
}

function card(glance) {
  const accidents = accidentsOf(glance);
  accidents.sort((a, b) => weight(b) - weight(a));
  const shown = accidents.filter((accident, place) => weight(accident) > 0 || place < MOST_SHOWN);
  const more = accidents.length - shown.length;
  const isUnknown = glance.stale || isSilent();
  const lastHeard = glance.time ? `Not live: last heard ${fullTime(glance.time)}` : "No process has served it";
  const classes = joined(["card", callsForAction(glance) && "alarmed", isUnknown && "outdated"], " ");
  return el(
    "a",
    { href: `?${new URLSearchParams({ facility: glance.name })}`, class: classes },
    el("bdi", "name", glance.label || glance.name),
    isUnknown && el("p", {}, flag("doubt", lastHeard)),
    el("div", "body", glance.worst && worstLines(glance), glance.permits && permitsLine(glance.permits)),
    el("div", "body", shown.map(accidentRow), more > 0 && aside(`and ${more} more, all normal`)),
  );
}

export async function followOverview(afterEachRound) {
  while (true) {
    const sinceAsked = stopwatch();
    const answer = await ask({ path: "/overview", seconds: 2 * SILENT_SECONDS }).catch(() => null);
    if (answer) {
      glances = answer.facilities;
      sinceAnswer = sinceAsked;
    }
    show(
      $("#overview"),
      glances?.toSorted((a, b) => callsForAction(b) - callsForAction(a)).map(card) ??
        aside("The monitor has not answered yet."),
    );
    afterEachRound();
    await pause(2);
  }
}
