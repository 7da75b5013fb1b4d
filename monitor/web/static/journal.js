// The journal on the live page: its newest entries, a search through all of them, and retraction.

import { ask, reasonOf, route } from "./api.js";
import { $, aside, el, flag, show } from "./dom.js";
import { openEntry } from "./entries.js";
import { follow } from "./follow.js";
import { onSubmit } from "./forms.js";
import { mayWrite } from "./link.js";
import { showEvents } from "./logs.js";
import { typedTime, when } from "./times.js";

const PAGE = 50;

const panel = $("#events");
const form = $("form", panel);

/** The search that is shown, as { parameters, events, older }. Without one, the panel follows the newest entries. */
let search = null;

function retract(event) {
  openEntry({
    title: "Retract an entry",
    about: `“${event.text}” of ${when(event.time)} will count as never sent. Both stay in the journal.`,
    verb: "Retract it",
    event: { type: "retract", retracts: event.id },
    onAccepted: () => search && begin(search.parameters),
  });
}

function showFound({ events, older }, goOn) {
  showEvents(events, mayWrite() && retract);
  show($(".foot", panel), older && el("button", { value: older, click: goOn }, "Show older ones"));
}

/** The daemon reads only so many entries for one request, so a rare word takes several. */
async function goOn(mine) {
  const enough = mine.events.length + PAGE;
  show($(".foot", panel), aside("Searching…"));
  try {
    do {
      const parameters = mine.older ? { ...mine.parameters, older: mine.older } : mine.parameters;
      const answer = await ask({ path: route("/events", parameters) });
      if (mine !== search) {
        return;
      }
      mine.events.push(...answer.events);
      mine.older = answer.older;
      if (mine.events.length > 0) {
        showEvents(mine.events, mayWrite() && retract);
      }
    } while (mine.older && mine.events.length < enough);
    showFound(mine, () => goOn(mine));
  } catch (error) {
    if (mine === search) {
      show($(".foot", panel), flag("doubt", `The search stopped short. ${reasonOf(error)}`));
    }
  }
}

function begin(parameters, found = { events: [], older: null }) {
  search = { parameters, ...found };
  form.elements.newest.hidden = false;
  show($(".body", panel));
  goOn(search);
}

function backToNewest() {
  search = null;
  form.reset();
  form.elements.newest.hidden = true;
  show($(".foot", panel));
}

export function followJournal() {
  const { search: words, until, newest } = form.elements;
  onSubmit(form, () => {
    if (until.value) {
      begin({ search: words.value, until: typedTime(until) });
    } else if (words.value.trim()) {
      begin({ search: words.value });
    } else {
      backToNewest();
    }
  });
  newest.onclick = backToNewest;
  follow({
    panels: [panel],
    seconds: 5,
    request: () => !search && { path: route("/events") },
    use: (answer) => showFound(answer, () => begin({}, answer)),
    clear: (isWanted) => isWanted && show($(".body", panel), aside("Loading…")),
  });
}
