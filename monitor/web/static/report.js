// The first module of a replay's report. Everything comes from the file itself.

import { riskAxis } from "./axes.js";
import { pointsOf, stairs } from "./curves.js";
import { $, el, offer, show } from "./dom.js";
import { showHeading, showNotices } from "./heading.js";
import { showAlerts, showEvents } from "./logs.js";
import { facilityLabel, label, usePlant } from "./plant.js";
import { showRegister } from "./register.js";
import { drawRisk } from "./risk-chart.js";
import { showAssessors, showState } from "./state.js";
import { marked } from "./text.js";
import { showTiles, worstAccident } from "./tiles.js";
import { fullTime, HOUR } from "./times.js";
import { showWear } from "./wear-chart.js";

const report = JSON.parse($("#data").textContent);
const { snapshot } = report;

function chooseAccident(name) {
  showTiles(snapshot, { chosen: name, choose: chooseAccident });
  const accident = snapshot.accidents[name];
  show($("#margin"), accident.words.margin);
  const history = report.histories[name];
  const points = pointsOf(history);
  const peak = points.reduce((best, point) => (point.probability > best.probability ? point : best));
  show(
    $("#history .subject"),
    el("bdi", {}, label("accidents", name)),
    ` · peak ${riskAxis(accident).text(peak.probability)} on ${fullTime(peak.time)}`,
  );
  const first = points[0];
  const last = points.at(-1);
  const margin = (last.time - first.time) / 50 || HOUR;
  const tail = { ...last, time: last.time + margin / 2 };
  drawRisk($("#history"), {
    from: first.time - margin,
    to: last.time + margin,
    accident,
    solid: { name: marked(accident.words.measure, history), points: stairs([...points, tail]) },
    marks: history.marks,
  });
}

function offerWear() {
  const choice = $("#wear-unit");
  const options = report.wear.map(({ unit }) => ({ value: unit, text: label("units", unit) }));
  offer(choice, options);
  choice.onchange = () => showWear(report.wear[choice.selectedIndex]);
  showWear(report.wear[0]);
}

usePlant(report.plant);
document.title = `Replay of ${facilityLabel()}`;
show($("#link"), "REPLAY, NOT LIVE · AS OF");
show($("#state h2"), "Plant state at the end");
showHeading(snapshot);
chooseAccident(worstAccident(snapshot.accidents));
showNotices(snapshot);
showRegister(snapshot);
showState(snapshot);
showAssessors(snapshot);
showAlerts(report.alerts, snapshot.accidents);
showEvents(report.events);
offerWear();
