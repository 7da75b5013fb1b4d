// A tile for each accident, with its figure against its limit.

import { caption, line } from "./axes.js";
import { $, el, flag, show, svg, tag } from "./dom.js";
import { label, own, plant } from "./plant.js";
import { few, sentence } from "./text.js";

const MOST_IN_OWN_ORDER = 8;

/** The name of the accident that is in alarm or, failing that, nearest to its limit. */
export function worstAccident(accidents) {
  const rank = (name) => (accidents[name].alarm ? Infinity : accidents[name].probability / accidents[name].limit);
  return Object.keys(accidents).reduce((worst, name) => (rank(name) > rank(worst) ? name : worst));
}

/** Where the accident's level begins, as a share of the limit. */
function levelEdge(accident) {
  return own(plant.scale, accident.level) ?? 0;
}

/** Tiles keep their places, for an operator finds them by habit. Only among many do the abnormal go first. */
export function showTiles(snapshot, { chosen, choose }) {
  const parent = $("#accidents");
  const entries = Object.entries(snapshot.accidents);
  const areMany = entries.length > MOST_IN_OWN_ORDER;
  parent.classList.toggle("many", areMany);
  if (areMany) {
    entries.sort(([, a], [, b]) => b.alarm - a.alarm || levelEdge(b) - levelEdge(a));
  }
  for (const [place, [name, accident]] of entries.entries()) {
    const tile = parent.children[place] ?? parent.appendChild(el("button", "tile"));
    tile.classList.toggle("in-alarm", toneOf(accident) === "alarm");
    tile.ariaPressed = name === chosen;
    tile.onclick = () => choose(name);
    show(tile, face(name, accident));
  }
  while (parent.children.length > entries.length) {
    parent.lastChild.remove();
  }
}

function toneOf(accident) {
  if (accident.alarm) {
    return accident.priority === "planned" ? "planned" : "alarm";
  }
  return accident.hazard || levelEdge(accident) > 0 ? "warn" : "";
}

export function stateTag(accident) {
  const tone = toneOf(accident);
  return tag(tone, accident.alarm ? tone : accident.level);
}

function face(name, accident) {
  const { words } = accident;
  return [
    el("span", {}, el("bdi", "name", label("accidents", name)), stateTag(accident)),
    el("span", {}, el("b", "against", words.ratio), el("span", "figure", words.probability)),
    gauge(accident),
    el("span", "notes", notes(accident)),
  ];
}

function notes({ words, alarm, hazard, extrapolated }) {
  const isDegraded = words.degraded.length > 0;
  const whyItStands = isDegraded ? "The alarm is held meanwhile" : "Below the limit, not yet cleared";
  return [
    isDegraded && flag("doubt", `Degraded: ${few(words.degraded)}`),
    words.worst_case && el("span", "doubt", words.worst_case),
    words.if_started && el("span", "soft", words.if_started),
    words.band && el("small", "band", words.band),
    words.standing_part && el("span", "soft", sentence(words.standing_part)),
    extrapolated && flag("warn", "Extrapolated"),
    alarm && !hazard && el("span", "soft", whyItStands),
  ];
}

/** Where a ratio to the limit lies on a gauge. That spans three decades, with the limit at two thirds. */
function at(ratio) {
  const share = Math.min(Math.max((Math.log10(ratio) + 2) / 3, 0), 1);
  return `${(share * 100).toFixed(1)}%`;
}

function whisker({ uncertainty, limit }) {
  const low = at(uncertainty.p05 / limit);
  const high = at(uncertainty.p95 / limit);
  return [line("whisker", low, 10, high, 10), line("whisker", low, 5, low, 15), line("whisker", high, 5, high, 15)];
}

function gauge(accident) {
  const edges = Object.values(plant.scale).filter((edge) => edge > 0.01 && edge < 10);
  const ratio = Math.max(accident.probability / accident.limit, 0.0105); // A stub always shows.
  return svg(
    "svg",
    { class: "gauge", "aria-hidden": true },
    svg("rect", { class: "track", y: 4, width: "100%", height: 12 }),
    svg("rect", { class: "beyond", x: at(1), y: 4, width: "33.3%", height: 12 }),
    edges.map((edge) => line("edge", at(edge), 4, at(edge), 16)),
    svg("rect", { class: `bar ${toneOf(accident)}`, y: 6, width: at(ratio), height: 8 }),
    accident.words.band && whisker(accident),
    line("stop", at(1), 0, at(1), 20),
    caption(0, 31, "start", "÷100"),
    caption(at(0.1), 31, "middle", "÷10"),
    caption(at(1), 31, "middle", `limit ${accident.words.limit}`),
    caption("100%", 31, "end", "×10"),
  );
}
