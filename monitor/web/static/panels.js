// The panels that the live page and the replay report share.

const NORMAL_SHOWN = 30; // of the factors and sensors that are as they should be; the abnormal are all shown
const byRisk = (accidents) => {
  const rank = ([, each]) => (each.alarm ? 1e300 : each.probability / each.limit);
  return Object.entries(accidents).sort((a, b) => rank(b) - rank(a));
};

function showHeading(snapshot) {
  const { hours, mode } = plant.horizon;
  const ahead = mode === "rolling" ? `the next ${amount(hours)} h` : `the rest of each ${amount(hours)} h`;
  show($("#title"), plant.label || plant.facility);
  show($("#subtitle"), `${Object.values(snapshot.accidents).every(isYearly) ? "Frequency" : "Probability"} over ${ahead} · revision ${snapshot.revision}`);
  show($("#clock"), fullTime(snapshot.time));
  $("main").hidden = false;
}

/** Tiles keep their places, for an operator finds them by habit. Only among many do the abnormal go first. */
function showAccidents(snapshot, chosen, choose, acknowledge) {
  const parent = $("#accidents"), entries = Object.entries(snapshot.accidents);
  const edge = (accident) => own(plant.scale, accident.level) ?? 0;
  if (parent.classList.toggle("many", entries.length > 8)) entries.sort(([, a], [, b]) => b.alarm - a.alarm || edge(b) - edge(a));
  entries.forEach(([name, accident], i) => {
    const tile = parent.children[i] ?? parent.appendChild(el("div", {}, el("button", "choice"), el("div")));
    tile.className = `tile${accident.alarm ? " in-alarm" : ""}${name === chosen ? " chosen" : ""}`;
    tile.firstChild.ariaPressed = name === chosen;
    tile.onclick = ({ target }) => (target.matches(".acknowledge") ? acknowledge(name) : choose(name));
    show(tile.firstChild, tileParts(name, accident, Object.keys(snapshot.health?.faults ?? {})));
    show(tile.lastChild, attention(accident, acknowledge));
  });
  while (parent.children.length > entries.length) parent.lastChild.remove();
}

function attention({ alarm, alarm_since: since, acknowledged, unseen_alarm: unseen }, acknowledge) {
  if (!alarm && !unseen) return null;
  const text = alarm ? `Since ${when(since)}` : flag("warn", `Unseen alarm, ${when(unseen.raised)} to ${when(unseen.cleared)}`);
  if (acknowledged) return row([text, el("small", {}, `✓ Acknowledged by ${acknowledged.by}, ${when(acknowledged.time)}`)]);
  return row(text, acknowledge ? el("button", "acknowledge", "Acknowledge") : el("span", "soft", "not acknowledged"));
}

function bandText(accident) {
  const { p05, p95, above_limit: above, drivers } = accident.uncertainty;
  return `90 %: ${inTermsOf(accident, p05)} to ${inTermsOf(accident, p95)} · ${Math.round(above * 100)} % chance above the limit · most doubt: ${drivers[0].family}`;
}

/** What bears on every figure. `confirm` is given where people may write. */
function showNotices({ unconfirmed, evidence, warnings = [] }, confirm) {
  const notice = (tone, text, ...rest) => el("div", `notice ${tone}`, row(SIGNS[tone] + text, rest));
  show($("#notices"),
    unconfirmed && notice("doubt", `Events may be missing since ${when(unconfirmed.since)}: ${unconfirmed.reason}`, confirm && el("button", { click: confirm }, "Confirm the state")),
    warnings.map((text) => notice("warn", text)),
    evidence?.fails_more_often && notice("warn", evidence.summary),
    evidence?.error && notice("doubt", `Failures were not weighed: ${evidence.error}`));
}

