// Writing: one dialog for every entry. Nothing is sent until the person confirms.

const LOGGED = {
  outage: "Taken out of service, or bypassed", outage_end: "Back from an outage or bypass", failure: "Failed", repair: "Repaired",
  proof_test: "Passed a proof test", replacement: "Replaced", situation: "The situation changed",
};
const SIGNED_IN_MINUTES = 15; // a control room's screen is shared
const dialog = $("#entry"), entryForm = $("form", dialog), entry = entryForm.elements;
let writing = "off", fixedEntry = null, sent = null, signOut = null, previews = 0;

const mayWrite = () => writing !== "off";
const base64 = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));

/** A time as typed. The daemon reads it in the plant's zone, and refuses an hour that comes twice. */
const typedTime = (input) => input.value && `${input.value}${zone === "UTC" ? "Z" : ""}`;

/** Puts a reason beside the field that it names, else at the form's end. Without one, it clears them. */
function explain(form, reason = "", field = null) {
  for (const old of form.querySelectorAll("label .reason")) old.remove();
  for (const each of form.elements) each.ariaInvalid = null;
  const [, key, rest] = reason.match(/^(?:job \d+: )?'?(\w+)(?:: |' )(.*)$/s) ?? [];
  const named = key && form.elements.namedItem(key);
  field ??= named && !named.disabled ? named : null;
  show($(":scope > .reason", form), !field && reason);
  if (!field) return;
  field.closest("label").append(el("span", { class: "reason", role: "alert" }, sentence(named === field ? rest : reason)));
  field.ariaInvalid = true;
  field.focus();
}

/** Half a date reads as none, which would pass for "now". */
function isFilledIn(form) {
  const bad = [...form.elements].find((field) => field.willValidate && !field.validity.valid);
  explain(form, bad && (bad.validity.badInput ? "Give the whole date and time" : "This is needed"), bad);
  return !bad;
}

const reasonOf = (error) => (error instanceof Refusal ? error.message : "The monitor did not answer. Trying again is safe.");

/** Whole units, and the single events of units that have several. */
function targets(type) {
  if (type === "situation") return labelled("factors");
  const counts = new Map();
  for (const { unit } of Object.values(plant.basic_events)) counts.set(unit, (counts.get(unit) ?? 0) + 1);
  const parts = type === "replacement" ? [] : labelled("basic_events", (name) => counts.get(plant.basic_events[name].unit) > 1);
  return [
    ...labelled("units").map(([name, text]) => [`unit:${name}`, text]),
    ...parts.map(([name, text]) => [`basic_event:${name}`, `${label("units", plant.basic_events[name].unit)}, only: ${text}`]),
  ];
}

function fitEntry() {
  offer(entry.type, Object.entries(LOGGED));
  const situation = entry.type.value === "situation";
  show($("#entry-target"), situation ? "Factor" : "Equipment");
  offer(entry.target, [["", "Choose…"], ...targets(entry.type.value)]);
  const values = (situation && own(plant.factors, entry.target.value)?.values) || [];
  offer(entry.choice, values.map((value) => [value, value]));
  const free = !fixedEntry, signs = writing === "password";
  const used = { type: free, target: free, choice: free && situation, time: free, person: signs, password: signs };
  for (const [name, on] of Object.entries(used)) entry[name].closest("label").hidden = entry[name].disabled = !on;
}

function typedEntry() {
  const { type, target, choice, time } = entry, [, key, name] = target.value.match(/^(\w+):(.*)$/s) ?? [];
  if (fixedEntry || !target.value) return fixedEntry;
  const subject = type.value === "situation" ? { factors: { [target.value]: choice.value } } : { [key]: name };
  return { type: type.value, ...subject, ...(time.value && { time: typedTime(time) }) };
}

function effectRow([name, { before, after, degraded, extrapolated }]) {
  const accident = link.snapshot.accidents[name], rises = after > before * 1.005;
  const doubts = [degraded.length > 0 && `degraded: ${few(degraded)}`, extrapolated && "extrapolated"].filter(Boolean);
  const change = el("div", rises ? "warn" : "", `${inTermsOf(accident, before)} → ${inTermsOf(accident, after)}`);
  return row([label("accidents", name), change, el("small", "doubt", doubts.join("; "))], after >= accident.limit && tag("alarm", "over the limit"));
}

