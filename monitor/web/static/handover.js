// The handover: how the plant stands now and what the period held, on a sheet that prints on one page.

import { pointsOf, stairs } from "./curves.js";
import { $, aside, el, flag, small, table } from "./dom.js";
import { facilityLabel, label, own, plant } from "./plant.js";
import { registerTable } from "./register.js";
import { drawRisk } from "./risk-chart.js";
import { few, joined, marked } from "./text.js";
import { stateTag } from "./tiles.js";
import { countdown, dated, fullTime, weekdayTime } from "./times.js";

const MOST_NORMAL_FACTORS = 12;
/** What A4 and Letter both hold within their margins, in pixels. */
const PAGE = { width: 700, height: 950 };
const SMALLEST_PRINT = 0.6;

function section(name, title, ...content) {
  return el("section", { "data-part": name }, el("h3", {}, title), content);
}

function lines(texts, otherwise) {
  return texts.length > 0 ? texts.map((text) => el("p", { dir: "auto" }, text)) : aside(otherwise);
}

function doubts({ health, unconfirmed }) {
  const faults = Object.values(health.faults).join("; ");
  const gap = unconfirmed && `Events may be missing since ${dated(unconfirmed.since)}: ${unconfirmed.reason}`;
  const texts = [!health.ready && `The monitor is not following the plant: ${faults}`, gap];
  return texts.filter(Boolean).map((text) => el("p", {}, flag("doubt", text)));
}

/** Whichever comes first: the announced end, the end of a budget, or wear reaching the limit. */
function timeLeft(accident, advice, now) {
  if (!advice) {
    return "not worked out";
  }
  const ends = [
    { time: accident.planned_until, what: "the planned end" },
    { time: advice.budget?.spent?.time, what: "the risk budget is spent" },
    { time: advice.budget?.year_spent?.time, what: "the year's budget is spent" },
    { time: !accident.alarm && advice.forecast.limit?.time, what: "wear reaches the limit" },
  ].filter(({ time }) => time);
  if (ends.length === 0) {
    return `over ${advice.forecast.words.look_ahead_hours}`;
  }
  const first = ends.reduce((a, b) => (Date.parse(b.time) < Date.parse(a.time) ? b : a));
  const left = Date.parse(first.time) - Date.parse(now);
  return left > 0 ? [countdown(left), small(`until ${first.what}`)] : [flag("alarm", "none"), small(first.what)];
}

function figuresNow({ snapshot, advice, years }) {
  const cells = ([name, accident]) => [
    [
      el("b", {}, marked(label("accidents", name), accident)),
      " ",
      stateTag(accident),
      accident.degraded.length > 0 && small(flag("doubt", `Degraded: ${few(accident.words.degraded)}`)),
    ],
    [el("b", {}, accident.words.ratio), small(accident.words.probability)],
    timeLeft(accident, advice.get(name), snapshot.time),
    own(years, name)?.words.used ?? "none is set",
  ];
  const rows = Object.entries(snapshot.accidents).map(cells);
  const headings = ["Accident", "Risk", "Time left", "The year's budget"];
  return section("now", `The risk at ${weekdayTime(snapshot.time)}`, table(headings, rows));
}

function situation({ situation: values }) {
  const isNormal = (name) => values[name] === own(plant.factors, name)?.values[0];
  const text = (name) => `${label("factors", name)}: ${values[name]}`;
  const names = Object.keys(values);
  const abnormal = names.filter((name) => !isNormal(name)).map((name) => flag("warn", text(name)));
  const normal = names.filter(isNormal).map(text);
  const rest = normal.length > MOST_NORMAL_FACTORS ? `${normal.length} factors are normal.` : normal.join("; ");
  return names.length > 0 && section("situation", "Situation", lines([...abnormal, rest]));
}

function overdueTests({ snapshot, report }) {
  const open = Object.entries(snapshot.overdue_tests).map(([name, due]) => [
    flag("warn", label("basic_events", name)),
    `, due ${dated(due)}`,
  ]);
  const done = report.overdue_tests
    .filter((test) => test.done)
    .map((test) => `${test.label}, due ${dated(test.due)}, done ${dated(test.done)}`);
  return section("tests", "Overdue tests", lines([...open, ...done], "None."));
}

