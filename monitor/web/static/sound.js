// Getting a person's attention: by sound, by vibration on a phone, and through a screen reader.

import { $, el, show } from "./dom.js";
import { keep, recall } from "./storage.js";
import { stopwatch } from "./times.js";

/** An alarm is high and quick. Not knowing the risk is low and slow, so that the two are told apart from afar. */
const TONES = {
  alarm: { hertz: 880, seconds: 0.25, every: 2 },
  doubt: { hertz: 440, seconds: 0.7, every: 5 },
};
const MOST_ANNOUNCED = 10;

let speaker = null;
let sinceTone = null;
let announced = new Set();
let doubts = [];
let silenced = new Set();

function isWanted() {
  return recall("sound") !== false;
}

/** A browser plays nothing until the page has been touched. */
function isPlaying() {
  return isWanted() && speaker.state === "running";
}

function play({ hertz, seconds, every }) {
  if (!isPlaying() || sinceTone?.() < every) {
    return;
  }
  const tone = new OscillatorNode(speaker, { frequency: hertz });
  tone.connect(speaker.destination);
  tone.start();
  tone.stop(speaker.currentTime + seconds);
  if (navigator.userActivation?.hasBeenActive) {
    navigator.vibrate?.(seconds * 1000);
  }
  sinceTone = stopwatch();
}

/** Each is said once, and again only if it has gone and come back. */
function announce(calls) {
  const log = $("dialog[open] [role=log]") ?? $("#announcer"); // Nothing behind an open dialog is read aloud.
  for (const { key, text } of calls) {
    if (!announced.has(key)) {
      log.append(el("p", {}, text));
    }
  }
  announced = new Set(calls.map(({ key }) => key));
  while (log.children.length > MOST_ANNOUNCED) {
    log.firstChild.remove();
  }
}

function showButton() {
  const button = $("#sound");
  const whileQuiet = isWanted() ? "Tap for sound" : "Sound is off";
  button.ariaPressed = isPlaying();
  show(button, isPlaying() ? "Sound is on" : whileQuiet);
}

/**
 * `alarms` are those that wait for a person, each as { key, text, sounds }. They sound until they are acknowledged.
 * `reasonsForDoubt` name what keeps the risk from being known. Nobody can acknowledge those, so they can be silenced.
 */
export function callForAttention(alarms, reasonsForDoubt) {
  announce(alarms);
  doubts = reasonsForDoubt;
  silenced = new Set(doubts.filter((doubt) => silenced.has(doubt)));
  const isDoubtCalling = doubts.length > silenced.size;
  $("#silence").hidden = !(isDoubtCalling && isPlaying());
  if (alarms.some((alarm) => alarm.sounds)) {
    play(TONES.alarm);
  } else if (isDoubtCalling) {
    play(TONES.doubt);
  }
  showButton();
}

export function offerSound() {
  speaker = new AudioContext();
  $("#sound").onclick = (click) => {
    keep("sound", click.currentTarget.ariaPressed !== "true");
  };
  $("#silence").onclick = () => {
    silenced = new Set(doubts);
  };
  for (const type of ["click", "keyup"]) {
    document.addEventListener(type, () => speaker.resume());
  }
}
