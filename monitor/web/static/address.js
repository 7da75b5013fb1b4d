// What the user has chosen to see. The address holds it, so that a reload or a bookmark gives the same view.

import { own } from "./plant.js";

/** The history's spans, by their hours. */
export const SPANS = { 1: "1 h", 12: "12 h", 48: "2 d", 168: "7 d", 720: "30 d", 8760: "1 y" };

export const VIEWS = {
  now: "Now",
  barriers: "Barriers",
  schedule: "Schedule",
  period: "Handover",
  overview: "All facilities",
};

const query = new URLSearchParams(location.search);
const listeners = [];

export const chosen = {
  facility: query.get("facility"),
  accident: query.get("accident"),
  unit: query.get("unit"),
  view: own(VIEWS, query.get("view")) ? query.get("view") : "now",
  hours: own(SPANS, query.get("hours")) ? Number(query.get("hours")) : 168,
};

/** Whether the user made this choice, and not the page in the user's place. */
export function isUsersChoice(what) {
  return query.has(what);
}

export function choose(what, value) {
  chosen[what] = value;
  query.set(what, value);
  history.replaceState(null, "", `?${query}`);
  for (const listener of listeners) {
    listener();
  }
}

export function onChoice(listener) {
  listeners.push(listener);
}
