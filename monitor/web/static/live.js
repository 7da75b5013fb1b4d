// The first module of the live page. It asks for the snapshot each second, and starts the panels that follow it.

import { choose, chosen, isUsersChoice, onChoice, VIEWS } from "./address.js";
import { followAdvice } from "./advice.js";
import { followAlarms, showAlarms } from "./alarms.js";
import { ask, Refusal, route } from "./api.js";
import { showBanner } from "./banner.js";
import { followBarriers } from "./barriers.js";
import { confirmState } from "./confirmation.js";
import { $, aside, el, show, tag } from "./dom.js";
import { offerEntries } from "./entries.js";
import { follow } from "./follow.js";
import { showHeading, showNotices } from "./heading.js";
import { followHistory, followWear, offerWearingUnits, showHistory } from "./history.js";
import { followJournal } from "./journal.js";
import { link, mayWrite, noteRefusal, noteSnapshot, SILENT_SECONDS } from "./link.js";
import { showAlerts, showRefusals } from "./logs.js";
import { followOverview, isInDoubtElsewhere, otherFacilities } from "./overview.js";
import { noteReportInView, offerReport } from "./period.js";
import { registerButtons } from "./permits.js";
import { label, own, plant, usePlant } from "./plant.js";
import { showRegister } from "./register.js";
import { followSchedule, offerJobUnits } from "./schedule.js";
import { showSigning } from "./signing.js";
import { offerSound } from "./sound.js";
import { showAssessors, showState } from "./state.js";
import { showTiles, worstAccident } from "./tiles.js";
import { pause, stopwatch, zone } from "./times.js";
import { fitWhatIf, followWhatIf } from "./what-if.js";

let facilities = [];
let alerts = null;

function offerViews() {
  const button = ([view, text]) => el("button", { value: view, click: () => choose("view", view) }, text);
  show($("#views"), Object.entries(VIEWS).map(button));
}

function showViews() {
  document.body.dataset.view = chosen.view;
  $("#overview").hidden = chosen.view !== "overview";
  for (const button of $("#views").children) {
    button.ariaPressed = button.value === chosen.view;
  }
  const all = $("#views [value=overview]");
  all.hidden = otherFacilities().length === 0 && chosen.view !== "overview";
  show(all, isInDoubtElsewhere() ? tag("doubt", VIEWS.overview) : VIEWS.overview);
}

/** The page turns to an alarm by itself, unless the user has chosen an accident. */
function settleAccident(accidents) {
  const worst = worstAccident(accidents);
  const watched = own(accidents, chosen.accident);
  if (!watched || (accidents[worst].alarm && !watched.alarm && !isUsersChoice("accident"))) {
    chosen.accident = worst;
  }
}

function showSnapshot() {
  const { snapshot } = link;
  settleAccident(snapshot.accidents);
  showHeading(snapshot);
  showTiles(snapshot, {
    chosen: chosen.accident,
    choose: (name) => choose("accident", name),
  });
  showNotices(snapshot, mayWrite() && confirmState);
  $("#log").hidden = !mayWrite();
  showAlarms();
  noteReportInView(chosen.view === "period");
  for (const panel of ["#history", "#advice", "#barriers"]) {
    show($(`${panel} .subject`), label("accidents", chosen.accident));
  }
  showRegister(snapshot, mayWrite() && registerButtons);
  showState(snapshot);
  showAssessors(snapshot);
  showHistory();
  if (alerts) {
    showAlerts(alerts, snapshot.accidents);
  }
}

async function readFacilities() {
  const answer = await ask({ path: "/facilities", seconds: SILENT_SECONDS });
  facilities = answer.facilities;
  link.writing = answer.writing;
  const first = facilities.find((each) => each.owned) ?? facilities[0];
  chosen.facility ??= first?.name ?? null;
  if (chosen.facility === null) {
    throw new Refusal("The monitor has no facility yet");
  }
}

async function readPlant() {
  usePlant(await ask({ path: route("/plant") }));
  offerWearingUnits();
  fitWhatIf();
  offerJobUnits();
  for (const each of document.querySelectorAll(".zone")) {
    show(each, ` (${zone})`);
  }
}

/** After a break, another daemon with another database may be answering, so the plant is read again. */
async function readSnapshot() {
  const snapshot = await ask({ path: route("", { detail: false }), seconds: SILENT_SECONDS });
  const wasBroken = link.refusal || link.sinceAnswer() > SILENT_SECONDS;
  if (wasBroken || plant?.revision !== snapshot.revision) {
    await readPlant();
  }
  return snapshot;
}

async function refresh({ withFacilities }) {
  const sinceAsked = stopwatch();
  try {
    if (withFacilities) {
      await readFacilities();
    }
    noteSnapshot(await readSnapshot(), sinceAsked);
  } catch (error) {
    if (error instanceof Refusal) {
      const isStandby = facilities.some(({ name, owned }) => name === chosen.facility && !owned);
      noteRefusal({ message: error.message, status: error.status, isStandby }, sinceAsked);
    }
    return;
  }
  try {
    showSnapshot();
  } catch (error) {
    noteRefusal({ message: `The page cannot show the monitor's answer (${error.message}); reload it` }, sinceAsked);
  }
  showBanner();
}

async function stayLive() {
  for (let round = 0; ; round++) {
    await refresh({ withFacilities: round % 2 === 0 || chosen.facility === null });
    await pause(1);
  }
}

/** A log's panel, its route and the list in its answer all have one name. */
function followLog(name, use) {
  const panel = $(`#${name}`);
  follow({
    panels: [panel],
    seconds: 5,
    request: () => ({ path: route(`/${name}`) }),
    use: (answer) => use(answer[name]),
    clear: () => show($(".body", panel), aside("Loading…")),
  });
}

offerViews();
offerSound();
offerEntries();
offerReport();
showViews();
onChoice(() => {
  showViews();
  if (link.snapshot) {
    showSnapshot();
  }
});

followAlarms();
followHistory();
followAdvice();
followBarriers();
followSchedule();
followWear();
followWhatIf();
followLog("alerts", (found) => {
  alerts = found;
  showAlerts(alerts, link.snapshot.accidents);
});
followJournal();
followLog("refusals", (refusals) => showRefusals(refusals, link.snapshot.time));
followOverview(showViews);
stayLive();

setInterval(showBanner, 250);
setInterval(showSigning, 1000);
document.addEventListener("visibilitychange", showBanner);
