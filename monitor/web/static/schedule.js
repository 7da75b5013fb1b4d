// Planned jobs as bars above their risk. The daemon reads and judges them; this browser keeps them.

const MOST_FILE_BYTES = 2 ** 20, MOST_LANES = 12;
const jobForm = $("#job"), uploadForm = $("#upload");
let kept = null, exported = null, editing = null;

const storageKey = () => `phf-monitor schedule ${location.pathname} ${chosen.facility}`;
const minute = (time) => `${formatted(time, { weekday: "short", ...DAY })} ${formatted(time, MINUTE)}`;

function asTyped(time) {
  const [day, month, year, hour, minutes] = formatted(time, { day: "2-digit", month: "2-digit", year: "numeric", ...MINUTE }).match(/\d+/g);
  return `${year}-${month}-${day}T${hour}:${minutes}`;
}

function stored() {
  try {
    kept ??= JSON.parse(localStorage.getItem(storageKey()));
  } catch { /* as if nothing were stored */ }
  return (kept ??= { jobs: [], warnings: [] });
}
const storedJobs = () => stored().jobs;

/** A file's warnings stay with its jobs, so that what was skipped is not forgotten. */
function store(jobs, warnings = stored().warnings) {
  kept = { jobs, warnings: jobs.length ? warnings : [] };
  try {
    localStorage.setItem(storageKey(), JSON.stringify(kept));
  } catch {
    explain(uploadForm, "This browser keeps nothing, so a reload loses the schedule. Export it.");
  }
}

function edit(job) {
  const { unit, start, end, note } = jobForm.elements;
  editing = job;
  unit.disabled = Boolean(job?.basic_event);
  show($("button", jobForm), job ? `Change ${job.id}` : "Add job");
  if (!job) return void (note.value = "");
  [unit.value, start.value, end.value, note.value] = [job.unit ?? "", asTyped(job.start), asTyped(job.end), job.note];
  start.focus();
}

function move(job, start) {
  const end = new Date(Date.parse(start) + Date.parse(job.end) - Date.parse(job.start)).toISOString();
  store(storedJobs().map((each) => (each.id === job.id ? { ...each, start, end } : each)));
}

function jobRow(job, placing) {
  const button = (text, click) => el("button", { value: JSON.stringify([job, placing?.fits_at]), "aria-label": `${text}: ${job.id}`, click }, text);
  const { clashes_with: clashes = [], over_limit_alone: alone = [], fits_at: fits, is_over: over } = placing ?? {};
  return row([
    el("b", {}, job.id), " ", el("bdi", {}, job.unit ? label("units", job.unit) : label("basic_events", job.basic_event)),
    el("small", {}, `${minute(job.start)} to ${minute(job.end)}`, job.note && ` · ${job.note}`, over && " · it is over, and left out"),
    clashes.length > 0 && el("small", "alarm", `${SIGNS.alarm}Clashes with ${clashes.join(", ")}`, !fits && "; no start that fits was found"),
    alone.length > 0 && el("small", "warn", `${SIGNS.warn}Over the limit even alone: ${few(alone.map((name) => label("accidents", name)))}`),
  ], fits && button(`Move to ${minute(fits)}`, () => move(job, fits)), button("Edit", () => edit(job)),
  button("Remove", () => store(storedJobs().filter((each) => each.id !== job.id))));
}

/** A lane for each unit. Past the most, those in trouble keep their own. */
function barsOf({ jobs, placings }) {
  const toneOf = ({ id }) => (placings[id].clashes_with.length ? "alarm" : placings[id].over_limit_alone.length ? "warn" : "");
  const coming = jobs.filter(({ id }) => !placings[id].is_over);
  const lanes = [...new Set([...(coming.length > MOST_LANES ? coming.filter(toneOf) : []), ...coming].map(({ id }) => placings[id].label))];
  return coming.map((job) => {
    const lane = lanes.indexOf(placings[job.id].label), tone = toneOf(job), isFirst = coming.find(({ id }) => placings[id].label === lanes[lane]) === job;
    const text = lane < MOST_LANES && isFirst ? SIGNS[tone] + lanes[lane] : "";
    return { start: Date.parse(job.start), end: Date.parse(job.end), lane: Math.min(lane, MOST_LANES), tone, text };
  });
}

function showSchedule(answer, waiting) {
  const panel = $("#schedule"), bars = answer ? barsOf(answer) : [];
  exported = answer?.csv;
  $("#export").disabled = !answer;
  $("#clear").disabled = !storedJobs().length;
  const clashes = (answer?.clashes ?? []).map(({ jobs, accident, start, end, peak }) => el("p", {}, flag("alarm",
    `${jobs.join(" and ")} clash, ${minute(start)} to ${minute(end)}: ${label("accidents", accident)} reaches ${inTermsOf(answer.what_if.accidents[accident], peak)}`)));
  const warnings = [...new Set([...stored().warnings, ...(answer?.warnings ?? [])])];
  show($("#jobs"), clashes, (answer?.jobs ?? storedJobs()).map((job) => jobRow(job, own(answer?.placings, job.id))), warnings.map((text) => el("p", {}, flag("warn", text))));
  $(".chart", panel).style.height = `${250 + new Set(bars.map((bar) => bar.lane)).size * LANE}px`;
  if (!answer) return show($(".verdict", panel)), clearChart(panel, waiting);
  const [now, to] = [answer.what_if.times[0], answer.what_if.times.at(-1)].map(Date.parse), first = Math.min(...bars.map((bar) => bar.start), to);
  showTrial(panel, answer.what_if, chosen.accident, { from: bars.length ? Math.max(first - (to - first) / 20, now) : now, bars, marks: [] });
}

jobForm.addEventListener("submit", async (submission) => {
  submission.preventDefault();
  if (!isFilledIn(jobForm)) return;
  const { unit, start, end, note } = jobForm.elements;
  const job = { ...editing, ...(!unit.disabled && { unit: unit.value }), start: typedTime(start), end: typedTime(end), note: note.value };
  const jobs = storedJobs().map((each) => (each.id === editing?.id ? job : each));
  try {
    store((await ask(of("/schedule"), { body: { jobs: jobs.includes(job) ? jobs : [...jobs, job] }, seconds: 120 })).jobs);
    edit(null);
  } catch (error) {
    explain(jobForm, reasonOf(error));
  }
});

/** The choice is emptied, so that the same file can be chosen again once it is corrected. */
let upload = null;
uploadForm.addEventListener("change", async () => {
  const { file, skip } = uploadForm.elements;
  if (!(upload = file.files[0] ?? upload)) return;
  explain(uploadForm);
  try {
    if (upload.size > MOST_FILE_BYTES) throw new Refusal(`${upload.name} is larger than 1 MiB`);
    const body = { file: { name: upload.name, base64: base64(new Uint8Array(await upload.arrayBuffer())) }, skip_unknown_units: skip.checked, timezone: zone };
    const { jobs, warnings } = await ask(of("/schedule"), { body, seconds: 120 });
    store(jobs, warnings);
    upload = null;
  } catch (error) {
    explain(uploadForm, reasonOf(error));
  }
  file.value = "";
});

$("#clear").onclick = () => (store([]), edit(null));
$("#export").onclick = () => {
  const href = URL.createObjectURL(new Blob(["\ufeff", exported], { type: "text/csv" }));
  el("a", { href, download: "schedule.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
};
