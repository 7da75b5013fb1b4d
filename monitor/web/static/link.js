// Asking the daemon, and saying when its figures cannot be relied on.
// Only spans of time are measured here: the browser's clock is never compared with the daemon's.

const API = `${location.origin}${location.pathname.replace(/\/?$/, "/")}api/v1`;
const SILENT_SECONDS = 5;
const STOPPED_SECONDS = 15;

class Refusal extends Error {}

async function ask(path, { body, seconds = 60, headers = {} } = {}) {
  const posting = body && { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json", ...headers } };
  const answer = await fetch(API + path, { cache: "no-store", signal: AbortSignal.timeout(seconds * 1000), ...posting });
  if (answer.ok) return answer.json();
  const said = await answer.json().catch(() => null); // a proxy's error page is no word from the daemon
  throw said?.error ? Object.assign(new Refusal(said.error), { status: answer.status }) : new Error(`HTTP ${answer.status}`);
}

/** Seconds since it was made. The steady clock may stop while a tablet sleeps, and the other may be set back. */
function stopwatch() {
  const [steady, wall] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steady, Date.now() - wall) / 1000;
}

const link = { snapshot: null, refusal: null, answered: stopwatch(), moved: stopwatch() };

/** `asked` began with the request, so that a slow answer counts as an old one. */
function noteAnswer(asked, snapshot, refusal = null) {
  if (snapshot && snapshot.time !== link.snapshot?.time) link.moved = asked;
  Object.assign(link, { answered: asked, refusal, snapshot: snapshot ?? link.snapshot });
}

/** [headline, explanation], or nothing while all is well. */
function trouble() {
  const { snapshot, refusal } = link;
  const last = snapshot ? ` These figures are from ${when(snapshot.time)}, ${duration(link.moved() / 3600)} ago.` : "";
  if (link.answered() > SILENT_SECONDS) return ["NO CONNECTION", `The monitor does not answer.${last}`];
  if (refusal?.status === 401) return ["NOT SIGNED IN", `Reload the page, and give the token as the password.${last}`];
  if (refusal) return [refusal.standby ? "STANDBY" : "NOT READY", `${refusal.message}.${last}`];
  if (snapshot && !snapshot.health.ready) {
    return ["NOT READY", `Events may be missing from these figures: ${Object.values(snapshot.health.faults).join("; ")}`];
  }
  if (snapshot && link.moved() > SILENT_SECONDS) return ["FROZEN", `The monitor answers, but its time stands still.${last}`];
  return null;
}

let speaker = null, beeped = stopwatch();
function toggleSound({ target }) {
  speaker?.close();
  speaker = speaker ? null : new AudioContext();
  target.ariaPressed = Boolean(speaker);
}

function soundFor(accidents) {
  const calls = (each) => each.unacknowledged ?? Boolean(each.unseen_alarm || (each.alarm && !each.acknowledged));
  if (!speaker || beeped() < 2 || !accidents.some(calls)) return;
  const tone = new OscillatorNode(speaker, { frequency: 880 });
  tone.connect(speaker.destination);
  tone.start();
  tone.stop(speaker.currentTime + 0.25);
  beeped = stopwatch();
}

let deadMan = null;
function showLink() {
  const found = trouble(), { snapshot } = link;
  const accidents = [...Object.values(snapshot?.accidents ?? {}), ...accidentsElsewhere()];
  const alarms = accidents.filter((each) => each.alarm).length;
  soundFor(accidents);
  document.body.classList.toggle("untrusted", Boolean(found));
  $("#banner").hidden = !found;
  show($("#banner strong"), found && `✖ ${found[0]}`);
  show($("#banner span"), found?.[1]);
  show($("#link"), found ? "NOT LIVE" : snapshot ? "● LIVE" : "CONNECTING");
  const raised = alarms > 0 && `▲ ${alarms} ${alarms > 1 ? "ALARMS" : "ALARM"}`, away = accidentsElsewhere().filter((each) => each.alarm).length;
  show($("#raised"), raised && el("span", "tag alarm", raised, away > 0 && `, ${away} elsewhere`));
  document.title = [found && `✖ ${found[0]}`, raised, plant?.label || plant?.facility, "phf-monitor"].filter(Boolean).join(" · ");
  // The browser runs this animation without the script, so it shows if the script ever stops putting it off.
  deadMan ??= $("#dead-man").animate({ opacity: [0, 0.93] }, { delay: STOPPED_SECONDS * 1000, duration: 300, fill: "forwards" });
  deadMan.currentTime = 0;
}
