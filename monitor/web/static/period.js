// The report on a shift or any period. It is made on request, and does not change while it is read.

const PERIODS = { 8: "The last 8 hours", 12: "The last 12 hours", 24: "The last day", 168: "The last 7 days", 720: "The last 30 days", year: "This year", own: "As typed" };
const periodForm = $("#period form");
let reports = 0;

function table(title, headings, rows, otherwise) {
  const line = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, { dir: "auto" }, cell)));
  return [el("h3", {}, title), rows.length ? el("table", {}, el("thead", {}, line("th", headings)), el("tbody", {}, rows.map((cells) => line("td", cells)))) : otherwise];
}

function showReport(found) {
  const hours = (Date.parse(found.until) - Date.parse(found.since)) / HOUR, percent = (share) => `${amount(share * 100, 2)} %`;
  const dated = (time) => `${formatted(time, { ...DAY, year: "numeric" })} ${formatted(time, MINUTE)}`;
  const sums = Object.entries(found.accumulated ?? {}).map(([name, each]) => [
    [marked(label("accidents", name), each), each.degraded.length > 0 && el("small", "doubt", ` ? degraded: ${few(each.degraded)}`)],
    chance(each.total), chance(each.above_normal), each.tolerable_per_year === null ? "any" : `${chance(each.tolerable_per_year)}/yr`,
    each.share_of_year === null ? flag("warn", "all of it") : flag(each.share_of_year > hours / 8760 ? "warn" : "", percent(each.share_of_year)),
  ]);
  show($("#period article"),
    el("h2", { dir: "auto" }, `Risk report: ${plant.label || plant.facility}`),
    el("p", {}, `${fullTime(found.since)} to ${fullTime(found.until)}: ${duration(hours)}, or ${percent(hours / 8760)} of a year. Revision ${found.revision}.`),
    !found.health.ready && el("p", {}, flag("doubt", `Events may be missing: ${Object.values(found.health.faults).join("; ")}`)),
    table("Accumulated risk", ["Accident", "In the period", "Of that, above normal", "Tolerable", "Share of a year's tolerable risk"], sums,
      el("p", {}, flag("doubt", "The period holds too many changes to sum. Choose a shorter one."))),
    table("Out of service", ["What", "Why", "From", "To", "Within the period"],
      found.out.map((each) => [each.label, each.why, dated(each.since), each.until ? dated(each.until) : "beyond the period", duration(each.hours)]), none("Nothing was out.")),
    table("Alarms", ["Accident", "Raised", "Cleared", "Acknowledged"],
      found.alarms.map((each) => [each.label, dated(each.raised), each.cleared ? dated(each.cleared) : "not in the period",
        each.acknowledgements.map(({ by, time }) => `${by}, ${dated(time)}`).join("; ") || flag("warn", "by nobody")]), none("No alarm.")),
    table("Overdue tests", ["Test", "Due", "Done"],
      found.overdue_tests.map((each) => [each.label, dated(each.due), each.done ? dated(each.done) : flag("warn", "not in the period")]), none("No test was overdue.")));
}

async function makeReport() {
  const { span, since, until } = periodForm.elements, now = Date.parse(link.snapshot.time), mine = ++reports;
  const back = Number(span.value) && new Date(now - span.value * HOUR).toISOString();
  if (span.value !== "own") [since.value, until.value] = [back ? asTyped(back) : `${asTyped(now).slice(0, 4)}-01-01T00:00`, ""];
  if (!isFilledIn(periodForm)) return;
  $("#print").disabled = true;
  show($("#period article"), none("Working it out…"));
  try {
    const found = await ask(of("/report", { since: back || typedTime(since), ...(until.value && { until: typedTime(until) }) }), { seconds: 120 });
    if (mine !== reports) return;
    showReport(found);
    $("#print").disabled = false;
  } catch (error) {
    if (mine !== reports) return;
    show($("#period article"));
    explain(periodForm, reasonOf(error));
  }
}

let isReportOffered = false;
function offerReport(isInView) {
  if (isInView && !isReportOffered) makeReport();
  isReportOffered = isInView;
}

offer(periodForm.elements.span, Object.entries(PERIODS), "12");
periodForm.addEventListener("submit", (submission) => (submission.preventDefault(), makeReport()));
periodForm.addEventListener("change", ({ target }) => (target.name === "span" ? makeReport() : (periodForm.elements.span.value = "own")));
$("#print").onclick = () => print();
