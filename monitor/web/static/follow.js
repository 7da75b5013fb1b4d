// Keeping a panel up to date. It is asked for again when what it rests on has changed, and says when it is behind.

import { ask, Refusal } from "./api.js";
import { $, SIGNS, show } from "./dom.js";
import { basis, link, trouble } from "./link.js";
import { pause, stopwatch } from "./times.js";

const LAG_SECONDS = 8; // A panel that is behind the snapshot for longer says so.
const SECONDS_AFTER_FAULT = 4;
const SECONDS_AFTER_CHANGE = 1.5;

/** One question, from when the page begins to want its answer until it wants another. */
class Question {
  constructor(request) {
    this.request = request;
    this.key = JSON.stringify(request);
    this.isBusy = false;
    this.sinceAsked = null;
    this.askedOn = null;
    this.shownOn = null;
    this.sinceBehind = null;
    this.fault = null;
  }

  isDue(secondsWhileCalm) {
    if (!this.request || this.isBusy || link.refusal) {
      return false;
    }
    if (!this.sinceAsked) {
      return true;
    }
    if (this.fault) {
      return this.sinceAsked() > SECONDS_AFTER_FAULT;
    }
    return this.sinceAsked() > (this.askedOn === basis() ? secondsWhileCalm : SECONDS_AFTER_CHANGE);
  }

  async refresh(use, isWanted) {
    this.isBusy = true;
    this.askedOn = basis();
    this.sinceAsked = stopwatch();
    try {
      const answer = await ask(this.request);
      if (isWanted()) {
        use(answer, this.askedOn);
        this.shownOn = this.askedOn;
        this.sinceBehind = null;
        this.fault = null;
      }
      if (answer.complete === false) {
        this.sinceAsked = null; // The rest is asked for at once.
      }
    } catch (error) {
      this.fault = error instanceof Refusal ? error.message : "No answer for this panel.";
    }
    this.isBusy = false;
  }

  /** What is wrong with the answer that is shown, if anything. */
  complaint() {
    if (this.shownOn && this.shownOn !== basis()) {
      this.sinceBehind ??= stopwatch();
    } else {
      this.sinceBehind = null;
    }
    if (trouble()) {
      return null; // The banner says it for the whole page.
    }
    const isBehind = this.sinceBehind?.() > LAG_SECONDS;
    return this.fault ?? (isBehind ? "Out of date: waiting for a newer answer." : null);
  }
}

function showComplaint(panel, complaint, hasAnswer) {
  $(".fault", panel).hidden = !complaint;
  show($(".fault", panel), complaint && SIGNS.doubt + complaint);
  panel.classList.toggle("outdated", Boolean(complaint) && hasAnswer);
}

/**
 * Runs for as long as the page is open.
 *
 * - `request()` gives the argument of `ask`, or nothing while no answer is wanted. Its key `about` may hold whatever
 *   else the showing depends on.
 * - `use(answer, basis)` shows an answer, and `clear(isWanted)` takes it away when the question changes.
 * - `seconds` is how often it is asked for while nothing happens.
 * - A fault shows on each of the `panels`, and is told to `complain`.
 */
export async function follow({ panels = [], seconds, request, use, clear, complain }) {
  let question = null;
  while (true) {
    await pause(0.1);
    if (!link.snapshot) {
      continue;
    }
    const wanted = request() || null;
    if (question?.key !== JSON.stringify(wanted)) {
      question = new Question(wanted);
      clear(Boolean(wanted));
    }
    if (question.isDue(seconds)) {
      const asked = question;
      asked.refresh(use, () => asked === question && asked.key === JSON.stringify(request()));
    }
    const complaint = question.complaint();
    complain?.(complaint);
    for (const panel of panels) {
      showComplaint(panel, complaint, Boolean(question.shownOn));
    }
  }
}
