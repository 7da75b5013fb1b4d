// The fields in which a person describes an event. They follow the server's table of event types.

import { $, el, offer, show } from "./dom.js";
import { setInUse } from "./forms.js";
import { label, optionsOf, own, plant } from "./plant.js";
import { joined } from "./text.js";

/** The single basic events of those units that have several. */
function partOptions() {
  const counts = new Map();
  for (const { unit } of Object.values(plant.basic_events)) {
    counts.set(unit, (counts.get(unit) ?? 0) + 1);
  }
  const parts = optionsOf("basic_events", (name) => counts.get(plant.basic_events[name].unit) > 1);
  return parts.map(({ value, text }) => ({
    value,
    text: `${label("units", plant.basic_events[value].unit)}, only: ${text}`,
  }));
}

function inputFor({ key, label: title, is_number: isNumber }) {
  const kind = isNumber ? { type: "number", min: 0, step: "any" } : {};
  return el("label", {}, title, el("input", { name: key, required: "", ...kind }));
}

/** The form has the selects `type`, `target` and `choice`, and an element `.further` for whatever else a type needs. */
export class EventFields {
  /** `labelKey` says which of a type's labels this form uses. It offers only the types that have that label. */
  constructor(form, { labelKey, offersParts, prompt }) {
    Object.assign(this, { form, labelKey, offersParts, prompt });
    this.fields = form.elements;
  }

  get description() {
    return plant.event_types[this.fields.type.value];
  }

  /** Makes the fields those of the chosen type. */
  fit() {
    const { type, target, choice } = this.fields;
    const types = Object.entries(plant.event_types).map(([value, each]) => ({ value, text: each[this.labelKey] }));
    const offered = types.filter(({ text }) => text);
    offer(type, offered);
    const { subject, fields } = this.description;
    show($(".subject-title", this.form), subject === "factor" ? "Factor" : "Equipment");
    offer(target, [...(this.prompt ? [{ value: "", text: this.prompt }] : []), ...this.#targets()]);
    const values = (subject === "factor" && own(plant.factors, target.value)?.values) || [];
    const options = values.map((value) => ({ value, text: value }));
    offer(choice, options);
    setInUse(type, true);
    setInUse(target, subject !== null);
    setInUse(choice, subject === "factor");
    show($(".further", this.form), fields.map(inputFor));
  }

  putAway() {
    for (const name of ["type", "target", "choice"]) {
      setInUse(this.fields[name], false);
    }
    show($(".further", this.form));
  }

  /** A unit and a basic event may share a name. The latter gets a space in front, with which no name begins. */
  #targets() {
    const { subject } = this.description;
    if (subject === "factor") {
      return optionsOf("factors");
    }
    const parts = this.offersParts && subject === "equipment" ? partOptions() : [];
    return [...optionsOf("units"), ...parts.map(({ value, text }) => ({ value: ` ${value}`, text }))];
  }

  #subject() {
    const { target, choice } = this.fields;
    if (target.disabled) {
      return {};
    }
    if (!choice.disabled) {
      return { factors: { [target.value]: choice.value } };
    }
    return target.value.startsWith(" ") ? { basic_event: target.value.trimStart() } : { unit: target.value };
  }

  /** The event, or null while its subject is still to be chosen. */
  event() {
    const { type, target } = this.fields;
    if (!target.disabled && !target.value) {
      return null;
    }
    const event = { type: type.value, ...this.#subject() };
    for (const { key, is_number: isNumber } of this.description.fields) {
      const input = this.fields.namedItem(key);
      event[key] = isNumber ? input.valueAsNumber : input.value;
    }
    return event;
  }

  /** What was chosen, in the form's own words. */
  text() {
    const { type, target, choice } = this.fields;
    const chosen = [type, target, choice].filter((select) => !select.disabled);
    const typed = this.description.fields.map(({ key }) => this.fields.namedItem(key).value);
    return joined([...chosen.map((select) => select.selectedOptions[0].text), ...typed], ": ");
  }
}
