// What to do, why, and how long there is.

const BRIEFLY = 3;
const ADVICE_SHOWN = 5; // contributors, and cut sets

const part = (title, ...rows) => present(rows).length > 0 && el("div", {}, el("h3", {}, title), rows);
const figure = (accident, probability) => el("span", "number", inTermsOf(accident, probability));
const unsure = (each) => each.degraded?.length > 0 && el("small", "doubt", `? rests on degraded ${each.degraded.join(", ")}`);
const lossRow = (advice, each) => row([label("units", each.unit), unsure(each)], el("span", "number soft", "if lost"), figure(advice, each.probability));
const shareRow = (each) => row(
  [each.label, each.down && [" ", flag("warn", "down")]],
  el("meter", { value: each.share, "aria-label": "share of the risk" }),
  el("span", "number share", `${Math.round(each.share * 100)} %`));

function causeText(advice) {
  const { event, text, before, after } = advice.cause;
  if (!event) return `${sentence(text)}.`;
  return `${describe(event)}, at ${when(event.time)}, took it from ${inTermsOf(advice, before)} to ${inTermsOf(advice, after)}.`;
}

/** The recommended one first. */
function safeActions(advice) {
  const best = advice.actions[advice.recommended];
  return [best, ...advice.actions.filter((action) => action !== best)].filter((action) => action && !action.unsafe);
}

function actionRow(advice, action) {
  const outcome = action.clears_alarm ? el("b", {}, " ✓ clears the alarm") : advice.alarm && action.below_limit && el("span", "soft", " (below the limit)");
  return row([
    action === advice.actions[advice.recommended] && el("b", {}, "Recommended: "), action.text, action.kind === "proof_test" && ", if it passes", outcome,
    action.meanwhile !== undefined && el("small", {}, `${inTermsOf(advice, action.meanwhile)} meanwhile`), unsure(action),
  ], figure(advice, action.probability));
}

/** It gives no figure for afterwards, which would make it look like advice. */
function unsafeRow(advice, { text, meanwhile, endangers }) {
  const harms = [
    meanwhile > advice.probability && `${inTermsOf(advice, meanwhile)} meanwhile`,
    endangers?.length > 0 && `endangers ${few(endangers.map((name) => label("accidents", name)))}`,
  ];
  return row([text, el("small", {}, harms.filter(Boolean).join("; ") || "it makes something worse")], tag("warn", "unsafe"));
}

/** All that an alarm's first screen must hold. */
function showBrief(advice) {
  const actions = safeActions(advice).slice(0, BRIEFLY), vital = advice.must_not_lose.slice(0, BRIEFLY);
  const more = advice.must_not_lose.length + advice.omitted.must_not_lose - vital.length;
  const others = advice.cause.event && advice.departures.length > 1 && el("small", {}, few(advice.departures.map((each) => each.text)));
  show($("#brief .body"),
    part("What happened", el("p", { dir: "auto" }, marked(causeText(advice), advice)), others),
    part("Do now", actions.length ? actions.map((action) => actionRow(advice, action)) : flag("warn", "No single action is safe and lowers it.")),
    part(`Must not be lost${more > 0 ? " (more under Advice)" : ""}`, vital.length ? vital.map((each) => lossRow(advice, each)) : none("No single loss makes it notably worse.")));
}

function showAdvice(advice) {
  showBrief(advice);
  const unlisted = (kind) => {
    const more = advice.omitted[kind], screened = advice.screened[kind];
    return [more > 0 && none(`and ${more} more`), screened > 0 && none(`${screened} lesser candidates were not computed`)];
  };
  const actions = safeActions(advice), unsafe = advice.actions.filter((action) => action.unsafe);
  const parts = el("div", "parts",
    advice.extrapolated && el("p", {}, flag("warn", "These figures are extrapolated.")),
    part(advice.alarm ? `What to do, and the ${measure(advice)} after` : "What would lower it, and to what",
      actions.map((action) => actionRow(advice, action)),
      advice.alarm && !actions.some((action) => action.clears_alarm) && el("p", {}, flag("warn", "No single safe action clears the alarm.")),
      !advice.actions.length && none("No single action gains 1 %."),
      unlisted("actions")),
    part("Do not do now", unsafe.map((action) => unsafeRow(advice, action))),
    part("Must not be lost now", advice.must_not_lose.map((each) => lossRow(advice, each)), unlisted("must_not_lose")),
    part("Why", el("p", { dir: "auto" }, causeText(advice)), advice.contributors.slice(0, ADVICE_SHOWN).map(shareRow)),
    part("Leading initiators", advice.initiators.map(shareRow)),
    part("How long", howLong(advice)),
    part("Likeliest ways to the accident",
      advice.cut_sets.slice(0, ADVICE_SHOWN).map((set) => row(set.labels.join(" + ") || "Nothing more has to fail", figure(advice, set.probability)))));
  show($("#advice .body"), parts);
}

function howLong({ forecast, budget }) {
  const time = (reached, already) => {
    if (!reached) return el("span", "number soft", `not within ${duration(forecast.look_ahead_hours)}`);
    if (reached.hours === 0) return el("b", "number", already);
    return el("span", { class: reached.hours < 24 ? "number warn" : "number", title: fullTime(reached.time) }, reached.hours < 24 && SIGNS.warn, `in ${duration(reached.hours)}`);
  };
  const used = budget && `${chance(budget.accumulated)} of ${chance(budget.risk_budget)} used since ${when(budget.since)}`;
  return [
    row(forecast.limit?.hours === 0 ? "Alarm limit" : "Alarm limit, by wear alone", time(forecast.limit, "reached")),
    budget && row(["Risk budget runs out", el("small", {}, used)], time(budget.spent, "spent")),
    (forecast.degraded.length > 0 || budget?.degraded.length > 0) && el("p", {}, flag("doubt", "These times rest on degraded inputs.")),
    forecast.extrapolated && none("The forecast extrapolates wear."),
  ];
}
