// The top of the page: whether it is live, and which alarms stand. It also decides when the page calls for attention.

import { showCalm } from "./alarms.js";
import { $, show, tag } from "./dom.js";
import { link, trouble } from "./link.js";
import { accidentsElsewhere } from "./overview.js";
import { facilityLabel, label, plant } from "./plant.js";
import { callForAttention } from "./sound.js";
import { counted, joined } from "./text.js";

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

function callsHere() {
  const calls = [];
  for (const [name, accident] of Object.entries(link.snapshot?.accidents ?? {})) {
    const title = label("accidents", name);
    if (accident.unseen_alarm) {
      calls.push({ key: `unseen ${name}`, text: `An alarm came and went: ${title}.`, sounds: true });
    } else if (accident.alarm && !accident.acknowledged) {
      const sounds = accident.priority !== "planned";
      const text = `${sounds ? "New alarm" : "Planned alarm"}: ${title}, ${accident.words.ratio}.`;
      calls.push({ key: `${accident.priority} ${name}`, text, sounds });
    }
  }
  return calls;
}

function callsElsewhere() {
  return accidentsElsewhere()
    .filter((accident) => accident.unacknowledged)
    .map(({ facility, name, label: title, priority }) => ({
      key: JSON.stringify([facility.name, name, priority]),
      text: `Alarm at ${facility.label || facility.name}: ${title || name}.`,
      sounds: priority !== "planned",
    }));
}

/** Planned alarms are counted apart, since they ask for nothing. */
function alarmTags() {
  const here = Object.values(link.snapshot?.accidents ?? {}).filter((each) => each.alarm);
  const toActOn = (accidents) => accidents.filter((each) => each.alarm && each.priority !== "planned").length;
  const planned = here.length - toActOn(here);
  const away = toActOn(accidentsElsewhere());
  const tags = [
    toActOn(here) > 0 && tag("alarm", `${counted(toActOn(here), "alarm")} here`),
    planned > 0 && tag("planned", counted(planned, "planned alarm")),
    away > 0 && tag("alarm", `${counted(away, "alarm")} at other facilities`),
  ];
  return tags.filter(Boolean);
}

export function showBanner() {
  const found = trouble();
  showTrouble(found);
  showCalm();
  const gap = link.snapshot?.unconfirmed;
  const doubts = [found && "monitor", gap && `gap since ${gap.since}: ${gap.reason}`].filter(Boolean);
  callForAttention([...callsHere(), ...callsElsewhere()], doubts);
  const tags = alarmTags();
  const worst = tags.find((each) => each.matches(".alarm")) ?? tags[0];
  const inTitle = [found && `✖ ${found.headline}`, worst?.textContent.toUpperCase(), plant && facilityLabel()];
  document.title = joined([...inTitle, "phf-monitor"]);
  show($("#raised"), tags);
  putOffDeadMan();
}
