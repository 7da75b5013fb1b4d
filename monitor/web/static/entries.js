// Writing: one dialog for every entry. Nothing is sent until the person confirms.

import { ask, reasonOf, route } from "./api.js";
import { $, show } from "./dom.js";
import { EventFields, fieldFor, typedValue } from "./event-fields.js";
import { clearReasons, explain, explainAt, isFilledIn, onSubmit, setInUse } from "./forms.js";
import { facilityLabel, plant } from "./plant.js";
import { preview } from "./preview.js";
import { noteAccepted, showSigning, signer } from "./signing.js";
import { typedTime } from "./times.js";

const dialog = $("#entry");
const form = $("form", dialog);
const fields = form.elements;
const eventFields = new EventFields(form, { isPlan: false });

/** The open dialog: what `openEntry` was given, and what has come of it so far. */
let entry = null;

function randomName(length) {
  const [random] = crypto.getRandomValues(new BigUint64Array(1));
  return random.toString(36).slice(-length);
}

/** An outage always gets a permit, so that no other crew's sign-off can end it. */
function typedEvent() {
  const event = entry.event ? { ...entry.event } : eventFields.event();
  if (!event) {
    return null;
  }
  for (const field of entry.asks) {
    event[field.key] = typedValue(form, field);
  }
  if (!entry.event && eventFields.description.permit === "opens") {
    event.permit ??= entry.ownPermit;
  }
  event.time = typedTime(fields.time) || undefined;
  return event;
}

function refresh() {
  if (!entry.event) {
    eventFields.fit();
  }
  const event = entry.isPreviewed ? typedEvent() : null;
  if (JSON.stringify(event) !== entry.previewed) {
    entry.previewed = JSON.stringify(event);
    entry.preview = preview(event);
  }
}

/**
 * Without an `event`, the person describes one. Otherwise a button has decided it, and the person signs.
 *
 * - `about` explains it, and `verb` is written on the button.
 * - `asks` lists further fields, and `asksTime` lets the person date it.
 * - `parameters()` gives the request's query, or null while the entry cannot be sent yet.
 * - `onAccepted()` or `onRefusal()` is called with the daemon's decision.
 */
export function openEntry({ title, about, verb = "Confirm", ...options }) {
  entry = { asks: [], asksTime: !options.event, isPreviewed: true, parameters: () => ({}), ...options };
  entry.ownPermit = `P-${randomName(6).toUpperCase()}`;
  form.reset();
  show($("#entry-facility"), facilityLabel());
  show($("#entry-title"), title);
  show(fields.confirm, verb);
  $("#entry-about").replaceChildren(about ?? "");
  eventFields.putAway();
  show($(".further", form), entry.asks.map(fieldFor));
  setInUse(fields.time, entry.asksTime);
  showSigning();
  refresh();
  clearReasons(form);
  dialog.showModal();
  if (entry.event) {
    const wanted = [...entry.asks.map(({ key }) => fields.namedItem(key)), fields.person, fields.confirm];
    wanted.find((field) => !field.disabled).focus();
  }
}

/** The same entry keeps its id, so that sending it again after a lost answer cannot log it twice. */
function idFor(event, person) {
  const key = JSON.stringify([event, person.name]);
  if (entry.sent?.key !== key) {
    entry.sent = { key, id: `page-${randomName(13)}` };
  }
  return entry.sent.id;
}

async function post(event, parameters) {
  const person = signer();
  const sending = entry;
  try {
    const body = { id: idFor(event, person), ...event };
    await ask({ path: route("/events", parameters), body, headers: person.headers });
    noteAccepted(person);
    sending.onAccepted?.();
    if (entry === sending) {
      dialog.close();
    }
  } catch (error) {
    if (entry !== sending) {
      return;
    }
    if (/password/.test(error.message) && !fields.password.disabled) {
      explainAt(fields.password, reasonOf(error));
    } else {
      explain(form, reasonOf(error));
    }
    if (error.status === 400) {
      entry.onRefusal?.();
    }
  }
}

async function send() {
  const sending = entry;
  const event = typedEvent();
  if (!event) {
    explainAt(eventFields.unchosen(), "Choose one");
    return;
  }
  if (plant.event_types[event.type].permit === "closes") {
    await entry.preview; // It may find that this closes nothing. Bad news never waits for it.
  }
  const isUnchanged = entry === sending && dialog.open && JSON.stringify(event) === JSON.stringify(typedEvent());
  if (isUnchanged && entry.parameters() && isFilledIn(form)) {
    await post({ ...event, note: fields.note.value || undefined }, entry.parameters());
  }
}

export function offerEntries() {
  $("#log").onclick = () => openEntry({ title: "Log an event", verb: "Log it" });
  fields.cancel.onclick = () => dialog.close();
  dialog.addEventListener("close", () => {
    if (!dialog.open) {
      form.reset(); // No typed password stays behind.
    }
  });
  form.addEventListener("change", refresh);
  fields.find.addEventListener("input", refresh);
  onSubmit(form, async () => {
    if (!fields.confirm.ariaDisabled) {
      fields.confirm.ariaDisabled = true;
      await send().finally(() => {
        fields.confirm.ariaDisabled = null;
      });
    }
  });
}
