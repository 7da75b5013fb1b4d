// Confirming the plant's state after a gap. The person signs exactly what the dialog shows.

import { ask, reasonOf, route } from "./api.js";
import { aside, el, flag, part, row, rowsOr, small } from "./dom.js";
import { openEntry } from "./entries.js";
import { label } from "./plant.js";
import { registerOf } from "./register.js";
import { when } from "./times.js";

function statement(shown) {
  const gaps = shown.gaps.map(({ since, reason }) => el("p", {}, flag("doubt", `${when(since)}: ${reason}`)));
  const out = registerOf(shown).map(({ title, why }) => row(title, small(why)));
  const factors = Object.entries(shown.situation).map(([name, value]) =>
    row(label("factors", name), el("b", {}, value)),
  );
  return [
    part("Events may be missing since", gaps),
    el("p", {}, "Check the plant itself. If it is not as below, cancel, and log what is missing first."),
    part("Out of service", rowsOr(out, "Nothing.")),
    part("Situation", factors),
  ];
}

export function confirmState() {
  let seal = null;
  const load = async () => {
    seal = null;
    try {
      const shown = await ask({ path: route("/confirmation") });
      if (about.isConnected) {
        about.replaceChildren(el("div", {}, statement(shown)));
        seal = shown.seal;
      }
    } catch (error) {
      about.replaceChildren(flag("doubt", `The state cannot be shown, so it cannot be confirmed. ${reasonOf(error)}`));
    }
  };
  const about = el("div", {}, aside("Loading…"));
  openEntry({
    title: "Confirm the plant's state",
    about,
    verb: "The plant is as shown",
    event: { type: "confirm" },
    isPreviewed: false,
    parameters: () => seal && { seal },
    onRefusal: load,
  });
  load();
}
