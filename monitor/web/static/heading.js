// The page's heading, and the notices that bear on every figure.

import { $, el, row, SIGNS, show } from "./dom.js";
import { facilityLabel } from "./plant.js";
import { fullTime, when } from "./times.js";

export function showHeading(snapshot) {
  show($("#title"), facilityLabel());
  show($("#subtitle"), `${snapshot.words.horizon} · revision ${snapshot.revision}`);
  show($("#clock"), fullTime(snapshot.time));
  $("main").hidden = false;
}

function notice(tone, text, button) {
  return el("div", `notice ${tone}`, row(SIGNS[tone] + text, button));
}

/** The evidence's own summary is written for the engineer, so it is folded away. */
function evidenceNotice({ summary }) {
  const finding = "Equipment fails more often than the model says, so these figures are too low.";
  const title = el("summary", {}, `${SIGNS.warn}${finding} Tell the reliability engineer.`);
  return el("div", "notice warn", el("details", {}, title, summary));
}

/** `confirm` is given where people may write. */
export function showNotices({ unconfirmed, evidence, warnings = [] }, confirm) {
  const button = confirm && el("button", { click: confirm }, "Confirm the state");
  show(
    $("#notices"),
    unconfirmed &&
      notice("doubt", `Events may be missing since ${when(unconfirmed.since)}: ${unconfirmed.reason}`, button),
    warnings.map((text) => notice("warn", text)),
    evidence?.fails_more_often && evidenceNotice(evidence),
    evidence?.error && notice("doubt", `Failures were not weighed: ${evidence.error}`),
  );
}
