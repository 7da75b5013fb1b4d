// What all forms share: saying what is wrong, beside the field that it is wrong with.

import { $, el, show } from "./dom.js";
import { sentence } from "./text.js";

/** The daemon begins a reason with the key that it is about, as in "job 2: end: it is missing". */
const KEYED_REASON = /^(?:job \d+: )?'?(?<key>\w+)(?:: |' )(?<rest>.*)$/s;

export function clearReasons(form) {
  for (const old of form.querySelectorAll("label .reason")) {
    old.remove();
  }
  for (const field of form.elements) {
    field.ariaInvalid = null;
  }
  show($(":scope > .reason", form));
}

export function explainAt(field, reason) {
  clearReasons(field.form);
  field.closest("label").append(el("span", { class: "reason", role: "alert" }, sentence(reason)));
  field.ariaInvalid = true;
  field.focus();
}

/** Puts a reason beside the field that it names, or else at the form's end. */
export function explain(form, reason) {
  const keyed = reason.match(KEYED_REASON)?.groups;
  const field = keyed && form.elements.namedItem(keyed.key);
  if (field && !field.disabled) {
    explainAt(field, keyed.rest);
  } else {
    clearReasons(form);
    show($(":scope > .reason", form), reason);
  }
}

function faultOf({ type, validity, validationMessage }) {
  if (type === "checkbox") {
    return "Tick this, or cancel";
  }
  if (type === "datetime-local" && validity.badInput) {
    return "Give the whole date and time";
  }
  return validity.valueMissing ? "This is needed" : validationMessage;
}

/** Half a date reads as none, which would pass for "now". So it is refused, like an empty field that is needed. */
export function isFilledIn(form) {
  clearReasons(form);
  const bad = [...form.elements].find((field) => field.willValidate && !field.validity.valid);
  if (bad) {
    explainAt(bad, faultOf(bad));
  }
  return !bad;
}

/** A field that is not in use is neither shown nor checked. */
export function setInUse(field, isInUse) {
  field.disabled = !isInUse;
  field.closest("label").hidden = !isInUse;
}

export function onSubmit(form, handle) {
  form.addEventListener("submit", (submission) => {
    submission.preventDefault();
    handle();
  });
}
