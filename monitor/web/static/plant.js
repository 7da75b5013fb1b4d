// The names and labels of the facility that is shown, and the types of event.

import { useZone } from "./times.js";

const SORTED_FROM = 21; // A longer list is sorted, so that a name can be found in it.
const collator = new Intl.Collator("en", { numeric: true });

/** The answer of the route `/plant`. */
export let plant = null;

export function usePlant(outline) {
  plant = outline;
  useZone(outline.timezone);
}

/** Looks up a name that a user chose, which may well be "constructor" or "__proto__". */
export function own(object, name) {
  return object && Object.hasOwn(object, name) ? object[name] : undefined;
}

export function label(section, name) {
  return own(plant[section], name)?.label || name;
}

export function facilityLabel() {
  return plant.label || plant.facility;
}

/** The label of the unit or basic event that an event or a job names. */
export function equipmentLabel({ unit, basic_event: basicEvent }) {
  return unit ? label("units", unit) : label("basic_events", basicEvent);
}

/** A section's entries as options for a select. */
export function optionsOf(section, keep = () => true) {
  const names = Object.keys(plant[section]).filter(keep);
  const options = names.map((name) => ({ value: name, text: label(section, name) }));
  if (options.length >= SORTED_FROM) {
    options.sort((a, b) => collator.compare(a.text, b.text));
  }
  return options;
}

export function situationText(factors) {
  return Object.entries(factors)
    .map(([name, value]) => `${label("factors", name)}: ${value}`)
    .join(", ");
}
