// Planned jobs as bars above their risk. The daemon reads and judges them, and this browser keeps them.

import { chosen } from "./address.js";
import { ask, base64, Refusal, reasonOf, route } from "./api.js";
import { clearChart } from "./chart.js";
import { $, el, flag, row, SIGNS, show, small, tag } from "./dom.js";
import { offerEquipment } from "./equipment.js";
import { follow } from "./follow.js";
import { clearReasons, explain, isFilledIn, onSubmit } from "./forms.js";
import { equipmentLabel, label, own } from "./plant.js";
import { isAgreed } from "./question.js";
import { LANE_HEIGHT } from "./risk-chart.js";
import { keep, recall } from "./storage.js";
import { counted, few, joined } from "./text.js";
import { asTyped, typedTime, weekdayTime, zone } from "./times.js";
import { showTrial } from "./trial.js";

const MOST_FILE_BYTES = 2 ** 20;
const MOST_LANES = 12;

const panel = $("#schedule");
const jobForm = $("#job");
const uploadForm = $("#upload");

let csv = null;
let editing = null;
let upload = null; // A refused file is remembered, so that it is tried again when "Skip" is ticked.

function storageKey() {
  return `schedule ${location.pathname} ${chosen.facility}`;
}

function stored() {
  return recall(storageKey()) ?? { jobs: [], warnings: [] };
}

/** A file's warnings stay with its jobs, so that what was skipped is not forgotten. */
function store(jobs, warnings = stored().warnings) {
  if (!keep(storageKey(), { jobs, warnings: jobs.length > 0 ? warnings : [] })) {
    explain(uploadForm, "This browser keeps nothing, so a reload loses the schedule. Export it.");
  }
}

function effectOf({ stops, online }) {
  if (online) {
    return "online";
  }
  return stops ? "stops" : "out";
}

/** Puts a job into the form, or with null makes the form ready for a new one. */
function edit(job) {
  const { find, unit, effect, start, end, note } = jobForm.elements;
  editing = job;
  find.value = job?.unit ?? "";
  offerJobUnits();
  unit.disabled = Boolean(job?.basic_event);
  effect.value = effectOf(job ?? {});
  note.value = job?.note ?? "";
  show($("button", jobForm), job ? `Change ${job.id}` : "Add job");
  if (job) {
    unit.value = job.unit ?? "";
    start.value = asTyped(job.start);
    end.value = asTyped(job.end);
    start.focus();
  }
}

function move(job, start) {
  const length = Date.parse(job.end) - Date.parse(job.start);
  const end = new Date(Date.parse(start) + length).toISOString();
  store(stored().jobs.map((each) => (each.id === job.id ? { ...each, start, end } : each)));
}

function remove(job) {
  store(stored().jobs.filter((each) => each.id !== job.id));
}

function jobRow(job, placing = {}) {
  const { clashes_with: clashes = [], over_limit_alone: alone = [], fits_at: fitsAt, is_over: isOver } = placing;
  const button = (text, click) =>
    el("button", { value: JSON.stringify([job, fitsAt]), "aria-label": `${text}: ${job.id}`, click }, text);
  const span = `${weekdayTime(job.start)} to ${weekdayTime(job.end)}`;
  const clashText = joined([`Clashes with ${clashes.join(", ")}`, !fitsAt && "no start that fits was found"], "; ");
  const aloneText = `Over the limit even alone: ${few(alone.map((name) => label("accidents", name)))}`;
  return row(
    [
      el("b", {}, job.id),
      " ",
      el("bdi", {}, equipmentLabel(job)),
      job.stops && [" ", tag("", "stops the unit")],
      job.online && [" ", tag("", "on line")],
      small(joined([span, job.note, isOver && "it is over, and left out"])),
      clashes.length > 0 && el("small", "alarm", SIGNS.alarm + clashText),
      alone.length > 0 && el("small", "warn", SIGNS.warn + aloneText),
    ],
    fitsAt && button(`Move to ${weekdayTime(fitsAt)}`, () => move(job, fitsAt)),
    button("Edit", () => edit(job)),
    button("Remove", () => remove(job)),
  );
}

function toneOf(placing) {
  if (placing.clashes_with.length > 0) {
    return "alarm";
  }
  return placing.over_limit_alone.length > 0 ? "warn" : "";
}

/** Each unit has a lane. Where there are too many, those in trouble keep their own, and the rest share the last. */
function barsOf({ jobs, placings }) {
  const coming = jobs
    .filter(({ id }) => !placings[id].is_over)
    .map(({ id, start, end }) => ({ start, end, name: placings[id].label, tone: toneOf(placings[id]) }));
  const favoured = coming.length > MOST_LANES ? coming.filter(({ tone }) => tone) : [];
  const lanes = [...new Set([...favoured, ...coming].map(({ name }) => name))];
  return coming.map((job) => {
    const lane = Math.min(lanes.indexOf(job.name), MOST_LANES);
    const isNamed = lane < MOST_LANES && coming.find(({ name }) => name === job.name) === job;
    const text = isNamed ? SIGNS[job.tone] + job.name : "";
    return { start: Date.parse(job.start), end: Date.parse(job.end), lane, tone: job.tone, text };
  });
}

