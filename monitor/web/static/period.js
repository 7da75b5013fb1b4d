// Choosing the period of the handover. That does not change while it is read, but says when it is out of date.

import { chosen } from "./address.js";
import { ask, reasonOf, route } from "./api.js";
import { $, aside, offer, show } from "./dom.js";
import { explain, isFilledIn, onSubmit } from "./forms.js";
import { fitToPage, showHandover } from "./handover.js";
import { basis, link } from "./link.js";
import { asTyped, HOUR, typedTime, wallClock } from "./times.js";

const MOST_HOURS = 100_000;
const MOST_ADVISED = 8;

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
/** What the sheet rests on, while one is shown. */
let sheetBasis = null;

/** The chart of the accident that is chosen. A long history comes in parts. */
async function historySince(since, now) {
  const hours = Math.min(Math.max((Date.parse(now) - Date.parse(since)) / HOUR, 0.01), MOST_HOURS);
  const request = { path: route("/history", { accident: chosen.accident, hours: Math.ceil(hours * 100) / 100 }) };
  let history;
  do {
    history = await ask(request);
  } while (!history.complete);
  return history;
}

/** By accident, for those nearest to their limits. The handover is made even if there is none to be had. */
async function adviceFor(accidents) {
  const ratio = (name) => accidents[name].probability / accidents[name].limit;
  const worstFirst = Object.keys(accidents).sort((a, b) => ratio(b) - ratio(a));
  const advice = new Map();
  for (const name of worstFirst.slice(0, MOST_ADVISED)) {
    const request = { path: route(`/advice/${encodeURIComponent(name)}`), seconds: 120 };
    advice.set(name, await ask(request).catch(() => null));
  }
  return advice;
}

async function gather(period) {
  const report = await ask({ path: route("/report", period), seconds: 120 });
  const { years } = await ask({ path: route("/alarms"), seconds: 120 });
  const snapshot = await ask({ path: route("", { detail: false }) });
  const advice = await adviceFor(snapshot.accidents);
  return { report, years, snapshot, advice, history: await historySince(report.since, snapshot.time) };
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
  const asked = basis();
  sheetBasis = null;
  $("#outdated").hidden = true;
  $("#print").disabled = true;
  show(article, aside("Working it out…"));
  try {
    const facts = await gather(period);
    if (mine === reports) {
      showHandover(article, facts);
      sheetBasis = asked;
      $("#print").disabled = false;
    }
  } catch (error) {
    if (mine === reports) {
      show(article);
      explain(form, reasonOf(error));
    }
  }
}

function isOutdated() {
  return sheetBasis !== null && sheetBasis !== basis();
}

/** People sign the sheet, so it must show the plant as it is. */
async function printReport() {
  if (isOutdated()) {
    await makeReport();
  }
  if (sheetBasis !== null) {
    window.print();
  }
}

/** A new report is made each time that its view is entered. */
export function noteReportInView(isInView) {
  if (isInView && !wasInView) {
    makeReport();
  }
  wasInView = isInView;
  $("#outdated").hidden = !isOutdated();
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
  $("#print").onclick = printReport;
  window.addEventListener("beforeprint", () => fitToPage(article));
  window.addEventListener("afterprint", () => {
    article.style.zoom = "";
    article.style.width = "";
  });
}
