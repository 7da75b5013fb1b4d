// The facility's one list of alarms: each cause with its accidents, what to do, and the time that is left.
//
// The snapshot alone says which alarms stand. Their causes and actions come later, from a slower answer, and are shown
// only while they are about the alarm as it now is.

import { choose, chosen } from "./address.js";
import { route } from "./api.js";
import { $, aside, el, flag, show, small, tag } from "./dom.js";
import { openEntry } from "./entries.js";
import { follow } from "./follow.js";
import { link, mayWrite, trouble } from "./link.js";
import { label } from "./plant.js";
import { few, joined, sentence } from "./text.js";
import { countdown, weekdayTime, when } from "./times.js";

/** The states of a cause, the most urgent first. */
const STATES = {
  new: { tone: "alarm", text: "new alarm" },
  acknowledged: { tone: "alarm", text: "acknowledged" },
  unseen: { tone: "warn", text: "came and went" },
  planned: { tone: "planned", text: "planned" },
};
const NOTABLE_CHANGE = 1.5;
const MOST_LOSSES = 6;

let groups = [];

function isListed(accident) {
  return accident.alarm || Boolean(accident.unseen_alarm);
}

function isStillSo(then, now) {
  const change = now.probability / then.probability;
  const hasMoved = now.alarm && (change > NOTABLE_CHANGE || change < 1 / NOTABLE_CHANGE);
  return isListed(now) && now.priority === then.priority && !hasMoved;
}

function awaits(accident) {
  return Boolean(accident.unseen_alarm) || (accident.priority === "act" && !accident.acknowledged);
}

function stateOf(accidents) {
  const toActOn = accidents.filter((each) => each.priority === "act");
  if (toActOn.length > 0) {
    return toActOn.some(awaits) ? "new" : "acknowledged";
  }
  return accidents.some((each) => each.alarm) ? "planned" : "unseen";
}

/** Each is { state, accidents, group }. An alarm that no group accounts for yet is a cause of its own. */
function causesOf(snapshot) {
  const named = Object.entries(snapshot.accidents).map(([name, accident]) => [name, { name, ...accident }]);
  const unexplained = new Map(named.filter(([, accident]) => isListed(accident)));
  const causes = [];
  for (const group of groups) {
    const accidents = group.accidents.map(({ accident }) => unexplained.get(accident));
    if (accidents.every((now, place) => now && isStillSo(group.accidents[place], now))) {
      causes.push({ group, accidents });
      for (const { name } of accidents) {
        unexplained.delete(name);
      }
    }
  }
  causes.push(...[...unexplained.values()].map((accident) => ({ accidents: [accident] })));
  const urgency = ({ state }) => Object.keys(STATES).indexOf(state);
  return causes.map((cause) => ({ ...cause, state: stateOf(cause.accidents) })).sort((a, b) => urgency(a) - urgency(b));
}

function titleOf({ group, accidents }) {
  return group ? sentence(group.words.cause) : label("accidents", accidents[0].name);
}

function acknowledge(cause) {
  const [accident, ...also] = cause.accidents.map(({ name }) => name);
  const covered = cause.accidents.map(({ name }) => label("accidents", name)).join(", ");
  openEntry({
    title: `Acknowledge: ${titleOf(cause)}`,
    about: `It records that you have seen the alarm of ${covered}. It changes no figure.`,
    verb: "Acknowledge",
    event: { type: "acknowledge", accident, also: also.length > 0 ? also : undefined },
    isPreviewed: false,
  });
}

function attention(cause) {
  const { accidents } = cause;
  if (!accidents.some(awaits)) {
    const seen = accidents.find((each) => each.acknowledged)?.acknowledged;
    return (
      seen && el("span", "soft", joined([`✓ ${when(seen.received_at ?? seen.time)}`, seen.words.by, seen.words.late]))
    );
  }
  if (!mayWrite()) {
    return el("span", "soft", "not acknowledged");
  }
  const value = JSON.stringify([titleOf(cause), accidents.map(({ name }) => name)]);
  return el("button", { class: "acknowledge", value, click: () => acknowledge(cause) }, "Acknowledge");
}

function accidentLine({ name, words, alarm, unseen_alarm: unseen }) {
  const attributes = { value: name, "aria-pressed": name === chosen.accident, click: () => choose("accident", name) };
  return el(
    "p",
    {},
    el("button", attributes, el("bdi", {}, label("accidents", name))),
    alarm && [" ", el("b", "against", words.ratio), " ", el("span", "soft figure", words.probability)],
    unseen && small(`In alarm from ${when(unseen.raised)} to ${when(unseen.cleared)}, and nobody saw it`),
  );
}

function column(title, ...content) {
  return el("div", {}, el("h3", {}, title), content);
}

