// Keeping the page up to date. The snapshot is asked for each second; a panel, when what it rests on has changed.

const SPANS = { 1: "1 h", 12: "12 h", 48: "2 d", 168: "7 d", 720: "30 d", 8760: "1 y" };
const VIEWS = { now: "Now", barriers: "Barriers", schedule: "Schedule", period: "Report", overview: "All facilities" };
const LAG_SECONDS = 8; // a panel that is behind the snapshot for longer says so

const query = new URLSearchParams(location.search);
const chosen = {
  facility: query.get("facility"), accident: query.get("accident"), unit: query.get("unit"),
  view: own(VIEWS, query.get("view")) ? query.get("view") : "now",
  hours: own(SPANS, query.get("hours")) ? Number(query.get("hours")) : 168,
};
let facilities = [], past = null, forecast = null, alerts = null;

const of = (route = "", parameters = {}) => `/facilities/${encodeURIComponent(chosen.facility)}${route}?${new URLSearchParams(parameters)}`;
const pause = (seconds) => new Promise((resume) => setTimeout(resume, seconds * 1000));

/** The address holds what the user chose, so that a reload or a bookmark gives the same view. */
function choose(what, value) {
  query.set(what, (chosen[what] = value));
  history.replaceState(null, "", `?${query}`);
  showViews();
  if (link.snapshot) showSnapshot();
}

function showViews() {
  document.body.dataset.view = chosen.view;
  $("#overview").hidden = chosen.view !== "overview";
  for (const button of $("#views").children) button.ariaPressed = button.value === chosen.view;
  const others = glances?.filter(({ name }) => name !== chosen.facility) ?? [], all = $("#views [value=overview]");
  const unknown = overviewFault() || others.some((each) => each.stale || Object.values(each.accidents).some((accident) => accident.degraded));
  all.hidden = !others.length && chosen.view !== "overview";
  show(all, unknown ? tag("doubt", VIEWS.overview) : VIEWS.overview);
}

const inView = (view, request) => () => chosen.view === view && request();

/** The same for two snapshots between which nothing happened but a little wear. */
function basis() {
  const { event_id, revision, accidents } = link.snapshot;
  return JSON.stringify([event_id, revision, Object.values(accidents).map((a) => [a.alarm, a.degraded, a.probability.toExponential(1)])]);
}

/** `request()` gives the arguments of `ask`, or nothing. `use(answer)` may return true to ask again at once. */
async function follow(panels, seconds, request, use, clear) {
  let subject, askedOn, shownOn, age, behind, fault, busy;
  const refresh = async (wanted, about) => {
    [askedOn, age, busy] = [basis(), stopwatch(), wanted];
    const on = askedOn;
    try {
      const answer = await ask(...wanted);
      if (busy !== wanted || about !== JSON.stringify(request())) return;
      if (use(answer, on)) age = null;
      [shownOn, behind, fault] = [on, null, null];
    } catch (error) {
      if (busy === wanted) fault = error instanceof Refusal ? error.message : "No answer for this panel.";
    } finally {
      if (busy === wanted) busy = null;
    }
  };
  for (; ; await pause(0.1)) {
    if (!link.snapshot) continue;
    const wanted = request(), about = JSON.stringify(wanted);
    if (about !== subject) {
      subject = about;
      age = shownOn = behind = fault = busy = null;
      clear(wanted);
    }
    if (wanted && !busy && !link.refusal && (!age || age() > (fault ? 4 : askedOn === basis() ? seconds : 1.5))) refresh(wanted, about);
    behind = shownOn && shownOn !== basis() ? (behind ?? stopwatch()) : null;
    const said = trouble() ? null : (fault ?? (behind?.() > LAG_SECONDS ? "Out of date: waiting for a newer answer." : null));
    if (!panels) show($("#no-forecast"), said && flag("doubt", `No forecast: ${said}`));
    for (const panel of [panels ?? []].flat()) {
      $(".fault", panel).hidden = !said;
      show($(".fault", panel), said && SIGNS.doubt + said);
      panel.classList.toggle("outdated", Boolean(said && shownOn));
    }
  }
}

function showHistory() {
  if (past?.accident !== chosen.accident) return;
  const accident = link.snapshot.accidents[chosen.accident], { probability } = accident;
  const now = [Date.parse(link.snapshot.time), probability], span = chosen.hours * HOUR;
  const ahead = forecast && own(forecast.accidents, chosen.accident)?.profile;
  const holds = ahead && (forecast.basis === basis() || Math.abs(ahead[0] - probability) <= probability * 0.02);
  const known = series(past.points).filter(([time]) => time <= now[0]), unread = !past.complete && Date.parse(past.until);
  drawRisk($("#history"), {
    from: now[0] - span, to: now[0] + span / 4, accident, now, unreadFrom: unread && Math.max(unread, now[0] - span),
    solid: stairs(unread ? known : [...known, now]), marks: marksOf(past),
    dashed: holds ? between(curve(forecast, ahead), now[0], Infinity) : [],
    names: [marked(measure(accident), accident), marked("forecast, if no event comes", (holds && forecast.accidents[chosen.accident]) || {})],
  });
}

function showSnapshot() {
  const { snapshot } = link, [[worst, { alarm }]] = byRisk(snapshot.accidents), watched = own(snapshot.accidents, chosen.accident);
  if (!watched || (alarm && !watched.alarm && !query.has("accident"))) chosen.accident = worst;
  showHeading(snapshot);
  showAccidents(snapshot, chosen.accident, (name) => choose("accident", name), mayWrite() && acknowledge);
  showNotices(snapshot, mayWrite() && confirmState);
  $("#log").hidden = !mayWrite();
  $("#brief").hidden = !snapshot.accidents[chosen.accident].alarm;
  offerReport(chosen.view === "period");
  for (const panel of ["#history", "#advice", "#barriers"]) show($(`${panel} .subject`), label("accidents", chosen.accident));
  for (const button of $("#spans").children) button.ariaPressed = Number(button.value) === chosen.hours;
  showState(snapshot);
  showAssessors(snapshot);
  showHistory();
  if (alerts) showAlerts(alerts, snapshot.accidents);
}

