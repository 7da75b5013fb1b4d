// Who is signed in. The daemon keeps no session, so this page holds the password, in memory and for a short time.

import { base64 } from "./api.js";
import { $, el, show } from "./dom.js";
import { setInUse } from "./forms.js";
import { link } from "./link.js";
import { stopwatch } from "./times.js";

const SIGNED_IN_SECONDS = 15 * 60; // A control room's screen is shared.

const fields = $("#entry form").elements;

let signedIn = null;

/** Shows who is signed in, or else asks for a name and password in the entry dialog. */
export function showSigning() {
  if (signedIn?.since() > SIGNED_IN_SECONDS) {
    signedIn = null;
  }
  for (const place of document.querySelectorAll(".signed-in")) {
    place.hidden = !signedIn;
    const button = el("button", { type: "button", click: signOut }, "Sign out");
    show(place, signedIn && [el("span", {}, "Signed in as ", el("bdi", {}, signedIn.name)), button]);
  }
  const asks = link.writing === "password" && !signedIn;
  setInUse(fields.person, asks);
  setInUse(fields.password, asks);
}

export function signOut() {
  signedIn = null;
  showSigning();
}

/** The person who is about to sign, as { name, headers }. A proxy names the person by itself. */
export function signer() {
  if (signedIn) {
    return signedIn;
  }
  if (link.writing !== "password") {
    return { name: null, headers: {} };
  }
  const credentials = new TextEncoder().encode(`${fields.person.value}:${fields.password.value}`);
  return { name: fields.person.value.trim(), headers: { Authorization: `Basic ${base64(credentials)}` } };
}

/** The daemon has taken an entry of this person's. */
export function noteAccepted(person) {
  if (person.name && !person.since) {
    signedIn = { ...person, since: stopwatch() };
  }
  showSigning();
}
