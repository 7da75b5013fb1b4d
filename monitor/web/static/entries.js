// Writing: one dialog for every entry. Nothing is sent until the person confirms.

import { ask, base64, reasonOf, route } from "./api.js";
import { $, aside, el, flag, row, rowsOr, show, tag } from "./dom.js";
import { EventFields } from "./event-fields.js";
import { clearReasons, explain, explainAt, isFilledIn, onSubmit, setInUse } from "./forms.js";
import { link } from "./link.js";
import { label, situationText } from "./plant.js";
import { outOfService } from "./state.js";
import { few, joined } from "./text.js";
import { typedTime, when } from "./times.js";

const SIGNED_IN_MINUTES = 15; // A control room's screen is shared.
const LEAST_CHANGE = 0.005;

const dialog = $("#entry");
const form = $("form", dialog);
const fields = form.elements;
const eventFields = new EventFields(form, { labelKey: "entry_label", offersParts: true, prompt: "Choose…" });

let fixedEvent = null; // The event, where a button has decided it and the person only signs.
let lastSent = null;
let signOutTimer = null;
let previews = 0;

function fit() {
  if (fixedEvent) {
    eventFields.putAway();
  } else {
    eventFields.fit();
  }
  setInUse(fields.time, !fixedEvent);
  setInUse(fields.person, link.writing === "password");
  setInUse(fields.password, link.writing === "password");
}

function typedEvent() {
  if (fixedEvent) {
    return fixedEvent;
  }
  const event = eventFields.event();
  return event && { ...event, time: typedTime(fields.time) || undefined };
}

function effectRow([name, { before, after, degraded, extrapolated, words }]) {
  const doubts = [degraded.length > 0 && `degraded: ${few(degraded)}`, extrapolated && "extrapolated"];
  const change = el("div", after > before ? "warn" : "", `${words.before} → ${words.after}`);
  return row(
    [label("accidents", name), change, el("small", "doubt", joined(doubts, "; "))],
    after >= link.snapshot.accidents[name].limit && tag("alarm", "over the limit"),
  );
}

function effects(accidents) {
  const ratio = ([name, { after }]) => after / link.snapshot.accidents[name].limit;
  const hasMoved = ([, { before, after }]) => Math.abs(after - before) > before * LEAST_CHANGE;
  const moved = Object.entries(accidents).filter(hasMoved);
  moved.sort((a, b) => ratio(b) - ratio(a));
  return [el("h3", {}, "What it does to the risk now"), rowsOr(moved.map(effectRow), "It changes no figure.")];
}

/** A preview that fails must not keep a real outage from being logged. */
async function preview(event) {
  const mine = ++previews;
  show($("#effect"), event && aside("Working out what it does to the risk…"));
  if (!event) {
    return;
  }
  let outcome;
  try {
    const answer = await ask({ path: route("/preview"), body: event });
    outcome = effects(answer.accidents);
  } catch (error) {
    outcome = flag("doubt", `No preview: ${reasonOf(error)}`);
  }
  if (mine === previews) {
    show($("#effect"), outcome);
  }
}

function firstToFillIn() {
  const empty = [fields.person, fields.password].find((field) => !field.disabled && !field.value);
  return empty ?? fields.confirm;
}

function openDialog({ title, event = null, about, isPreviewed = true }) {
  if (event || fixedEvent) {
    fields.note.value = "";
  }
  fixedEvent = event;
  lastSent = null;
  show($("#entry-title"), title);
  show($("#entry-about"), about);
  fit();
  clearReasons(form);
  dialog.showModal();
  if (event) {
    firstToFillIn().focus();
  }
  preview(isPreviewed && typedEvent());
}

export function acknowledge(accident) {
  openDialog({
    title: `Acknowledge: ${label("accidents", accident)}`,
    event: { type: "acknowledge", accident },
    about: "It records that you have seen the alarm, and changes no figure.",
    isPreviewed: false,
  });
}

export function retract(event) {
  openDialog({
    title: "Retract an entry",
    event: { type: "retract", retracts: event.id },
    about: `“${event.text}” of ${when(event.time)} will count as never sent. Both stay in the journal.`,
  });
}

export function confirmState() {
  const down = outOfService(link.snapshot).map(({ text, why }) => `${text} (${why})`);
  openDialog({
    title: "Confirm the plant's state",
    event: { type: "confirm" },
    about: [
      "First log whatever is missing. You confirm that this is how the plant stands:",
      el("b", {}, `Out of service: ${down.join(", ") || "nothing"}`),
      situationText(link.snapshot.situation),
    ],
    isPreviewed: false,
  });
}

/** The same entry keeps its id, so that sending it again after a lost answer cannot log it twice. */
function idFor(event) {
  const key = JSON.stringify([event, fields.person.value]);
  if (lastSent?.key !== key) {
    const [random] = crypto.getRandomValues(new BigUint64Array(1));
    lastSent = { key, id: `page-${random.toString(36)}` };
  }
  return lastSent.id;
}

function signature() {
  if (link.writing !== "password") {
    return {};
  }
  const credentials = new TextEncoder().encode(`${fields.person.value}:${fields.password.value}`);
  return { Authorization: `Basic ${base64(credentials)}` };
}

async function send() {
  if (!typedEvent()) {
    explainAt(fields.target, "Choose one");
    return;
  }
  if (!isFilledIn(form) || fields.confirm.ariaDisabled) {
    return;
  }
  const event = { ...typedEvent(), note: fields.note.value || undefined };
  fields.confirm.ariaDisabled = true;
  try {
    await ask({ path: route("/events"), body: { id: idFor(event), ...event }, headers: signature() });
    for (const field of [fields.note, fields.time, fields.target]) {
      field.value = "";
    }
    dialog.close();
  } catch (error) {
    if ([403, 429].includes(error.status) && link.writing === "password") {
      explainAt(fields.password, reasonOf(error));
    } else {
      explain(form, reasonOf(error));
    }
  }
  fields.confirm.ariaDisabled = null;
}

function forgetPassword() {
  fields.password.value = "";
}

export function offerEntries() {
  $("#log").onclick = () => openDialog({ title: "Log an event" });
  fields.cancel.onclick = () => dialog.close();
  onSubmit(form, send);
  form.addEventListener("change", ({ target }) => {
    if (![fields.note, fields.person, fields.password].includes(target)) {
      fit();
      preview(typedEvent());
    }
  });
  fields.person.addEventListener("input", forgetPassword);
  fields.password.addEventListener("input", () => {
    clearTimeout(signOutTimer);
    signOutTimer = setTimeout(forgetPassword, SIGNED_IN_MINUTES * 60e3);
  });
}
