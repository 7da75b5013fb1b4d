// The report on a shift or any period. It is made on request, and does not change while it is read.

import { ask, reasonOf, route } from "./api.js";
import { $, aside, el, flag, offer, show } from "./dom.js";
import { explain, isFilledIn, onSubmit } from "./forms.js";
import { link } from "./link.js";
import { facilityLabel, label } from "./plant.js";
import { few, marked } from "./text.js";
import { asTyped, dated, fullTime, HOUR, typedTime, wallClock } from "./times.js";

/** A value that is a number counts hours back from now. */
const PERIODS = [
  { value: "8", text: "The last 8 hours" },
  { value: "12", text: "The last 12 hours" },
  { value: "24", text: "The last day" },
  { value: "168", text: "The last 7 days" },
  { value: "720", text: "The last 30 days" },
  { value: "year", text: "This year" },
  { value: "own", text: "As typed" },
];

const form = $("#period form");
const article = $("#period article");

let reports = 0;
let wasInView = false;

function tableRow(cellName, cells) {
  const elements = cells.map((cell) => el(cellName, { dir: "auto" }, cell));
  return el("tr", {}, elements);
}

function table({ title, headings, rows, otherwise }) {
  const body = rows.map((cells) => tableRow("td", cells));
  const whole = el("table", {}, el("thead", {}, tableRow("th", headings)), el("tbody", {}, body));
  return [el("h3", {}, title), rows.length > 0 ? whole : otherwise];
}

function riskTable({ accumulated, since, until }) {
  const periodsShare = (Date.parse(until) - Date.parse(since)) / HOUR / 8760;
  const cells = ([name, sum]) => [
    [
      marked(label("accidents", name), sum),
      sum.degraded.length > 0 && el("small", "doubt", ` ? degraded: ${few(sum.degraded)}`),
    ],
    sum.words.total,
    sum.words.above_normal,
    sum.words.tolerable_per_year,
    flag((sum.share_of_year ?? Infinity) > periodsShare ? "warn" : "", sum.words.share_of_year),
  ];
  return table({
    title: "Accumulated risk",
    headings: ["Accident", "In the period", "Of that, above normal", "Tolerable", "Share of a year's tolerable risk"],
    rows: Object.entries(accumulated ?? {}).map(cells),
    otherwise: el("p", {}, flag("doubt", "The period holds too many changes to sum. Choose a shorter one.")),
  });
}

function outTable({ out }) {
  return table({
    title: "Out of service",
    headings: ["What", "Why", "From", "To", "Within the period"],
    rows: out.map((spell) => [
      spell.label,
      spell.why,
      dated(spell.since),
      spell.until ? dated(spell.until) : "beyond the period",
      spell.words.hours,
    ]),
    otherwise: aside("Nothing was out."),
  });
}

function alarmTable({ alarms }) {
  return table({
    title: "Alarms",
    headings: ["Accident", "Raised", "Cleared", "Acknowledged"],
    rows: alarms.map((alarm) => [
      alarm.label,
      dated(alarm.raised),
      alarm.cleared ? dated(alarm.cleared) : "not in the period",
      alarm.acknowledgements.map(({ by, time }) => `${by}, ${dated(time)}`).join("; ") || flag("warn", "by nobody"),
    ]),
    otherwise: aside("No alarm."),
  });
}

function testTable({ overdue_tests: tests }) {
  return table({
    title: "Overdue tests",
    headings: ["Test", "Due", "Done"],
    rows: tests.map((test) => [
      test.label,
      dated(test.due),
      test.done ? dated(test.done) : flag("warn", "not in the period"),
    ]),
    otherwise: aside("No test was overdue."),
  });
}

function showReport(report) {
  const { since, until, revision, health, words } = report;
  const length = `${words.length}, or ${words.share_of_year} of a year`;
  const faults = Object.values(health.faults).join("; ");
  show(
    article,
    el("h2", { dir: "auto" }, `Risk report: ${facilityLabel()}`),
    el("p", {}, `${fullTime(since)} to ${fullTime(until)}: ${length}. Revision ${revision}.`),
    !health.ready && el("p", {}, flag("doubt", `Events may be missing: ${faults}`)),
    riskTable(report),
    outTable(report),
    alarmTable(report),
    testTable(report),
  );
}

/** Fills in the chosen period, and gives it as the route's parameters. */
function chosenPeriod() {
  const { span, since, until } = form.elements;
  const now = Date.parse(link.snapshot.time);
  if (span.value !== "own") {
    until.value = "";
  }
  if (Number(span.value)) {
    const start = new Date(now - Number(span.value) * HOUR).toISOString();
    since.value = asTyped(start);
    return { since: start };
  }
  if (span.value === "year") {
    since.value = `${wallClock(now).year}-01-01T00:00`;
  }
  return until.value ? { since: typedTime(since), until: typedTime(until) } : { since: typedTime(since) };
}

async function makeReport() {
  const mine = ++reports;
  const period = chosenPeriod();
  if (!isFilledIn(form)) {
    return;
  }
  $("#print").disabled = true;
  show(article, aside("Working it out…"));
  try {
    const report = await ask({ path: route("/report", period), seconds: 120 });
    if (mine === reports) {
      showReport(report);
      $("#print").disabled = false;
    }
  } catch (error) {
    if (mine === reports) {
      show(article);
      explain(form, reasonOf(error));
    }
  }
}

/** A new report is made each time that its view is entered. */
export function noteReportInView(isInView) {
  if (isInView && !wasInView) {
    makeReport();
  }
  wasInView = isInView;
}

export function offerReport() {
  const { span } = form.elements;
  offer(span, PERIODS, "12");
  onSubmit(form, makeReport);
  form.addEventListener("change", ({ target }) => {
    if (target === span) {
      makeReport();
    } else {
      span.value = "own";
    }
  });
  $("#print").onclick = () => window.print();
}
