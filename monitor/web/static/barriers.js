// An accident's logic as a tree that opens gate by gate.

const STATUSES = { out: ["alarm", "out"], degraded: ["warn", "degraded"], overdue: ["warn", "test overdue"], available: ["", "available"] };
const NEEDS = { and: "all of", or: "any of", not: "not", nand: "not all of", nor: "none of", xor: "an odd number of", iff: "both or neither of", imply: "the first implies the second" };
const OPEN_AT_FIRST = 12; // a small accident's first levels need no click
const MOST_OPEN = 40; // their names must fit in an address
const opened = new Map(); // by accident
let tree = null;

const openedOf = (accident) => opened.get(accident) ?? new Set();
const isGate = (node) => !node.kind.endsWith("_event");
const needs = ({ kind, min, max }) => NEEDS[kind] ?? (kind === "atleast" ? `${min} or more of` : `${min} to ${max} of`);

function toggleGate(name) {
  const names = openedOf(tree.accident);
  if (!names.delete(name)) names.add(name);
  if (names.size > MOST_OPEN) names.delete([...names][0]);
  showBarriers(tree);
}

function statusTag(node) {
  if (["not", "nand", "nor"].includes(node.kind)) return tag("", "success branch"); // it says nothing of its inputs' condition
  if (node.status === "out" && (node.is_cause || node.kind === "house_event" || !node.reasons.length)) return tag(node.reasons.length ? "alarm" : "", "holds");
  if (node.status === "available" && (node.is_cause || node.kind === "house_event")) return tag("", node.is_cause ? "cause" : "does not hold");
  return tag(...STATUSES[node.status]);
}

/** A gate that several share opens only where it first comes, or the tree could grow without bound. */
function branch(name, shown) {
  const node = tree.nodes[name], isOpen = openedOf(tree.accident).has(name) && !shown.has(name);
  const title = isGate(node) && !shown.has(name)
    ? el("button", { value: name, "aria-expanded": isOpen, click: () => toggleGate(name) }, el("bdi", {}, node.label))
    : el("bdi", {}, node.label);
  const hint = isGate(node) && el("span", "soft", ` ${shown.has(name) ? "opened above" : isOpen ? `${needs(node)}:` : ""}`);
  if (isOpen) shown.add(name);
  return el("li", node.reasons.length ? node.status : "available",
    row([title, hint, !isOpen && el("small", {}, node.reasons.join("; "))], statusTag(node)), isOpen && inputsOf(node, shown));
}

const inputsOf = (node, shown) => (node.inputs
  ? el("ul", {}, node.inputs.map((name) => branch(name, shown)), node.omitted > 0 && el("li", "soft", `and ${node.omitted} more, none of them worse`))
  : none("Loading…"));

function showBarriers(answer) {
  const top = answer.nodes[answer.top], focused = document.activeElement.closest("#barriers button")?.value;
  tree = answer;
  if (!opened.has(tree.accident)) opened.set(tree.accident, new Set(top.inputs?.length <= OPEN_AT_FIRST ? top.inputs.filter((name) => isGate(tree.nodes[name])) : []));
  show($("#barriers .body"), none(`The accident needs ${isGate(top) ? needs(top) : "only"} these to fail or happen:`),
    top.inputs ? inputsOf(top, new Set()) : el("ul", {}, branch(tree.top, new Set())));
  [...document.querySelectorAll("#barriers button")].find((button) => button.value === focused)?.focus({ preventScroll: true });
}
