// Asking the daemon.

import { chosen } from "./address.js";

const API = `${location.origin}${location.pathname.replace(/\/?$/, "/")}api/v1`;

/** The daemon answered, and said why it cannot do what was asked. */
export class Refusal extends Error {
  constructor(message, status = null) {
    super(message);
    this.status = status;
  }
}

/** The path of one of the chosen facility's routes. Its answer comes with words for its figures and events. */
export function route(path = "", parameters = {}) {
  const query = new URLSearchParams(parameters);
  query.set("words", true);
  return `/facilities/${encodeURIComponent(chosen.facility)}${path}?${query}`;
}

/** A request with a body is a POST. */
export async function ask({ path, body, seconds = 60, headers = {} }) {
  const options = { cache: "no-store", signal: AbortSignal.timeout(seconds * 1000) };
  if (body) {
    options.method = "POST";
    options.body = JSON.stringify(body);
    options.headers = { "Content-Type": "application/json", ...headers };
  }
  const answer = await fetch(API + path, options);
  if (answer.ok) {
    return answer.json();
  }
  const said = await answer.json().catch(() => null);
  if (said?.error) {
    throw new Refusal(said.error, answer.status);
  }
  throw new Error(`HTTP ${answer.status}`); // A proxy's error page is no word from the daemon.
}

export function reasonOf(error) {
  return error instanceof Refusal ? error.message : "The monitor did not answer. Trying again is safe.";
}

export function base64(bytes) {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}