/** A preview that fails must not keep a real outage from being logged. */
async function previewEntry() {
  const event = typedEntry(), mine = ++previews;
  if (!event || ["acknowledge", "confirm"].includes(event.type)) return show($("#effect"));
  show($("#effect"), none("Working out what it does to the risk…"));
  try {
    const { accidents } = await ask(of("/preview"), { body: event });
    if (mine !== previews) return;
    const weight = ([name, { after }]) => after / link.snapshot.accidents[name].limit;
    const moved = Object.entries(accidents).filter(([, { before, after }]) => Math.abs(after - before) > before * 0.005);
    const rows = moved.sort((a, b) => weight(b) - weight(a)).map(effectRow);
    show($("#effect"), el("h3", {}, "What it does to the risk now"), rows.length ? rows : none("It changes no figure."));
  } catch (error) {
    if (mine === previews) show($("#effect"), flag("doubt", `No preview: ${reasonOf(error)}`));
  }
}

function openEntry(title, fixed = null, ...about) {
  if (fixed || fixedEntry) entry.note.value = "";
  [fixedEntry, sent] = [fixed, null];
  show($("#entry-title"), title);
  show($("#entry-about"), about);
  fitEntry();
  explain(entryForm);
  dialog.showModal();
  if (fixed) (entry.password.disabled || entry.password.value ? entry.confirm : entry.person.value ? entry.password : entry.person).focus();
  previewEntry();
}

const acknowledge = (accident) =>
  openEntry(`Acknowledge: ${label("accidents", accident)}`, { type: "acknowledge", accident }, "It records that you have seen the alarm, and changes no figure.");
const retract = (event) =>
  openEntry("Retract an entry", { type: "retract", retracts: event.id }, `“${describe(event)}” of ${when(event.time)} will count as never sent. Both stay in the journal.`);

function confirmState() {
  const { out_of_service: out, situation } = link.snapshot;
  const down = ["units", "basic_events"].flatMap((section) => Object.entries(out[section]).map(([name, why]) => `${label(section, name)} (${why})`));
  openEntry("Confirm the plant's state", { type: "confirm" }, "First log whatever is missing. You confirm that this is how the plant stands:",
    el("b", {}, `Out of service: ${down.join(", ") || "nothing"}`), situationText(situation));
}

/** The same entry keeps its id, so that sending it again after a lost answer cannot log it twice. */
async function sendEntry(submission) {
  submission.preventDefault();
  if (!typedEntry()) return explain(entryForm, "Choose one", entry.target);
  if (!isFilledIn(entryForm) || entry.confirm.ariaDisabled) return;
  const event = { ...typedEntry(), ...(entry.note.value && { note: entry.note.value }) }, text = JSON.stringify([event, entry.person.value]);
  if (sent?.text !== text) sent = { text, id: `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}` };
  const credentials = base64(new TextEncoder().encode(`${entry.person.value}:${entry.password.value}`));
  entry.confirm.ariaDisabled = true;
  try {
    await ask(of("/events"), { body: { id: sent.id, ...event }, headers: writing === "password" ? { Authorization: `Basic ${credentials}` } : {} });
    entry.note.value = entry.time.value = entry.target.value = "";
    dialog.close();
  } catch (error) {
    explain(entryForm, reasonOf(error), [403, 429].includes(error.status) && writing === "password" ? entry.password : null);
  } finally {
    entry.confirm.ariaDisabled = null;
  }
}

$("#log").onclick = () => openEntry("Log an event");
entry.cancel.onclick = () => dialog.close();
entryForm.addEventListener("submit", sendEntry);
entryForm.addEventListener("change", ({ target }) => ["type", "target", "choice", "time"].includes(target.name) && (fitEntry(), previewEntry()));
entry.person.addEventListener("input", () => (entry.password.value = ""));
entry.password.addEventListener("input", () => {
  clearTimeout(signOut);
  signOut = setTimeout(() => (entry.password.value = ""), SIGNED_IN_MINUTES * 60e3);
});
