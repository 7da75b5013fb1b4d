// A plan of hypothetical events, and its risk beside the baseline.

const plan = [];
const TRIED = {
  outage: "Take out of service", failure: "Failure", outage_end: "End an outage", repair: "Repair", replacement: "Replace",
  proof_test: "Proof test", situation: "Change a factor", utilization: "Change utilization",
};
const VERDICTS = {
  over_limit: ["warn", "over the limit"], over_budget: ["warn", "over the risk budget"],
  over_limit_anyway: ["warn", "over the limit anyway"], uncertain: ["doubt", "uncertain"], below_limit: ["", "below the limit"],
};
const form = $("#what-if form"), fields = form.elements;

function fitForm() {
  offer(fields.type, Object.entries(TRIED));
  const type = fields.type.value, situation = type === "situation";
  show($("#target-title"), situation ? "Factor" : "Unit");
  offer(fields.target, labelled(situation ? "factors" : "units"));
  const values = (situation && own(plant.factors, fields.target.value)?.values) || [];
  offer(fields.choice, values.map((value) => [value, value]));
  const used = { choice: situation, share: type === "utilization", lasts: !["outage_end", "repair", "replacement", "proof_test"].includes(type) };
  for (const [name, on] of Object.entries(used)) $(`#${name}`).hidden = fields[name].disabled = !on;
  $("button", form).disabled = !fields.target.value;
}

function showPlan() {
  $("#plan").replaceChildren(...plan.map((event, i) => {
    const timing = `${event.after_hours ? `in ${amount(event.after_hours)} h` : "now"}${event.for_hours ? `, for ${amount(event.for_hours)} h` : ""}`;
    const remove = () => (plan.splice(i, 1), showPlan());
    const button = el("button", { type: "button", "aria-label": `Remove ${describe(event)}`, click: remove }, "Remove");
    return el("li", "row", el("span", { class: "main", dir: "auto" }, describe(event), el("small", {}, timing)), button);
  }));
}

form.addEventListener("change", fitForm);
form.addEventListener("submit", (submission) => {
  submission.preventDefault();
  const { type, target, choice, share, delay, lasts } = fields;
  plan.push({
    type: type.value,
    ...(type.value === "situation" ? { factors: { [target.value]: choice.value } } : { unit: target.value }),
    ...(!share.disabled && { value: share.valueAsNumber }),
    after_hours: delay.valueAsNumber,
    ...(!lasts.disabled && lasts.value && { for_hours: lasts.valueAsNumber }),
  });
  showPlan();
});

const curve = (answer, values) => answer.times.map((time, i) => [Date.parse(time), values[i]]);

function showTrial(panel, answer, chosen, drawing = {}) {
  const verdict = ([name, each]) => {
    const crossing = each.crossings.find(({ level, direction }) => level === "limit" && direction === "up");
    const facts = [
      `peak ${inTermsOf(each, each.peak.probability)} (baseline ${inTermsOf(each, each.baseline_peak.probability)})`,
      crossing && `at the limit from ${crossing.hours ? when(crossing.time) : "now"}`,
      `added risk ${chance(each.added_risk)} of a budget of ${chance(each.risk_budget)}`,
      each.allowed_hours !== null && `allowed for ${each.allowed_hours ? duration(each.allowed_hours) : "no time at all"}`,
      each.degraded.length > 0 && `degraded: ${each.degraded.join(", ")}`,
      each.extrapolated && "extrapolated",
    ];
    return row([label("accidents", name), el("small", {}, facts.filter(Boolean).join(" · "))], tag(...VERDICTS[each.verdict]));
  };
  const notable = Object.entries(answer.accidents).filter(([name, each]) => name !== chosen && each.verdict !== "below_limit");
  const shown = answer.accidents[chosen], others = Object.keys(answer.accidents).length - notable.length - 1;
  show($(".verdict", panel), verdict([chosen, shown]), notable.map(verdict), others > 0 && none(`${others} more ${others > 1 ? "stay" : "stays"} below the limit.`));
  const solid = curve(answer, shown.profile);
  drawRisk(panel, {
    from: solid[0][0], to: solid.at(-1)[0], accident: shown, solid, dashed: curve(answer, shown.baseline),
    marks: answer.events.map((event) => ({ event, time: Date.parse(event.time) })),
    names: [marked(`${label("accidents", chosen)}, with the plan`, shown), "baseline"],
    ...drawing,
  });
}
