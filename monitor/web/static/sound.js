// The beep while an alarm waits to be acknowledged.

import { $ } from "./dom.js";
import { stopwatch } from "./times.js";

const SECONDS_BETWEEN = 2;

let speaker = null;
let sinceBeep = stopwatch();

export function offerSound() {
  const button = $("#sound");
  button.onclick = () => {
    speaker?.close();
    speaker = speaker ? null : new AudioContext();
    button.ariaPressed = Boolean(speaker);
  };
}

export function beep() {
  if (!speaker || sinceBeep() < SECONDS_BETWEEN) {
    return;
  }
  const tone = new OscillatorNode(speaker, { frequency: 880 });
  tone.connect(speaker.destination);
  tone.start();
  tone.stop(speaker.currentTime + 0.25);
  sinceBeep = stopwatch();
}
