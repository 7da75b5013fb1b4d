// What an entry would do, shown in the dialog before the person confirms it.

import { ask, reasonOf, route } from "./api.js";
import { $, aside, el, flag, row, rowsOr, show, tag } from "./dom.js";
import { setInUse } from "./forms.js";
import { link } from "./link.js";
import { label } from "./plant.js";
import { few, joined } from "./text.js";

const LEAST_CHANGE = 0.005;

let previews = 0;

function effectRow([name, { before, after, degraded, extrapolated, words }]) {
  const doubts = [degraded.length > 0 && `degraded: ${few(words.degraded)}`, extrapolated && "extrapolated"];
  const main = [
    label("accidents", name),
    el("div", after > before ? "warn" : "", words.ratio),
    el("small", {}, `${words.before} → ${words.after}`),
    el("small", "doubt", joined(doubts, "; ")),
  ];
  return row(main, after >= link.snapshot.accidents[name].limit && tag("alarm", "over the limit"));
}

function effects({ accidents, remarks }) {
  const ratio = ([name, { after }]) => after / link.snapshot.accidents[name].limit;
  const hasMoved = ([, { before, after }]) => Math.abs(after - before) > before * LEAST_CHANGE;
  const moved = Object.entries(accidents).filter(hasMoved);
  moved.sort((a, b) => ratio(b) - ratio(a));
  return [
    remarks.map((remark) => el("p", {}, flag("warn", remark))),
    el("h3", {}, "What it does to the risk now"),
    rowsOr(moved.map(effectRow), "It changes no figure."),
  ];
}

/**
 * Without an event, it takes the preview away. An end that closes nothing is most often a slip, so that has to be
 * insisted on. A preview that fails must not keep a real event from being logged.
 */
export async function preview(event) {
  const mine = ++previews;
  const insist = $("#entry [name=insist]");
  insist.checked = false;
  setInUse(insist, false);
  show($("#effect"), event && aside("Working out what it does to the risk…"));
  if (!event) {
    return;
  }
  try {
    const answer = await ask({ path: route("/preview"), body: event, seconds: 20 });
    if (mine === previews) {
      show($("#effect"), effects(answer));
      setInUse(insist, answer.closes_nothing);
    }
  } catch (error) {
    if (mine === previews) {
      show($("#effect"), flag("doubt", `No preview: ${reasonOf(error)}`));
    }
  }
}
