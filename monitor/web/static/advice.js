// What to do, why, and how long there is.

const ADVICE_SHOWN = 5; // contributors, and cut sets

function showAdvice(advice) {
  const part = (title, ...rows) => present(rows).length > 0 && el("div", {}, el("h3", {}, title), rows);
  const number = (probability) => el("span", "number", chance(probability));
  const unsure = (each) => each.degraded?.length > 0 && el("small", "doubt", `? rests on degraded ${each.degraded.join(", ")}`);
  const unlisted = (kind) => {
    const more = advice.omitted[kind], screened = advice.screened[kind];
    return [more > 0 && none(`and ${more} more`), screened > 0 && none(`${screened} lesser candidates were not computed`)];
  };
  const { actions, must_not_lose: vital, contributors, cut_sets: cutSets, cause } = advice;
  const why = cause.event
    ? `${describe(cause.event)}, at ${when(cause.event.time)}, took it from ${chance(cause.before)} to ${chance(cause.after)}.`
    : `${cause.text[0].toUpperCase()}${cause.text.slice(1)}.`;
  const best = advice.actions[advice.recommended];
  const outcome = (action) =>
    action.clears_alarm ? el("b", "number", "✓ clears the alarm") : advice.alarm && action.below_limit && el("span", "number soft", "below the limit");
  const parts = el("div", "parts",
    part(advice.alarm ? "What to do, and the probability after" : "What would lower it, and to what",
      [best, ...actions.filter((action) => action !== best)].filter(Boolean).map((action) => row(
        [action === best && el("b", {}, "Recommended: "), action.text, action.kind === "proof_test" && ", if it passes", unsure(action)],
        outcome(action), number(action.probability))),
      advice.alarm && !actions.some((action) => action.clears_alarm) && el("p", {}, flag("warn", "No single action clears the alarm.")),
      !actions.length && none("No single action gains 1 %."),
      unlisted("actions")),
    part("Why", el("p", { dir: "auto" }, why),
      contributors.slice(0, ADVICE_SHOWN).map((each) => row(
        [each.label, each.down && [" ", flag("warn", "down")]],
        el("meter", { value: each.share, "aria-label": "share of the probability" }),
        el("span", "number share", `${Math.round(each.share * 100)} %`)))),
    part("How long", howLong(advice)),
    part("Must not be lost now",
      vital.map((each) => row([label("units", each.unit), unsure(each)], el("span", "number soft", "if lost"), number(each.probability))),
      unlisted("must_not_lose")),
    part("Likeliest ways to the accident",
      cutSets.slice(0, ADVICE_SHOWN).map((set) => row(set.labels.join(" + ") || "Nothing more has to fail", number(set.probability)))));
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
