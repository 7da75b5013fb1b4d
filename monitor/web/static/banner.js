// The top of the page: whether it is live, and how many alarms stand.

import { $, el, show } from "./dom.js";
import { link, trouble } from "./link.js";
import { accidentsElsewhere } from "./overview.js";
import { facilityLabel, plant } from "./plant.js";
import { beep } from "./sound.js";
import { joined } from "./text.js";

const STOPPED_SECONDS = 15;

let deadMan = null;

/** The browser runs this animation without the script, so it shows if the script ever stops putting it off. */
function putOffDeadMan() {
  const timing = { delay: STOPPED_SECONDS * 1000, duration: 300, fill: "forwards" };
  deadMan ??= $("#dead-man").animate({ opacity: [0, 0.93] }, timing);
  deadMan.currentTime = 0;
}

function showTrouble(found) {
  document.body.classList.toggle("untrusted", Boolean(found));
  $("#banner").hidden = !found;
  show($("#banner strong"), found && `✖ ${found.headline}`);
  show($("#banner span"), found?.explanation);
  const whileWell = link.snapshot ? "● LIVE" : "CONNECTING";
  show($("#link"), found ? "NOT LIVE" : whileWell);
}

export function showBanner() {
  const found = trouble();
  showTrouble(found);
  const here = Object.values(link.snapshot?.accidents ?? {});
  const elsewhere = accidentsElsewhere();
  const waitsHere = here.some((each) => each.unseen_alarm || (each.alarm && !each.acknowledged));
  if (waitsHere || elsewhere.some((each) => each.unacknowledged)) {
    beep();
  }
  const away = elsewhere.filter((each) => each.alarm).length;
  const alarms = away + here.filter((each) => each.alarm).length;
  const raised = alarms > 0 && `▲ ${alarms} ${alarms > 1 ? "ALARMS" : "ALARM"}`;
  show($("#raised"), raised && el("span", "tag alarm", raised, away > 0 && `, ${away} elsewhere`));
  document.title = joined([found && `✖ ${found.headline}`, raised, plant && facilityLabel(), "phf-monitor"]);
  putOffDeadMan();
}