function tileParts(name, accident, faults) {
  const { probability, limit, level, alarm, degraded, extrapolated, worst_case: worst } = accident, standing = standingPart(accident);
  const ratio = probability / limit, band = accident.uncertainty?.drivers.length > 0 && accident.uncertainty;
  const tone = alarm ? "alarm" : ratio >= 1 || own(plant.scale, level) > 0 ? "warn" : "";
  const share = ratio >= 2 ? `${amount(ratio, 2)} × the limit` : ratio < 0.01 ? "under 1 % of the limit" : `${Math.floor(ratio * 100)} % of the limit`;
  const doubts = degraded.map((doubt) => (faults.includes(doubt) ? doubt : label(own(plant.sensors, doubt) ? "sensors" : "assessors", doubt)));
  return [
    el("span", {}, el("bdi", "name", label("accidents", name)), tag(tone, alarm ? "alarm" : level)),
    el("span", {}, el("span", "figure", inTermsOf(accident, probability)), el("b", "against", share)),
    gauge(ratio, inTermsOf(accident, limit), tone, band && [band.p05 / limit, band.p95 / limit]),
    el("span", "notes",
      doubts.length > 0 && flag("doubt", `Degraded: ${few(doubts)}`),
      worst !== null && el("span", "doubt", `Worst case ${inTermsOf(accident, worst)}`),
      band && el("small", "band", bandText(accident)),
      standing && el("span", "soft", sentence(standing)),
      extrapolated && flag("warn", "Extrapolated"),
      alarm && ratio < 1 && el("span", "soft", doubts.length ? "The alarm is held meanwhile" : "Below the limit, not yet cleared")),
  ];
}

/** Three decades, with the limit at the same place on every tile. */
function gauge(ratio, limit, tone, band) {
  const at = (value) => `${(Math.min(Math.max((Math.log10(value) + 2) / 3, 0), 1) * 100).toFixed(1)}%`;
  return svg("svg", { class: "gauge", "aria-hidden": true },
    svg("rect", { class: "track", y: 4, width: "100%", height: 12 }),
    svg("rect", { class: "beyond", x: at(1), y: 4, width: "33.3%", height: 12 }),
    Object.values(plant.scale).filter((edge) => edge > 0.01 && edge < 10).map((edge) => line("edge", at(edge), 4, at(edge), 16)),
    svg("rect", { class: `bar ${tone}`, y: 6, width: at(Math.max(ratio, 0.0105)), height: 8 }),
    band && [line("whisker", at(band[0]), 10, at(band[1]), 10), band.map((end) => line("whisker", at(end), 5, at(end), 15))],
    line("stop", at(1), 0, at(1), 20),
    caption(0, 31, "start", "÷100"), caption(at(0.1), 31, "middle", "÷10"),
    caption(at(1), 31, "middle", `limit ${limit}`), caption("100%", 31, "end", "×10"));
}

function abnormalFirst(rows) {
  const normal = rows.filter(([abnormal]) => !abnormal), more = normal.length - NORMAL_SHOWN;
  const shown = [...rows.filter(([abnormal]) => abnormal), ...normal.slice(0, NORMAL_SHOWN)];
  return [shown.map(([, make]) => make()), more > 0 && none(`and ${more} more, all normal`)];
}

function showState(snapshot) {
  const { units, basic_events } = snapshot.out_of_service, readings = snapshot.sensors ?? {};
  const down = [
    Object.entries(units).map(([name, why]) => row(label("units", name), tag("warn", why))),
    Object.entries(basic_events).map(([name, why]) => row(label("basic_events", name), tag("warn", why))),
  ].flat();
  const stopped = snapshot.stopped_units.filter((name) => !own(units, name)).map((name) => [false, () => row(label("units", name), tag("", "stopped"))]);
  const overdue = Object.entries(snapshot.overdue_tests).map(([name, due]) =>
    row([label("basic_events", name), el("small", {}, `due ${fullTime(due)}`)], tag("warn", "overdue")));
  const suspects = Object.entries(snapshot.suspected_common_causes).map(([name, others]) =>
    row([label("basic_events", name), el("small", {}, `may share its cause with ${few(others.map((other) => label("basic_events", other)))}`)], tag("warn", "suspect")));
  const stale = new Set(snapshot.stale_sensors);
  const unsure = new Set([...stale].map((name) => own(plant.sensors, name)?.factor));
  const factors = Object.entries(snapshot.situation).map(([name, value]) => {
    const abnormal = value !== own(plant.factors, name)?.values[0];
    const make = () => row(label("factors", name), flag(unsure.has(name) ? "doubt" : abnormal ? "warn" : "", value));
    return [abnormal || unsure.has(name), make];
  });
  const { unconfirmed, unmatched_retractions: unmatched = [] } = snapshot;
  const lost = [
    unconfirmed ? [row([`Events may be missing since ${when(unconfirmed.since)}`, el("small", {}, unconfirmed.reason)], tag("doubt", "unconfirmed"))] : [],
    unmatched.length ? [row(["Retracted, but never received", el("small", {}, few(unmatched))], tag("doubt", "unmatched"))] : [],
    [...stale].map((name) => row([label("sensors", name), el("small", {}, own(readings, name)?.stale_cause)], tag("doubt", "stale"))),
    snapshot.reset_meters.map((name) => row([label("units", name), el("small", {}, "its hour meter went backwards")], tag("doubt", "meter"))),
  ].flat();
  const sensors = Object.entries(readings).filter(([name]) => !stale.has(name)).map(([name, { reading }]) => [
    false, () => row(label("sensors", name), el("span", {}, typeof reading === "number" ? amount(reading, 4) : String(reading ?? "no reading yet"))),
  ]);
  show($("#state .body"),
    lost.length > 0 && [el("h3", {}, "In doubt"), lost],
    el("h3", {}, "Out of service"), down.length ? down : none("All units are in service."),
    suspects.length > 0 && [el("h3", {}, "Suspected common causes"), suspects],
    overdue.length > 0 && [el("h3", {}, "Overdue tests"), overdue.slice(0, NORMAL_SHOWN), overdue.length > NORMAL_SHOWN && none(`and ${overdue.length - NORMAL_SHOWN} more`)],
    stopped.length > 0 && [el("h3", {}, "Stopped"), abnormalFirst(stopped)],
    factors.length > 0 && [el("h3", {}, "Situation"), abnormalFirst(factors)],
    sensors.length > 0 && [el("h3", {}, "Sensors"), abnormalFirst(sensors)]);
}

