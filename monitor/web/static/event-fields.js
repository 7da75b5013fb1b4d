// The fields in which a person describes an event. They follow the server's table of event types.

import { $, el, offer, show } from "./dom.js";
import { equipmentOf, offerEquipment } from "./equipment.js";
import { setInUse } from "./forms.js";
import { link } from "./link.js";
import { optionsOf, own, plant } from "./plant.js";
import { joined } from "./text.js";
import { typedTime, when, zone } from "./times.js";

const NO_PERMIT = " "; // No permit begins with a space.
const INPUTS = { number: { type: "number", min: 0, step: "any" }, time: { type: "datetime-local" }, text: {} };

/** A field as the server describes it: { key, label, kind, choices, is_needed }. */
export function fieldFor({ key, label, kind, choices, is_needed: isNeeded }) {
  const attributes = { name: key, required: isNeeded ? "" : null, autocomplete: "off" };
  if (kind === "choice") {
    const options = choices.map(({ value, text }) => el("option", { value: JSON.stringify(value) }, text));
    return el("label", {}, label, el("select", attributes, options));
  }
  const title = kind === "time" ? `${label} (${zone})` : label;
  return el("label", {}, title, el("input", { ...attributes, ...INPUTS[kind] }));
}

/** What was typed into such a field, or undefined if it was left empty. */
export function typedValue(form, { key, kind }) {
  const input = form.elements.namedItem(key);
  if (!input?.value.trim()) {
    return undefined;
  }
  switch (kind) {
    case "choice":
      return JSON.parse(input.value) ?? undefined;
    case "number":
      return input.valueAsNumber;
    case "time":
      return typedTime(input);
    default:
      return input.value;
  }
}

/** The holds on a unit or on its basic events, or on one basic event. */
function holdsOn({ unit, basic_event: basicEvent }) {
  const unitOf = (hold) => hold.unit ?? own(plant.basic_events, hold.basic_event)?.unit;
  return link.snapshot?.holds.filter((hold) => (unit ? unitOf(hold) === unit : hold.basic_event === basicEvent)) ?? [];
}

/**
 * The form has the fields `type`, `find`, `target`, `choice` and `closes`, and an element `.further` for whatever
 * else a type takes.
 */
export class EventFields {
  /** A plan has other labels and other fields than an entry. */
  constructor(form, { isPlan }) {
    this.form = form;
    this.fields = form.elements;
    this.isPlan = isPlan;
  }

  get description() {
    return plant.event_types[this.fields.type.value];
  }

  get #further() {
    return this.description.fields.filter((field) => !this.isPlan || field.is_for_plans);
  }

  /** Makes the fields those of the chosen type. */
  fit() {
    const { type, find, target, choice } = this.fields;
    const types = Object.entries(plant.event_types)
      .map(([value, each]) => ({ value, text: this.isPlan ? each.plan_label : each.entry_label }))
      .filter(({ text }) => text);
    offer(type, types);
    const { subject } = this.description;
    const isFactor = subject === "factor";
    show($(".subject-title", this.form), isFactor ? "Factor" : "Equipment");
    if (isFactor) {
      offer(target, optionsOf("factors"));
      const values = own(plant.factors, target.value)?.values ?? [];
      const options = values.map((value) => ({ value, text: value }));
      offer(choice, options);
    } else {
      offerEquipment(target, find.value, { withParts: subject === "equipment" });
    }
    setInUse(type, true);
    setInUse(find, subject !== null && !isFactor);
    setInUse(target, subject !== null);
    setInUse(choice, isFactor);
    this.#offerPermits();
    show($(".further", this.form), this.#further.map(fieldFor));
  }

  putAway() {
    for (const name of ["type", "find", "target", "choice", "closes"]) {
      setInUse(this.fields[name], false);
    }
  }

  /** None is chosen for the person, who might else end another crew's outage unawares. */
  #offerPermits() {
    const { target, closes } = this.fields;
    const mayClose = this.description.permit === "closes" && target.value;
    const holds = mayClose ? holdsOn(equipmentOf(target.value)) : [];
    const options = holds.map(({ permit, by, since }) => ({
      value: permit ?? NO_PERMIT,
      text: joined([permit ?? "The outage without a permit", by, `since ${when(since)}`], ", "),
    }));
    if (holds.every((hold) => hold.permit)) {
      options.push({ value: NO_PERMIT, text: "None: the permits stay open" });
    }
    offer(closes, [{ value: "", text: "Choose…" }, ...options]);
    setInUse(closes, holds.length > 0);
  }

  #subject() {
    const { target, choice } = this.fields;
    if (target.disabled) {
      return {};
    }
    return choice.disabled ? equipmentOf(target.value) : { factors: { [target.value]: choice.value } };
  }

  /** The first select in which the person has still to choose. */
  unchosen() {
    return [this.fields.target, this.fields.closes].find((select) => !select.disabled && !select.value);
  }

  /** The event, or null while something is still to be chosen. */
  event() {
    if (this.unchosen()) {
      return null;
    }
    const { type, closes } = this.fields;
    const event = { type: type.value, ...this.#subject() };
    if (!closes.disabled && closes.value !== NO_PERMIT) {
      event.permit = closes.value;
    }
    for (const field of this.#further) {
      event[field.key] = typedValue(this.form, field);
    }
    return event;
  }

  /** What was chosen, in the form's own words. */
  text() {
    const { type, target, choice, closes } = this.fields;
    const filled = this.#further.filter((field) => typedValue(this.form, field) !== undefined);
    const inputs = [type, target, choice, closes, ...filled.map(({ key }) => this.fields.namedItem(key))];
    const texts = inputs
      .filter((input) => !input.disabled)
      .map((input) => input.selectedOptions?.[0].text ?? input.value);
    return texts.join(": ");
  }
}
