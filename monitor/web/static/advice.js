// What to do, why, and how long there is.

import { chosen } from "./address.js";
import { route } from "./api.js";
import { $, aside, el, flag, part, row, SIGNS, show, small, tag } from "./dom.js";
import { follow } from "./follow.js";
import { label } from "./plant.js";
import { few, joined, sentence } from "./text.js";
import { fullTime, when } from "./times.js";

const MOST_REASONS = 5; // Of the contributors, and of the cut sets.
const SOON_HOURS = 24;

function figure({ words }) {
  return el("span", "number", words.ratio, small(words.probability));
}

function doubts({ words }) {
  return words.degraded.length > 0 && el("small", "doubt", `? Degraded: ${few(words.degraded)}`);
}

function lossRow(loss) {
  return row([label("units", loss.unit), doubts(loss)], figure(loss));
}

function shareRow(contributor) {
  return row(
    [contributor.label, contributor.down && [" ", flag("warn", "down")]],
    el("meter", { value: contributor.share, "aria-label": "share of the risk" }),
    el("span", "number share", contributor.words.share),
  );
}

function cutSetRow(cutSet) {
  return row(cutSet.labels.join(" + ") || "Nothing more has to fail", el("span", "number", cutSet.words.probability));
}

function causeText({ event, text, words }) {
  if (!event) {
    return `${sentence(text)}.`;
  }
  return `${event.text}, at ${when(event.time)}, took it from ${words.before} to ${words.after}.`;
}

/** The recommended one comes first. */
function safeActions(advice) {
  const best = advice.actions[advice.recommended];
  const others = advice.actions.filter((action) => action !== best);
  return [best, ...others].filter((action) => action && !action.unsafe);
}

function outcome(advice, action) {
  if (action.clears_alarm) {
    return el("b", {}, " ✓ clears the alarm");
  }
  return advice.alarm && action.below_limit && el("span", "soft", " (below the limit)");
}

function actionRow(advice, action) {
  const main = [
    advice.priority === "act" && action === advice.actions[advice.recommended] && el("b", {}, "Recommended: "),
    action.text,
    action.kind === "proof_test" && ", if it passes",
    outcome(advice, action),
    action.words.meanwhile && small(action.words.meanwhile),
    doubts(action),
  ];
  return row(main, figure(action));
}

/** It gives no figure for afterwards, which would make it look like advice. */
function unsafeRow(advice, action) {
  const endangered = (action.endangers ?? []).map((name) => label("accidents", name));
  const harms = [
    action.meanwhile > advice.probability && action.words.meanwhile,
    endangered.length > 0 && `endangers ${few(endangered)}`,
  ];
  return row([action.text, small(joined(harms, "; ") || "it makes something worse")], tag("warn", "unsafe"));
}

function unlisted(advice, list) {
  const omitted = advice.omitted[list];
  const screened = advice.screened[list];
  return [
    omitted > 0 && aside(`and ${omitted} more`),
    screened > 0 && aside(`${screened} lesser candidates were not computed`),
  ];
}

function whatToDo(advice) {
  const actions = safeActions(advice);
  const staysInAlarm = advice.alarm && !actions.some((action) => action.clears_alarm);
  return part(
    advice.priority === "act" ? "What to do, and the risk after" : "What would lower it, and to what",
    actions.map((action) => actionRow(advice, action)),
    staysInAlarm && el("p", {}, flag("warn", "No single safe action clears the alarm.")),
    advice.actions.length === 0 && aside("No single action gains 1 %."),
    unlisted(advice, "actions"),
  );
}

/** When something is reached, or the word for its having been reached already. */
function timeUntil(reached, forecast, already) {
  if (!reached) {
    return el("span", "number soft", `not within ${forecast.words.look_ahead_hours}`);
  }
  if (reached.hours === 0) {
    return el("b", "number", already);
  }
  const tone = reached.hours < SOON_HOURS ? "warn" : "";
  const attributes = { class: `number ${tone}`, title: fullTime(reached.time) };
  return el("span", attributes, `${SIGNS[tone]}in ${reached.words.hours}`);
}

function budgetRow(budget, forecast) {
  const used = `${budget.words.accumulated} of ${budget.words.risk_budget} used since ${when(budget.since)}`;
  const caveat = budget.is_default && small("Nobody chose this budget: it is the default.");
  return row(["Risk budget runs out", small(used), caveat], timeUntil(budget.spent, forecast, "spent"));
}

function howLong({ forecast, budget }) {
  const limitTitle = forecast.limit?.hours === 0 ? "Alarm limit" : "Alarm limit, by wear alone";
  const isDegraded = forecast.degraded.length > 0 || budget?.degraded.length > 0;
  return part(
    "How long",
    row(limitTitle, timeUntil(forecast.limit, forecast, "reached")),
    budget && budgetRow(budget, forecast),
    budget?.year_spent && row("The year's budget runs out", timeUntil(budget.year_spent, forecast, "spent")),
    isDegraded && el("p", {}, flag("doubt", "These times rest on degraded inputs.")),
    forecast.extrapolated && aside("The forecast extrapolates wear."),
  );
}

function showAdvice(advice) {
  const unsafe = advice.actions.filter((action) => action.unsafe).map((action) => unsafeRow(advice, action));
  const cause = el("p", { dir: "auto" }, causeText(advice.cause));
  const parts = [
    advice.extrapolated && el("p", {}, flag("warn", "These figures are extrapolated.")),
    doubts(advice),
    whatToDo(advice),
    part("Do not do now", unsafe),
    part(
      "Must not be lost, and the risk without it",
      advice.must_not_lose.map(lossRow),
      unlisted(advice, "must_not_lose"),
    ),
    part("Why", cause, advice.contributors.slice(0, MOST_REASONS).map(shareRow)),
    part("Leading initiators", advice.initiators.map(shareRow)),
    howLong(advice),
    part("Likeliest ways to the accident", advice.cut_sets.slice(0, MOST_REASONS).map(cutSetRow)),
  ];
  show($("#advice .body"), el("div", "parts", parts));
}

export function followAdvice() {
  follow({
    panels: [$("#advice")],
    seconds: 30,
    request: () =>
      chosen.view === "now" && { path: route(`/advice/${encodeURIComponent(chosen.accident)}`), seconds: 120 },
    use: showAdvice,
    clear() {
      show($("#advice .body"), aside("Working it out…"));
    },
  });
}
