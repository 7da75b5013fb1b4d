// What was last heard from the daemon, and whether that can be relied on.
// Only spans of time are measured here: the browser's clock is never compared with the daemon's.

import { countdown, stopwatch, when } from "./times.js";

export const SILENT_SECONDS = 5;

export const link = {
  snapshot: null,
  /** Why the daemon last gave no snapshot: { message, status, isStandby }. */
  refusal: null,
  /** How people sign their entries: "off", "password" or "proxy". */
  writing: "off",
  sinceAnswer: stopwatch(),
  sinceTimeMoved: stopwatch(),
};

export function mayWrite() {
  return link.writing !== "off";
}

/** `sinceAsked` began with the request, so that a slow answer counts as an old one. */
export function noteSnapshot(snapshot, sinceAsked) {
  if (snapshot.time !== link.snapshot?.time) {
    link.sinceTimeMoved = sinceAsked;
  }
  Object.assign(link, { snapshot, refusal: null, sinceAnswer: sinceAsked });
}

export function noteRefusal(refusal, sinceAsked) {
  Object.assign(link, { refusal, sinceAnswer: sinceAsked });
}

/** Why the figures cannot be relied on, as { headline, explanation }. It is null while all is well. */
export function trouble() {
  const { snapshot, refusal } = link;
  const age = countdown(link.sinceTimeMoved() * 1000);
  const last = snapshot ? ` These figures are from ${when(snapshot.time)}, ${age} ago.` : "";
  if (link.sinceAnswer() > SILENT_SECONDS) {
    return { headline: "NO CONNECTION", explanation: `The monitor does not answer.${last}` };
  }
  if (refusal?.status === 401) {
    return { headline: "NOT SIGNED IN", explanation: `Reload the page, and give the token as the password.${last}` };
  }
  if (refusal) {
    return { headline: refusal.isStandby ? "STANDBY" : "NOT READY", explanation: `${refusal.message}.${last}` };
  }
  if (snapshot && !snapshot.health.ready) {
    const faults = Object.values(snapshot.health.faults).join("; ");
    return { headline: "NOT READY", explanation: `Events may be missing from these figures: ${faults}` };
  }
  if (snapshot && link.sinceTimeMoved() > SILENT_SECONDS) {
    return { headline: "FROZEN", explanation: `The monitor answers, but its time stands still.${last}` };
  }
  return null;
}

/** What a panel's answer rests on. It is the same for two snapshots with nothing but a little wear between them. */
export function basis() {
  const { event_id: lastEvent, revision, accidents } = link.snapshot;
  const figures = Object.values(accidents).map((each) => [
    each.priority,
    Boolean(each.unseen_alarm),
    each.degraded,
    each.probability.toExponential(1),
  ]);
  return JSON.stringify([lastEvent, revision, figures]);
}
