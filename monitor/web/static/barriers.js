// An accident's logic as a tree that opens gate by gate.

import { chosen } from "./address.js";
import { route } from "./api.js";
import { $, aside, el, row, show, small, tag } from "./dom.js";
import { follow } from "./follow.js";

const STATUSES = {
  out: { tone: "alarm", text: "out" },
  degraded: { tone: "warn", text: "degraded" },
  overdue: { tone: "warn", text: "test overdue" },
  available: { tone: "", text: "available" },
};
const NEEDS = {
  and: "all of",
  or: "any of",
  not: "not",
  nand: "not all of",
  nor: "none of",
  xor: "an odd number of",
  iff: "both or neither of",
  imply: "the first implies the second",
};
const OPEN_AT_FIRST = 12; // A small accident's first levels need no click.
const MOST_OPEN = 40; // Their names must fit in an address.

const opened = new Map(); // The names of the open gates, by accident.
let tree = null;

function isGate(node) {
  return !node.kind.endsWith("_event");
}

function needs({ kind, min, max }) {
  return NEEDS[kind] ?? (kind === "atleast" ? `${min} or more of` : `${min} to ${max} of`);
}

function toggleGate(name) {
  const names = opened.get(tree.accident);
  if (!names.delete(name)) {
    names.add(name);
  }
  if (names.size > MOST_OPEN) {
    const [oldest] = names;
    names.delete(oldest);
  }
  showBarriers(tree);
}

function statusTag(node) {
  if (["not", "nand", "nor"].includes(node.kind)) {
    return tag("", "success branch"); // It says nothing of its inputs' condition.
  }
  const isBarrier = !node.is_cause && node.kind !== "house_event";
  const isAbnormal = node.reasons.length > 0;
  if (node.status === "out" && !(isBarrier && isAbnormal)) {
    return tag(isAbnormal ? "alarm" : "", "holds");
  }
  if (node.status === "available" && !isBarrier) {
    return tag("", node.is_cause ? "cause" : "does not hold");
  }
  const { tone, text } = STATUSES[node.status];
  return tag(tone, text);
}

/** A gate that several share opens only where it first comes, or the tree could grow without bound. */
function branch(name, shown) {
  const node = tree.nodes[name];
  const isOpen = opened.get(tree.accident).has(name) && !shown.has(name);
  let title = el("bdi", {}, node.label);
  if (shown.has(name)) {
    title = [title, el("span", "soft", " opened above")];
  } else if (isGate(node)) {
    const button = el("button", { value: name, "aria-expanded": isOpen, click: () => toggleGate(name) }, title);
    title = [button, isOpen && el("span", "soft", ` ${needs(node)}:`)];
  }
  if (isOpen) {
    shown.add(name);
  }
  return el(
    "li",
    node.reasons.length > 0 ? node.status : "available",
    row([title, !isOpen && small(node.reasons.join("; "))], statusTag(node)),
    isOpen && inputsOf(node, shown),
  );
}

function inputsOf(node, shown) {
  if (!node.inputs) {
    return aside("Loading…");
  }
  const branches = node.inputs.map((name) => branch(name, shown));
  return el("ul", {}, branches, node.omitted > 0 && el("li", "soft", `and ${node.omitted} more, none of them worse`));
}

function showBarriers(answer) {
  tree = answer;
  const top = tree.nodes[tree.top];
  if (!opened.has(tree.accident)) {
    const first = top.inputs?.length <= OPEN_AT_FIRST ? top.inputs : [];
    opened.set(tree.accident, new Set(first.filter((name) => isGate(tree.nodes[name]))));
  }
  const focused = document.activeElement.closest("#barriers button")?.value;
  show(
    $("#barriers .body"),
    aside(`The accident needs ${isGate(top) ? needs(top) : "only"} these to fail or happen:`),
    top.inputs ? inputsOf(top, new Set()) : el("ul", {}, branch(tree.top, new Set())),
  );
  const buttons = [...document.querySelectorAll("#barriers button")];
  buttons.find((button) => button.value === focused)?.focus({ preventScroll: true });
}

function request() {
  const open = [...(opened.get(chosen.accident) ?? [])].map((name) => ["open", name]);
  return chosen.view === "barriers" && { path: route(`/barriers/${encodeURIComponent(chosen.accident)}`, open) };
}

export function followBarriers() {
  follow({
    panels: [$("#barriers")],
    seconds: 15,
    request,
    use: showBarriers,
    clear(isWanted) {
      if (!isWanted || tree?.accident !== chosen.accident) {
        show($("#barriers .body"), aside("Loading…"));
      }
    },
  });
}