async function readFacilities() {
  ({ facilities, writing } = await ask("/facilities", { seconds: SILENT_SECONDS }));
  chosen.facility ??= (facilities.find((each) => each.owned) ?? facilities[0])?.name ?? null;
  if (chosen.facility === null) throw new Refusal("The monitor has no facility yet");
}

async function readSnapshot() {
  const snapshot = await ask(of("", { detail: false }), { seconds: SILENT_SECONDS });
  if (plant?.revision !== snapshot.revision || link.refusal || link.answered() > SILENT_SECONDS) {
    usePlant(await ask(of("/plant")));
    offer($("#wear-unit"), labelled("units", (name) => plant.units[name].wears), chosen.unit);
    chosen.unit = $("#wear-unit").value || null;
    $("#wear-unit").hidden = !chosen.unit;
    fitForm();
    offer(jobForm.elements.unit, labelled("units"));
    for (const each of document.querySelectorAll(".zone")) show(each, ` (${zone})`);
  }
  return snapshot;
}

async function stayLive() {
  for (let round = 0; ; round++, await pause(1)) {
    const asked = stopwatch();
    try {
      if (round % 2 === 0 || chosen.facility === null) await readFacilities();
      noteAnswer(asked, await readSnapshot());
    } catch (error) {
      error.standby = facilities.some(({ name, owned }) => name === chosen.facility && !owned);
      if (error instanceof Refusal) noteAnswer(asked, null, error);
      continue;
    }
    try {
      showSnapshot();
    } catch (error) {
      link.refusal = new Refusal(`The page cannot show the monitor's answer (${error.message}); reload it`);
    }
    showLink();
  }
}

function followLog(name, use) {
  const panel = $(`#${name}`);
  follow(panel, 5, () => [of(`/${name}`)], (answer) => void use(answer[name]), () => show($(".body", panel), none("Loading…")));
}

function showRefusals(refusals) {
  const rows = refusals.map(({ time, reason, payload }) => {
    const recent = Date.parse(link.snapshot.time) - Date.parse(time) < HOUR;
    return logRow(time, [flag(recent ? "warn" : "", reason), el("small", { class: "payload", title: payload }, payload)]);
  });
  show($("#refusals .body"), rows.length ? rows : none("No message was refused."));
}

show($("#spans"), Object.entries(SPANS).map(([hours, text]) => el("button", { value: hours, click: () => choose("hours", Number(hours)) }, text)));
show($("#views"), Object.entries(VIEWS).map(([view, text]) => el("button", { value: view, click: () => choose("view", view) }, text)));
$("#sound").onclick = toggleSound;
$("#wear-unit").onchange = ({ target }) => choose("unit", target.value);

follow($("#history"), 10,
  inView("now", () => [of("/history", { accident: chosen.accident, hours: chosen.hours })]),
  (answer) => ((past = answer), showHistory(), !answer.complete),
  () => ((past = null), clearChart($("#history"), "Loading…")));
follow(null, 60,
  inView("now", () => [of("/what-if"), { body: { hours: chosen.hours / 4 }, seconds: 120 }]),
  (answer, on) => ((forecast = { ...answer, basis: on }), showHistory()),
  () => (forecast = null));
follow([$("#advice"), $("#brief")], 30,
  inView("now", () => [of(`/advice/${encodeURIComponent(chosen.accident)}`), { seconds: 120 }]),
  showAdvice,
  () => ["#advice", "#brief"].forEach((panel) => show($(`${panel} .body`), none("Working it out…"))));
follow($("#barriers"), 15,
  inView("barriers", () => [of(`/barriers/${encodeURIComponent(chosen.accident)}`, [...openedOf(chosen.accident)].map((name) => ["open", name]))]),
  showBarriers,
  (wanted) => (!wanted || tree?.accident !== chosen.accident) && show($("#barriers .body"), none("Loading…")));
follow($("#schedule"), 120,
  inView("schedule", () => storedJobs().length > 0 && [of("/schedule"), { body: { jobs: storedJobs() }, seconds: 120, about: chosen.accident }]),
  (answer) => void showSchedule(answer),
  (wanted) => showSchedule(null, wanted ? "Working it out…" : "Add jobs, or load a schedule."));
follow($("#wear"), 30,
  () => chosen.unit && [of("/wear", { unit: chosen.unit })],
  (answer) => void showWear(answer),
  (wanted) => {
    $("#wear-event").hidden = true;
    clearChart($("#wear"), wanted ? "Loading…" : "Nothing in this plant wears.");
  });
follow($("#what-if"), 60,
  inView("now", () => plan.length > 0 && [of("/what-if"), { body: { events: plan }, seconds: 120, about: chosen.accident }]),
  (answer) => showTrial($("#what-if"), answer, chosen.accident),
  (wanted) => {
    show($("#what-if .verdict"));
    clearChart($("#what-if"), wanted ? "Working it out…" : "Add events to the plan to see its risk beside the baseline.");
  });
followLog("alerts", (found) => showAlerts((alerts = found), link.snapshot.accidents));
followLog("events", (events) => showEvents(events, mayWrite() && retract));
followLog("refusals", showRefusals);

showViews();
stayLive();
followOverview();
setInterval(showLink, 250);
document.addEventListener("visibilitychange", showLink);