function showAssessors(snapshot) {
  const rows = Object.entries(snapshot.assessors).map(([name, { kind, supplies, status, probability, values, error }]) => {
    const figures = Object.entries(values ?? {}).filter(([key, value]) => typeof value === "number" && key !== "probability");
    const listed = figures.slice(0, 3).map(([key, value]) => `${key.replaceAll("_", " ")} ${amount(value, 6)}`).join(", ");
    const said = [values?.advice, values?.summary].find((text) => typeof text === "string") ?? listed;
    return row(
      [
        label("assessors", name),
        el("small", {}, supplies ? `${kind}, gives “${label("basic_events", supplies)}”` : kind),
        el("small", {}, status === "ok" || !said ? said : `Last good result: ${said}`),
        error && el("small", "doubt", error),
      ],
      status !== "ok" && tag("doubt", status),
      supplies && el("span", "number", chance(probability ?? 1)));
  });
  show($("#assessors .body"), rows.length ? rows : none("This plant has no assessors."));
}

const logRow = (time, main, ...rest) => el("div", "row", stamp(time), el("span", { class: "main", dir: "auto" }, main), rest);

/** Only an alert whose alarm still stands keeps its colour. */
function showAlerts(alerts, accidents) {
  const rows = alerts.map((alert, i) => {
    const { time, accident, state, probability, advice } = alert;
    const stands = state === "raised" && own(accidents, accident)?.alarm && alerts.findIndex((each) => each.accident === accident) === i;
    const cause = el("small", {}, marked(inTermsOf(alert, probability), alert), advice?.event && ` after ${describe(advice.event)}`);
    return logRow(time, [label("accidents", accident), cause], tag(stands ? "alarm" : "", state));
  });
  show($("#alerts .body"), rows.length ? rows : none("No alert."));
}

function showEvents(events, retract) {
  const byId = new Map(events.map((event) => [event.id, event]));
  const rows = events.map((event) => {
    const late = (Date.parse(event.received_at) - Date.parse(event.time)) / HOUR, undone = event.retracts && byId.get(event.retracts);
    const notes = [event.note, event.by && `by ${event.by}`, event.type !== "revision" && late > 1 / 60 && `reported ${duration(late)} late`];
    const text = undone ? `Retraction of “${describe(undone)}”` : describe(event);
    return logRow(event.time, [event.retracted ? el("s", {}, text) : text, notes.filter(Boolean).map((note) => el("small", {}, note))],
      event.retracted && tag("", "retracted"),
      retract && event.id && !event.retracted && !event.retracts && el("button", { value: event.id, "aria-label": `Retract ${text}`, click: () => retract(event) }, "Retract"));
  });
  show($("#events .body"), rows.length ? rows : none("No event."));
}