function outcome(action, accident) {
  const figure = `${label("accidents", accident)} is then at ${action.words.ratio}`;
  if (action.clears_alarm) {
    return `${figure}, which clears its alarm.`;
  }
  const isHeld = action.below_limit && action.degraded.length > 0;
  return `${figure}, and stays in alarm${isHeld ? " while an input is degraded" : ""}.`;
}

function actionLines({ action, further_action: further, action_for: accident }) {
  if (!action) {
    return flag("warn", "No single action is safe and lowers it. Tell whoever may order a stop.");
  }
  const text = (each) => (each.kind === "proof_test" ? `${each.text}, if it passes` : each.text);
  return [
    el("p", "action", text(action)),
    small(outcome(action, accident)),
    further && [el("p", {}, "Then: ", el("b", {}, text(further))), small(outcome(further, accident))],
  ];
}

function isExplained(group) {
  return Boolean(group) && group.cause.kind !== "unknown";
}

function whatToDo({ group, state }) {
  if (state === "planned") {
    return column(
      "Do now",
      el("p", "action", "Nothing, if it ends on time"),
      small("It was announced, and fits the budgets."),
    );
  }
  return column("Do now", isExplained(group) ? actionLines(group) : aside("Working it out…"));
}

function mustNotLose({ must_not_lose: losses }) {
  const labels = losses.map((loss) => label("units", loss.unit));
  return labels.length > 0 && column("Must not be lost", el("p", {}, few(labels, MOST_LOSSES)));
}

function timeLeft(group, now) {
  if (!isExplained(group)) {
    return column("Time left", aside("Working it out…"));
  }
  const left = group.time_left;
  if (!left) {
    return column("Time left", aside("No budget runs out within a year."));
  }
  const span = Date.parse(left.time) - Date.parse(now);
  const isBudget = left.until === "budget_spent";
  if (span <= 0) {
    const consequence = isBudget ? "The risk budget is spent. Tell whoever may order a stop." : "It should have ended.";
    return column("Time left", el("p", "clock alarm", "None"), small(consequence));
  }
  const what = isBudget ? "the risk budget is spent" : "the planned end";
  return column("Time left", el("p", "clock", countdown(span)), small(`until ${what}, ${weekdayTime(left.time)}`));
}

function background({ group, accidents }) {
  const [{ alarm_since: since, priority_reason: reason }] = accidents;
  const others = group?.other_departures ?? [];
  return joined([
    since && `In alarm since ${when(since)}`,
    others.length > 0 && `Also: ${few(others)}`,
    reason && `It calls for action because ${reason}`,
  ]);
}

/** The card's parts are shown one by one, so that its running clock takes no button from under a finger. */
function showCause(card, cause, now) {
  const { state, group, accidents } = cause;
  const [head, columns, foot] = card.children;
  const { tone, text } = STATES[state];
  const stands = state !== "unseen";
  card.className = `cause-card ${state}-cause`;
  show(head, tag(tone, text), el("h2", { dir: "auto" }, titleOf(cause)), attention(cause));
  show(foot, background(cause));
  const [listed, ...others] = columns.children;
  show(listed, el("h3", {}, "Accidents"), accidents.map(accidentLine));
  const parts = [stands && whatToDo(cause), stands && timeLeft(group, now), stands && group && mustNotLose(group)];
  for (const [place, other] of others.entries()) {
    show(other, parts[place]);
  }
}

function emptyCard() {
  const columns = Array.from({ length: 4 }, () => el("div"));
  return el("article", {}, el("div", "cause-head"), el("div", "cause-columns", columns), small());
}

export function showAlarms() {
  const causes = causesOf(link.snapshot);
  const list = $("#alarms .body");
  for (const [place, cause] of causes.entries()) {
    showCause(list.children[place] ?? list.appendChild(emptyCard()), cause, link.snapshot.time);
  }
  while (list.children.length > causes.length) {
    list.lastChild.remove();
  }
}

/** "No alarm" is good news, so it is said only while the figures can be relied on. */
export function showCalm() {
  const accidents = Object.values(link.snapshot?.accidents ?? {});
  const isInDoubt = trouble() || accidents.some((each) => each.degraded.length > 0);
  $("#calm").hidden = accidents.some(isListed);
  show(
    $("#calm"),
    isInDoubt ? flag("doubt", "No alarm is known, but the risk may be higher than shown.") : "No alarm.",
  );
}

export function followAlarms() {
  const isWanted = () => chosen.view === "now" && Object.values(link.snapshot.accidents).some(isListed);
  follow({
    panels: [$("#alarms")],
    seconds: 15,
    request: () => isWanted() && { path: route("/alarms"), seconds: 120 },
    use(answer) {
      groups = answer.groups;
      showAlarms();
    },
    clear() {
      groups = [];
    },
  });
}