function riskTaken({ accumulated }) {
  const cells = ([name, sum]) => [
    [marked(label("accidents", name), sum), sum.degraded.length > 0 && [" ", flag("doubt", "degraded")]],
    flag(sum.words.is_over_its_share ? "warn" : "", `${sum.words.share_of_year} of ${sum.words.tolerable_per_year}`),
    sum.words.total,
    sum.words.above_normal,
  ];
  const headings = ["Accident", "Of a year's tolerable risk", "In all", "Above normal"];
  const content = accumulated
    ? table(headings, Object.entries(accumulated).map(cells))
    : flag("doubt", "The period holds too many changes to sum. Choose a shorter one.");
  return section("risk", "Risk taken in the period", content);
}

function span(since, until) {
  return until ? `${weekdayTime(since)} to ${weekdayTime(until)}` : `since ${weekdayTime(since)}`;
}

function alarms(report) {
  const response = ({ words }) => small(joined([`Acknowledged after ${words.waited}`, words.by, words.late]));
  const line = (alarm) => [
    el("b", {}, alarm.label),
    `, ${span(alarm.raised, alarm.cleared)}`,
    alarm.acknowledgements.map(response),
    alarm.acknowledgements.length === 0 && small(alarm.planned ? "Planned" : flag("warn", "Acknowledged by nobody")),
  ];
  return section("alarms", "Alarms in the period", lines(report.alarms.map(line), "None."));
}

function spells(report) {
  const isGap = (spell) => spell.why === "unconfirmed";
  const out = report.out
    .filter((spell) => !isGap(spell))
    .map((spell) => [el("b", {}, spell.label), `: ${spell.why}, ${span(spell.since, spell.until)}`]);
  const gaps = report.out.filter(isGap).map((spell) => `${span(spell.since, spell.until)}: ${spell.label}`);
  return [
    section("out", "Out of service in the period", lines(out, "Nothing.")),
    gaps.length > 0 && section("gaps", "Gaps in the record", lines(gaps)),
  ];
}

function modelChanges({ model_changes: changes, revision }) {
  const line = (change) => [
    joined([`Revision ${change.revision}`, weekdayTime(change.time), change.author], ", "),
    small(change.reason ?? "No reason was given."),
  ];
  return section("model", "Changes to the model", lines(changes.map(line), `None. It is revision ${revision}.`));
}

function signatures() {
  const line = (title) => el("div", {}, `${title}: name, signature and time`);
  return el("div", "signatures", line("Handed over"), line("Taken over"));
}

function drawPeriod(sheet, { snapshot, report, history }) {
  const accident = snapshot.accidents[history.accident];
  const points = pointsOf(history);
  const present = { time: Date.parse(snapshot.time), probability: accident.probability };
  drawRisk($("[data-part=chart]", sheet), {
    from: Date.parse(report.since),
    to: Date.parse(report.until),
    accident,
    solid: { name: accident.words.measure, points: stairs([...points, present]) },
    marks: history.marks,
  });
}

/** `facts` holds the `snapshot`, `advice` and `years` of now, and the period's `report` and `history`. */
export function showHandover(sheet, facts) {
  const { snapshot, report, history } = facts;
  const content = el(
    "div",
    {},
    el("h2", { dir: "auto" }, `Handover: ${facilityLabel()}`),
    aside(`${dated(report.since)} to ${fullTime(report.until)}: ${report.words.length}`),
    doubts(snapshot),
    figuresNow(facts),
    section("permits", "Out of service now", registerTable(snapshot)),
    el("div", "columns", situation(snapshot), overdueTests(facts)),
    section("chart", `${label("accidents", history.accident)} in the period`, el("div", "chart"), el("div", "legend")),
    el("div", "columns", alarms(report), spells(report), modelChanges(report)),
    riskTaken(report),
    signatures(),
  );
  sheet.replaceChildren(content);
  drawPeriod(sheet, facts);
}

/** A full sheet is printed smaller. One that would then be too small to read runs on over further pages. */
export function fitToPage(sheet) {
  sheet.style.zoom = "";
  for (let scale = 1; scale >= SMALLEST_PRINT; scale -= 0.05) {
    sheet.style.width = `${PAGE.width / scale}px`;
    if (sheet.offsetHeight * scale <= PAGE.height) {
      sheet.style.zoom = scale;
      return;
    }
  }
  sheet.style.width = `${PAGE.width}px`;
}
