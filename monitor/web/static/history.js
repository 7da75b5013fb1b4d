// The chosen accident's past and forecast, and the chosen unit's wear.

import { choose, chosen, SPANS } from "./address.js";
import { route } from "./api.js";
import { clearChart } from "./chart.js";
import { between, pointsOf, profileOf, stairs } from "./curves.js";
import { $, el, flag, offer, show } from "./dom.js";
import { follow } from "./follow.js";
import { basis, link } from "./link.js";
import { optionsOf, own, plant } from "./plant.js";
import { drawRisk } from "./risk-chart.js";
import { marked } from "./text.js";
import { HOUR } from "./times.js";
import { showWear } from "./wear-chart.js";

const SHARE_AHEAD = 1 / 4; // Of the span that is shown of the past.

let past = null;
let forecast = null;

/** A forecast is drawn only while it begins where the risk now is. */
function forecastCurve(now) {
  const name = "forecast, if no event comes";
  const ahead = own(forecast?.accidents, chosen.accident);
  const beginsHere = ahead && Math.abs(ahead.profile[0] - now.probability) <= now.probability * 0.02;
  if (!ahead || !(beginsHere || forecast.basis === basis())) {
    return { name, points: [] };
  }
  return { name: marked(name, ahead), points: between(profileOf(forecast, ahead.profile), now.time, Infinity) };
}

export function showHistory() {
  for (const button of $("#spans").children) {
    button.ariaPressed = Number(button.value) === chosen.hours;
  }
  if (past?.accident !== chosen.accident) {
    return;
  }
  const accident = link.snapshot.accidents[chosen.accident];
  show($("#margin"), accident.words.margin);
  const now = { time: Date.parse(link.snapshot.time), probability: accident.probability };
  const span = chosen.hours * HOUR;
  const known = pointsOf(past).filter(({ time }) => time <= now.time);
  drawRisk($("#history"), {
    from: now.time - span,
    to: now.time + span * SHARE_AHEAD,
    accident,
    now,
    unreadFrom: !past.complete && Math.max(Date.parse(past.until), now.time - span),
    solid: { name: marked(accident.words.measure, accident), points: stairs(past.complete ? [...known, now] : known) },
    dashed: forecastCurve(now),
    marks: past.marks,
  });
}

export function followHistory() {
  const spanButton = ([hours, text]) =>
    el("button", { value: hours, click: () => choose("hours", Number(hours)) }, text);
  show($("#spans"), Object.entries(SPANS).map(spanButton));
  follow({
    panels: [$("#history")],
    seconds: 10,
    request: () =>
      chosen.view === "now" && { path: route("/history", { accident: chosen.accident, hours: chosen.hours }) },
    use(answer) {
      past = answer;
      showHistory();
    },
    clear() {
      past = null;
      clearChart($("#history"), "Loading…");
    },
  });
  follow({
    seconds: 60,
    request: () =>
      chosen.view === "now" && { path: route("/what-if"), body: { hours: chosen.hours * SHARE_AHEAD }, seconds: 120 },
    use(answer, itsBasis) {
      forecast = { ...answer, basis: itsBasis };
      showHistory();
    },
    clear() {
      forecast = null;
    },
    complain: (complaint) => show($("#no-forecast"), complaint && flag("doubt", `No forecast: ${complaint}`)),
  });
}

export function offerWearingUnits() {
  const choice = $("#wear-unit");
  const options = optionsOf("units", (name) => plant.units[name].wears);
  offer(choice, options, chosen.unit);
  chosen.unit = choice.value || null;
  choice.hidden = !chosen.unit;
}

export function followWear() {
  $("#wear-unit").onchange = ({ target }) => choose("unit", target.value);
  follow({
    panels: [$("#wear")],
    seconds: 30,
    request: () => chosen.unit && { path: route("/wear", { unit: chosen.unit }) },
    use: showWear,
    clear(isWanted) {
      $("#wear-event").hidden = true;
      clearChart($("#wear"), isWanted ? "Loading…" : "Nothing in this plant wears.");
    },
  });
}
