// An accident's causes and barriers as a diagram. Each row is one path to it, and a box opens down to its events.

import { chosen } from "./address.js";
import { route } from "./api.js";
import { $, aside, el, flag, show, small, tag } from "./dom.js";
import { follow } from "./follow.js";
import { link } from "./link.js";
import { label } from "./plant.js";
import { counted, few, joined } from "./text.js";

const NEEDS = {
  and: "all of these",
  or: "any of these",
  not: "not this",
  nand: "not all of these",
  nor: "none of these",
  xor: "an odd number of these",
  iff: "both or neither of these",
  imply: "the first of these only with the second",
};
const FEWEST_PATHS = 6;
const MOST_PATHS = 48;
const MOST_OPEN = 40; // Their names must fit in an address.

let diagram = null;
/** What the user has opened of one accident: a box on a path, and gates beneath it. */
let looking = { accident: null };

function isGate(node) {
  return !node.kind.endsWith("_event");
}

function needs({ kind, min, max }) {
  return NEEDS[kind] ?? (kind === "atleast" ? `${min} or more of these` : `${min} to ${max} of these`);
}

function openBox(path, name) {
  const isOpen = looking.path === path.node && looking.box === name;
  Object.assign(looking, { path: path.node, box: isOpen ? null : name, gates: new Set(isOpen ? [] : [name]) });
  showDiagram(diagram);
}

function toggleGate(name) {
  if (!looking.gates.delete(name) && looking.gates.size < MOST_OPEN) {
    looking.gates.add(name);
  }
  showDiagram(diagram);
}

function isCause(node) {
  return node.is_cause || Boolean(node.present?.frequency_per_year);
}

/** What is as it should be has no condition, for "Chiller trips: available" would read as if the chiller had. */
function condition(node) {
  const isBarrier = !isCause(node) && node.kind !== "house_event";
  if (node.reasons.length === 0) {
    return null;
  }
  if (node.status === "out") {
    return isBarrier ? "out" : "has happened";
  }
  if (node.status === "overdue") {
    return "test overdue";
  }
  return node.words.rise && (isBarrier ? "weakened" : "likelier");
}

function figures({ words }) {
  return el(
    "span",
    "figures",
    el("b", {}, words.present),
    words.rise && flag("warn", words.rise),
    words.normal && small(`normally ${words.normal}`),
  );
}

/** A gate that several share opens only where it first comes, or the tree could grow without bound. */
function branch(name, shown) {
  const node = diagram.nodes[name];
  const isOpen = isGate(node) && looking.gates.has(name) && !shown.has(name);
  let title = el("bdi", {}, node.label);
  if (shown.has(name)) {
    title = [title, el("span", "soft", " is opened above")];
  } else if (isGate(node)) {
    title = el("button", { value: name, "aria-expanded": isOpen, click: () => toggleGate(name) }, title);
  }
  if (isOpen) {
    shown.add(name);
  }
  const word = condition(node);
  const about = [title, word && [" ", tag("warn", word)], small(node.law), !isOpen && small(node.reasons.join("; "))];
  return el("li", {}, el("div", "node", el("span", "main", about), figures(node)), isOpen && inputsOf(node, shown));
}

function inputsOf(node, shown) {
  if (!node.inputs) {
    return aside("Working it out…");
  }
  const branches = node.inputs.map((name) => branch(name, shown));
  const more = node.omitted > 0 && el("li", "soft", `and ${node.omitted} more`);
  return [aside(`It takes ${needs(node)}:`), el("ul", {}, branches, more)];
}

function box(path, name) {
  const node = diagram.nodes[name];
  const word = condition(node);
  const attributes = {
    class: joined(["box", isCause(node) && "cause", word && node.status], " "),
    value: JSON.stringify([path.node, name]),
    "aria-expanded": looking.path === path.node && looking.box === name,
    click: () => openBox(path, name),
  };
  return el(
    "button",
    attributes,
    isCause(node) && el("span", "role", "Cause"),
    el("bdi", "name", node.label),
    figures(node),
    word && tag("warn", word),
    small(node.reasons[0]),
  );
}

function pathRow(path) {
  const whole = diagram.nodes[path.node];
  const isOpen = looking.path === path.node && path.steps.includes(looking.box);
  const boxes = path.steps.map((name) => box(path, name));
  const successes = path.successes > 0 && small(`with ${counted(path.successes, "other barrier")} working`);
  return el(
    "li",
    "path",
    el("div", "steps", boxes, el("div", "outcome", el("span", "role", "This path"), figures(path), successes)),
    isOpen && el("div", "opened", small(`On the path “${whole.label}”`), el("ul", {}, branch(looking.box, new Set()))),
  );
}

function morePaths() {
  const more = () => {
    looking.paths = Math.min(looking.paths * 2, MOST_PATHS);
  };
  const button = looking.paths < MOST_PATHS && el("button", { click: more }, "Show more");
  return diagram.omitted > 0 && el("p", "soft more", `${diagram.omitted} further paths are not shown. `, button);
}

function showDiagram(answer) {
  diagram = answer;
  const accident = link.snapshot.accidents[diagram.accident];
  const focused = document.activeElement.closest("#barriers button")?.value;
  const end = el(
    "div",
    joined(["box accident", accident.priority === "act" && "alarmed"], " "),
    el("span", "role", "Accident"),
    el("bdi", "name", label("accidents", diagram.accident)),
    figures(diagram),
  );
  show(
    $("#barriers .body"),
    aside(
      `The accident happens if all boxes on any one path do. ${diagram.words.measure} Open a box to see its parts.`,
    ),
    diagram.degraded.length > 0 && el("p", {}, flag("doubt", `Degraded: ${few(diagram.words.degraded)}`)),
    el("div", "diagram", el("ol", "paths", diagram.paths.map(pathRow)), end),
    morePaths(),
  );
  const buttons = [...document.querySelectorAll("#barriers button")];
  buttons.find((button) => button.value === focused)?.focus({ preventScroll: true });
}

function request() {
  if (looking.accident !== chosen.accident) {
    looking = { accident: chosen.accident, paths: FEWEST_PATHS, path: null, box: null, gates: new Set() };
  }
  const parameters = [["limit", looking.paths], ...[...looking.gates].map((name) => ["open", name])];
  const path = route(`/paths/${encodeURIComponent(chosen.accident)}`, parameters);
  return chosen.view === "barriers" && { path, seconds: 120 };
}

export function followBarriers() {
  follow({
    panels: [$("#barriers")],
    seconds: 30,
    request,
    use: showDiagram,
    clear(isWanted) {
      if (!isWanted || diagram?.accident !== chosen.accident) {
        diagram = null;
        show($("#barriers .body"), aside("Working it out…"));
      }
    },
  });
}
