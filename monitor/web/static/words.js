// Elements, numbers, times and names. Whatever a user wrote only ever becomes a text node.

const HOUR = 3600e3;
const $ = (selector, within = document) => within.querySelector(selector);
let plant = null; // the names and labels of the facility shown
let zone = "UTC";

function filled(node, attributes, children) {
  for (const [key, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (typeof value === "function") node.addEventListener(key, value);
    else if (value !== null) node.setAttribute(key, value);
  }
  node.append(...present(children));
  return node;
}
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);
const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Leaves what has not changed in place, so that a selection, a focus or a tap in progress survives. */
function show(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  fresh.forEach((node, i) => {
    const old = parent.childNodes[i];
    if (!old) parent.append(node);
    else if (!old.isEqualNode(node)) old.replaceWith(node);
  });
  while (parent.childNodes.length > fresh.length) parent.lastChild.remove();
}

function offer(select, options, wanted = select.value) {
  show(select, options.map(([value, text]) => el("option", { value }, text)));
  select.value = options.some(([value]) => value === wanted) ? wanted : (options[0]?.[0] ?? "");
}

const row = (main, ...rest) => el("div", "row", el("span", { class: "main", dir: "auto" }, main), rest);
const none = (text) => el("p", "soft", text);
const SIGNS = { alarm: "▲ ", warn: "◆ ", doubt: "? ", "": "" };
const flag = (tone, text) => el("span", tone, SIGNS[tone] + text);
const tag = (tone, text) => el("span", `tag ${tone}`, SIGNS[tone] + text);

// These word a figure as monitor/advice/wording.py does.
const chance = (p) => (p === null || p === undefined ? "–" : p.toExponential(2).replace(/(e.)(\d)$/, (_, sign, digit) => `${sign}0${digit}`));
const isYearly = (accident) => Boolean(accident?.threshold_per_year) && accident.threshold < 1;
const perYear = (accident, p) => (accident.threshold_per_year * Math.log1p(-p)) / Math.log1p(-accident.threshold);

function inTermsOf(accident, p) {
  if (!isYearly(accident)) return chance(p);
  return p === 1 ? "certainty" : `${chance(perYear(accident, p))}/yr`;
}

function standingPart(accident) {
  const { probability, standing_probability: standing } = accident;
  if (!isYearly(accident) || !(probability / 2 < standing && standing < 1)) return null;
  return `mostly a standing chance of ${chance(standing)} that nothing more has to fail, which is not per year`;
}

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}`;
const few = (texts, most = 3) => texts.slice(0, most).join("; ") + (texts.length > most ? ` and ${texts.length - most} more` : "");
const amount = (x, digits = 3) =>
  x !== 0 && (Math.abs(x) < 1e-3 || Math.abs(x) >= 1e9)
    ? x.toExponential(digits - 1)
    : x.toLocaleString("en", Math.abs(x) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });

function duration(hours) {
  const whole = (x) => x.toLocaleString("en", { maximumFractionDigits: 0, roundingMode: "halfEven" });
  if (hours < 1) return hours >= 1 / 60 ? `${whole(hours * 60)} min` : "less than a minute";
  return hours < 100 ? `${amount(hours)} h` : `${whole(hours)} h (${whole(hours / 24)} days)`;
}

const formats = new Map();
function formatted(time, options) {
  const key = zone + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat("en-GB", { timeZone: zone, hourCycle: "h23", ...options }));
  return formats.get(key).format(new Date(time));
}
const DAY = { day: "numeric", month: "short" };
const MINUTE = { hour: "2-digit", minute: "2-digit" };
const SECOND = { ...MINUTE, second: "2-digit" };
const when = (time) => `${formatted(time, DAY)} ${formatted(time, SECOND)}`;
const fullTime = (time) => `${formatted(time, { ...DAY, year: "numeric" })} ${formatted(time, SECOND)} ${zone}`;
const stamp = (time) => el("time", { datetime: time, title: fullTime(time) }, when(time));

function usePlant(outline) {
  plant = outline;
  try {
    zone = new Intl.DateTimeFormat("en", { timeZone: plant.timezone ?? "UTC" }).resolvedOptions().timeZone;
  } catch {
    zone = "UTC"; // a zone that this browser does not know
  }
}

const own = (object, key) => (object && Object.hasOwn(object, key) ? object[key] : undefined);
const label = (section, name) => own(plant[section], name)?.label || name;

const byLabel = new Intl.Collator("en", { numeric: true });
/** A long list is sorted, so that a name can be found in it. */
function labelled(section, keep = () => true) {
  const found = Object.keys(plant[section]).filter(keep).map((name) => [name, label(section, name)]);
  return found.length > 20 ? found.sort((a, b) => byLabel.compare(a[1], b[1])) : found;
}

const situationText = (factors) =>
  Object.entries(factors).map(([name, value]) => `${label("factors", name)}: ${value}`).join(", ");

const HAPPENED = {
  failure: "failure", outage: "outage", outage_end: "outage ended", repair: "repaired", replacement: "replacement", proof_test: "proof test",
};
function describe(event) {
  if (event.type === "revision") return `Revision ${event.revision} of the plant takes effect`;
  if (event.type === "acknowledge") return `${label("accidents", event.accident)}: alarm acknowledged`;
  if (event.type === "gap") return "Events may be missing from here on";
  if (event.type === "confirm") return "The plant's state is confirmed";
  if (event.type === "retract") return `Retraction of ${event.retracts}`;
  if (event.factors) return situationText(event.factors);
  if (event.type === "sensor") {
    const said = ([name, { value, stale }]) => `${label("sensors", name)}: ${stale ? "stale" : `reads ${value}`}`;
    return Object.entries(event.sensors).map(said).join(", ");
  }
  const subject = event.unit ? label("units", event.unit) : label("basic_events", event.basic_event);
  if (event.type === "utilization") return `${subject}: utilization ${event.value}`;
  if (event.type === "meter") return `${subject}: meter reads ${amount(event.operating_hours)} h`;
  return `${subject}: ${HAPPENED[event.type] ?? event.type}`;
}
