// Choosing equipment from a list that is narrowed by typing, and grouped by trains and systems.

import { el, show } from "./dom.js";
import { label, optionsOf, own, plant } from "./plant.js";

const MOST_LISTED = 200;

/** A unit and a basic event may share a name. In a list the latter gets this in front, with which no name begins. */
const PART = " ";

export function equipmentOf(value) {
  return value.startsWith(PART) ? { basic_event: value.slice(PART.length) } : { unit: value };
}

/** The trains and systems that a unit belongs to, the largest first. */
export function wholesOf(unit) {
  const whole = own(plant.units, unit)?.part_of;
  return whole ? [...wholesOf(whole), whole] : [];
}

function unitChoices() {
  const wholes = new Set(Object.values(plant.units).map((unit) => unit.part_of));
  return optionsOf("units").map(({ value, text }) =>
    wholes.has(value)
      ? { value, text: `${text}, as a whole`, within: [...wholesOf(value), value] }
      : { value, text, within: wholesOf(value) },
  );
}

/** The single basic events of those units that have several. */
function partChoices() {
  const counts = new Map();
  for (const { unit } of Object.values(plant.basic_events)) {
    counts.set(unit, (counts.get(unit) ?? 0) + 1);
  }
  const parts = optionsOf("basic_events", (name) => counts.get(plant.basic_events[name].unit) > 1);
  return parts.map(({ value, text }) => {
    const { unit } = plant.basic_events[value];
    return { value: PART + value, text: `${label("units", unit)}, only: ${text}`, within: wholesOf(unit) };
  });
}

/** Each word must be in the label, the name, or a train or system. A single letter must be a word, as in "pump a". */
function matches({ value, text, within }, typed) {
  const searched = [value, text, ...within, ...within.map((name) => label("units", name))].join(" ").toLowerCase();
  const words = searched.split(/[\s,:_-]+/);
  const isFound = (word) => (/^[a-z0-9]$/.test(word) ? words.includes(word) : searched.includes(word));
  return typed.toLowerCase().split(/\s+/).every(isFound);
}

function grouped(choices) {
  const groups = new Map();
  for (const { value, text, within } of choices) {
    const title = within.map((name) => label("units", name)).join(" › ");
    groups.set(title, [...(groups.get(title) ?? []), el("option", { value }, text)]);
  }
  if (groups.size === 1 && groups.has("")) {
    return groups.get("");
  }
  const titles = [...groups.keys()].filter(Boolean).sort();
  return [...titles, ""]
    .filter((title) => groups.has(title))
    .map((title) => el("optgroup", { label: title || "Other equipment" }, groups.get(title)));
}

/** Fills a select with what fits the typed words. It keeps the choice, and otherwise chooses only a lone match. */
export function offerEquipment(select, typed, { withParts }) {
  const before = select.value;
  const all = withParts ? [...unitChoices(), ...partChoices()] : unitChoices();
  const found = all.filter((choice) => matches(choice, typed));
  const listed = found.filter((choice, place) => place < MOST_LISTED || choice.value === before);
  const more = found.length - listed.length;
  const remark = (text) => el("option", { value: "", disabled: "" }, text);
  show(
    select,
    select.size <= 1 && el("option", { value: "" }, "Choose…"),
    grouped(listed),
    more > 0 && remark(`${more} more: type to find them`),
    found.length === 0 && remark("Nothing fits these words"),
  );
  const lone = found.length === 1 ? found[0].value : "";
  select.value = listed.some(({ value }) => value === before) ? before : lone;
}