function clashLine({ jobs, accident, start, end, words }) {
  const clash = `${jobs.join(" and ")} clash, ${weekdayTime(start)} to ${weekdayTime(end)}`;
  return el("p", {}, flag("alarm", `${clash}: ${label("accidents", accident)} reaches ${words.peak}`));
}

function showJobs({ jobs, placings, clashes = [], warnings }) {
  const allWarnings = [...new Set([...stored().warnings, ...warnings])];
  $("#export").disabled = !csv;
  $("#clear").disabled = jobs.length === 0;
  show(
    $("#jobs"),
    clashes.map(clashLine),
    jobs.map((job) => jobRow(job, own(placings, job.id))),
    allWarnings.map((text) => el("p", {}, flag("warn", text))),
  );
}

function makeRoomFor(bars) {
  const lanes = new Set(bars.map((bar) => bar.lane));
  $(".chart", panel).style.height = `${250 + lanes.size * LANE_HEIGHT}px`;
}

function showSchedule(answer) {
  csv = answer.csv;
  showJobs(answer);
  const bars = barsOf(answer);
  makeRoomFor(bars);
  const now = Date.parse(answer.what_if.times[0]);
  const end = Date.parse(answer.what_if.times.at(-1));
  const first = bars.length > 0 ? Math.min(...bars.map((bar) => bar.start)) : now;
  const from = Math.max(first - (end - first) / 20, now);
  showTrial(panel, answer.what_if, { from, bars, marks: [] });
}

function showUnjudged(isWanted) {
  csv = null;
  showJobs(stored());
  makeRoomFor([]);
  show($(".verdict", panel));
  clearChart(panel, isWanted ? "Working it out…" : "Add jobs, or load a schedule.");
}

function question(body) {
  return { path: route("/schedule"), body, seconds: 120 };
}

function typedJob() {
  const { unit, effect, start, end, note } = jobForm.elements;
  return {
    ...editing,
    unit: unit.disabled ? undefined : unit.value,
    start: typedTime(start),
    end: typedTime(end),
    note: note.value,
    stops: effect.value === "stops",
    online: effect.value === "online",
  };
}

/** The least number that no job has in its name yet. */
function freeId(jobs) {
  let number = jobs.length + 1;
  while (jobs.some(({ id }) => id === `job ${number}`)) {
    number += 1;
  }
  return `job ${number}`;
}

/** The job joins the schedule as that is once the daemon has read it, for another tab may have changed it meanwhile. */
async function saveJob() {
  if (!isFilledIn(jobForm)) {
    return;
  }
  const changedId = editing?.id;
  try {
    const answer = await ask(question({ jobs: [typedJob()] }));
    const [job] = answer.jobs;
    const { jobs } = stored();
    const place = jobs.findIndex(({ id }) => id === changedId);
    store(place < 0 ? [...jobs, { ...job, id: freeId(jobs) }] : jobs.with(place, job));
    edit(null);
  } catch (error) {
    explain(jobForm, reasonOf(error));
  }
}

async function mayDiscard(verb) {
  const { jobs } = stored();
  const loss = `This discards the schedule of ${counted(jobs.length, "job")}, in every tab of this browser.`;
  return jobs.length === 0 || (await isAgreed(loss, verb));
}

async function loadFile() {
  const { file, skip } = uploadForm.elements;
  upload = file.files[0] ?? upload;
  if (!upload) {
    return;
  }
  clearReasons(uploadForm);
  try {
    if (upload.size > MOST_FILE_BYTES) {
      throw new Refusal(`${upload.name} is larger than 1 MiB`);
    }
    const content = { name: upload.name, base64: base64(new Uint8Array(await upload.arrayBuffer())) };
    const answer = await ask(question({ file: content, skip_unknown_units: skip.checked, timezone: zone }));
    if (await mayDiscard("Replace it")) {
      store(answer.jobs, answer.warnings);
    }
    upload = null;
  } catch (error) {
    explain(uploadForm, reasonOf(error));
  }
  file.value = ""; // The same file can then be chosen again, once it is corrected.
}

function exportJobs() {
  const href = URL.createObjectURL(new Blob(["\ufeff", csv], { type: "text/csv" }));
  el("a", { href, download: "schedule.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

export function offerJobUnits() {
  const { unit, find } = jobForm.elements;
  offerEquipment(unit, find.value, { withParts: false });
}

async function clearJobs() {
  if (await mayDiscard("Clear it")) {
    store([]);
    edit(null);
  }
}

function request() {
  const { jobs } = stored();
  const body = { jobs, margin_hours: $("#margin-hours").valueAsNumber || 0 };
  return jobs.length > 0 && { ...question(body), about: chosen.accident };
}

export function followSchedule() {
  onSubmit(jobForm, saveJob);
  jobForm.elements.find.addEventListener("input", offerJobUnits);
  uploadForm.addEventListener("change", loadFile);
  $("#export").onclick = exportJobs;
  $("#clear").onclick = clearJobs;
  follow({
    panels: [panel],
    seconds: 120,
    request: () => chosen.view === "schedule" && request(),
    use: showSchedule,
    clear: showUnjudged,
  });
}
