"""Turn each sequence of an event tree into a gate: the union of the paths that end in it.

A path is the conjunction of the formulas it collects and of the events that stand for the numbers it collects.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from knowledge_base.graph import inputs_first
from knowledge_base.readers.open_psa.definitions import Definition, Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.end_states import EndStates
from knowledge_base.readers.open_psa.expressions import Expressions, Situation, read_truth
from knowledge_base.readers.open_psa.findings import AlreadyReported, Findings, refusal
from knowledge_base.readers.open_psa.initiators import Initiators
from knowledge_base.readers.open_psa.logic import Logic
from knowledge_base.readers.open_psa.quantity import Quantity
from knowledge_base.readers.open_psa.split_fractions import split

_PARTS = ("define-functional-event", "define-sequence", "define-branch")


@dataclass
class _Path:
    """A walk through the tree, with what it has collected since its last fork."""

    tree: str
    end: Node
    """Once advanced: the next fork, or the definition of the sequence."""
    states: dict[str, str] = field(default_factory=dict)
    house_events: dict[str, bool] = field(default_factory=dict)
    formulas: list[str] = field(default_factory=list)
    numbers: list[Quantity] = field(default_factory=list)
    is_first: bool = False
    """Before the first fork, a rate is the initiating event's."""


class EventTrees:
    """Walks every path of every tree, from `initiators` to `ends`."""

    def __init__(
        self,
        definitions: Definitions,
        expressions: Expressions,
        logic: Logic,
        findings: Findings,
        initiators: Initiators,
    ) -> None:
        self._definitions = definitions
        self._expressions = expressions
        self._logic = logic
        self._findings = findings
        self._parts: dict[tuple[str, str], dict[str, Node]] = defaultdict(dict)
        self._initiators = initiators
        self.ends = EndStates(definitions, logic, findings)
        self._operands: dict[Node, str] = {}
        self._initiator = ""

    def walk(self) -> None:
        trees = self._definitions["event-tree"]
        for tree in trees.values():
            with self._findings.collecting():
                self._index(tree)
        if self._report_cycles():
            return
        starts = self._initiators.starts()
        holders = [*trees.values(), *self._definitions["rule"].values()]
        nodes = [node for holder in holders for node in holder.node.descendants()]
        self._check_references(nodes)
        links = [node for node in nodes if node.tag == "event-tree"]
        used = {name for _, name in starts} | {link.attributes.get("name") for link in links}
        for start, tree_name in starts + [(tree, name) for name, tree in trees.items() if name not in used]:
            with self._findings.collecting():
                self._walk(start, tree_name)

    def _index(self, tree: Definition) -> None:
        for node in tree.node.children:
            if node.tag not in (*_PARTS, "initial-state"):
                raise node.unsupported("in an event tree")
            name = "" if node.tag == "initial-state" else node.name
            if (first := self._parts[tree.name, node.tag].setdefault(name, node)) is not node:
                raise refusal(node.place, f"{node} is already defined at {first.place}")

    def _check_references(self, nodes: list[Node]) -> None:
        """Once for each, wherever it stands. A test of a misspelt name would quietly be false."""
        states = defaultdict[str, set[str]](set)
        for fork in (node for node in nodes if node.tag == "fork"):
            states[fork.attributes.get("functional-event", "")] |= {
                p.attributes.get("state", "") for p in fork.children
            }
        for node in nodes:
            with self._findings.collecting():
                if node.tag == "collect-formula":
                    self._operands[node] = self._logic.operand(node.only_child("formula"), (), "collected formula")
                elif node.tag == "test-initiating-event" and node.name not in self._definitions["initiating-event"]:
                    self._findings.warn(node.place, f"{node} is never true: there is no such initiating event")
                elif node.tag == "test-functional-event" and node.require("state") not in states[node.name]:
                    self._findings.warn(node.place, f"{node} is never true: no fork on it has a path for that state")

    def _report_cycles(self) -> bool:
        bodies = {f"rule {name}": ("", rule.node) for name, rule in self._definitions["rule"].items()}
        for (tree, tag), nodes in self._parts.items():
            for name, node in nodes.items():
                bodies[f"{tag.removeprefix('define-')} {tree}.{name}".rstrip(".")] = (tree, node)
        jumps = {
            "rule": "rule {1}",
            "event-tree": "initial-state {1}",
            "branch": "branch {0}.{1}",
            "sequence": "sequence {0}.{1}",
        }
        graph = {
            key: [jumps[n.tag].format(tree, n.attributes.get("name")) for n in body.descendants() if n.tag in jumps]
            for key, (tree, body) in bodies.items()
        }
        cycles = inputs_first(graph)[1]
        for key, cycle in cycles.items():
            self._findings.error(bodies[key][1].place, f"the event tree runs in a cycle: {cycle}")
        return bool(cycles)

    def _part(self, tree: str, tag: str, name: str, place: str) -> Node:
        nodes = self._parts[tree, tag]
        if name in nodes:
            return nodes[name]
        if tag == "initial-state":
            if tree in self._definitions["event-tree"]:
                raise refusal(self._definitions["event-tree"][tree].node.place, f"{tree!r} needs an <initial-state>")
            raise self._findings.unknown(place, "event tree", tree, self._definitions["event-tree"])
        elsewhere = [each[name] for (_, kind), each in self._parts.items() if kind == tag and name in each]
        if tag == "define-sequence" and len(elsewhere) == 1:
            return elsewhere[0]
        raise self._findings.unknown(place, tag.removeprefix("define-").replace("-", " "), name, nodes)

    def _walk(self, start: Definition, tree: str) -> None:
        self._initiator = start.name
        place = start.node.place
        self._expressions.owner = start.name
        first = _Path(tree, self._part(tree, "initial-state", "", place), is_first=True)
        self._advance(first)
        stem = f"{start.name} path"
        logic = self._logic
        stack = [(first, logic.conjoin(stem, place, self._initiators.conditions(start, first.formulas, first.numbers)))]
        has_formulas = bool(first.formulas)
        has_numbers = bool(first.numbers)
        undivided = None
        while stack:
            path, condition = stack.pop()
            if path.end.tag != "fork":
                self.ends.add_path(start.name, path.end, condition)
                continue
            fork = path.end
            place = path.end.place
            label = self._part(path.tree, "define-functional-event", fork.require("functional-event"), place).label
            branches = self._branch_out(path, fork)
            collected = [(bool(branch.formulas), bool(branch.numbers)) for branch in branches.values()]
            formulas, numbers = zip(*collected, strict=True)
            has_formulas = has_formulas or any(formulas)
            has_numbers = has_numbers or any(numbers)
            if len(branches) > 1 and not any(formulas + numbers):
                undivided = place
            fractions = {title: branch.numbers for title, branch in branches.items()}
            silent = [title for title, branch in branches.items() if not branch.formulas and not branch.numbers]
            choices = split(logic, fractions, all(formulas), silent, label, place, self._findings)
            for title, branch in reversed(branches.items()):
                stack.append((branch, logic.conjoin(stem, place, [condition, *branch.formulas, *choices[title]])))
        if undivided and has_numbers and not has_formulas:
            raise refusal(undivided, "each path of this <fork> needs a <collect-expression>")

    def _branch_out(self, path: _Path, fork: Node) -> dict[str, _Path]:
        """Follow each path of a fork to its next fork or its end."""
        event = fork.require("functional-event")
        if event in path.states:
            raise refusal(fork.place, f"the path forks on {event!r} a second time")
        if not fork.children:
            raise refusal(fork.place, "<fork> needs a <path>")
        branches: dict[str, _Path] = {}
        for node in fork.children:
            if node.tag != "path":
                raise node.unsupported("in a <fork>")
            state = node.require("state")
            if (title := f"{event} = {state}") in branches:
                raise refusal(node.place, f"the fork on {event!r} has two paths for {state!r}")
            self._logic.step(node.place, (len(path.states) + len(path.house_events)) // 50)  # copying is work too
            branches[title] = _Path(path.tree, node, path.states | {event: state}, dict(path.house_events))
            self._advance(branches[title])
        return branches

    def _advance(self, path: _Path) -> None:
        """Run instructions, through named branches and linked trees, up to a fork or the end."""
        while True:
            branch = path.end
            if not branch.children or branch.children[-1].tag not in ("fork", "branch", "sequence"):
                raise refusal(branch.place, f"{branch} must end in a <fork>, <branch> or <sequence>")
            *instructions, end = branch.children
            self._logic.step(end.place)
            if link := self._run(path, instructions):
                raise link.unsupported("outside a <define-sequence>")
            if end.tag == "fork":
                path.end = end
                return
            end.require_empty()
            path.end = self._part(path.tree, f"define-{end.tag}", end.name, end.place)
            if end.tag == "sequence":
                if not (link := self._run(path, path.end.children)):
                    return
                path.tree = link.name
                path.states = {}
                path.end = self._part(link.name, "initial-state", "", link.place)

    def _run(self, path: _Path, instructions: list[Node]) -> Node | None:
        """Return the link to another tree, if the instructions end in one."""
        situation = Situation(self._initiator, path.states)
        stack = instructions[::-1]
        while stack:
            node = stack.pop()
            self._logic.step(node.place)
            match node.tag:
                case "collect-formula":
                    if node not in self._operands:
                        raise AlreadyReported
                    path.formulas.append(
                        self._logic.with_house_events(self._operands[node], path.house_events, node.place)
                    )
                case "collect-expression":
                    path.numbers.append(self._expressions.chance(node, (), situation, may_be_rate=path.is_first))
                case "set-house-event":
                    if node.attributes.get("direction", "forward") != "forward":
                        raise node.unsupported('with a direction other than "forward"')
                    house = self._definitions.resolve(replace(node, children=[]), ("house-event",))
                    path.house_events[house.name] = read_truth(node.only_child("<constant>"))
                case "block":
                    stack += reversed(node.children)
                case "rule":
                    stack += reversed(self._definitions.resolve(node, ("rule",)).node.children)
                case "if" if len(node.children) in (2, 3):
                    holds = self._expressions.evaluate(node.children[0], (), situation).value
                    stack += node.children[1:2] if holds else node.children[2:]
                case "if":
                    raise refusal(node.place, "<if> needs a condition, then one or two instructions")
                case "event-tree" if not stack:
                    node.require_empty()
                    return node
                case "event-tree":
                    raise node.unsupported("before other instructions")
                case _:
                    raise node.unsupported("as an instruction")
        return None
