"""Turn each sequence of an event tree into a gate: the union of the paths that end in it.

A path is the conjunction of the formulas it collects. Numbers that it collects become generated events. Where the
numbers of a fork's paths are split fractions, those events exclude each other, so that unions stay exact.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from knowledge_base.plant import BasicEvent, Constant
from knowledge_base.readers.open_psa.definitions import EVENT_KINDS, Definition, Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.expressions import Expressions, Quantity, Situation, read_truth
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.graph import inputs_first
from knowledge_base.readers.open_psa.logic import Logic, TooLarge
from knowledge_base.readers.open_psa.model import PsaEvent

MAX_STEPS = 500_000

_PARTS = ("define-functional-event", "define-sequence", "define-branch")


@dataclass
class _Path:
    """A walk through the tree, with what it has collected since its last fork."""

    tree: str
    states: dict[str, str] = field(default_factory=dict)
    house_events: dict[str, bool] = field(default_factory=dict)
    formulas: list[str] = field(default_factory=list)
    numbers: list[Quantity] = field(default_factory=list)
    fork: Node | None = None
    sequence: Node | None = None


class EventTrees:
    def __init__(self, definitions: Definitions, expressions: Expressions, logic: Logic, findings: Findings) -> None:
        self._definitions, self._expressions, self._logic, self._findings = definitions, expressions, logic, findings
        self._parts: dict[tuple[str, str], dict[str, Node]] = defaultdict(dict)
        self._ends: dict[tuple[str, Node], list[str]] = defaultdict(list)
        self._operands: dict[Node, str] = {}
        self._steps = 0
        self._initiator = ""

    def sequences(self) -> list[str]:
        """Add a gate for every sequence that a path reaches, and return their names."""
        trees = self._definitions["event-tree"]
        for tree in trees.values():
            with self._findings.collecting():
                self._index(tree)
        if self._report_cycles():
            return []
        starts = []
        for initiator in self._definitions["initiating-event"].values():
            if tree_name := initiator.node.attributes.get("event-tree"):
                starts.append((initiator, tree_name))
        holders = [*trees.values(), *self._definitions["rule"].values()]
        links = [node for each in holders for node in each.node.descendants() if node.tag == "event-tree"]
        used = {name for _, name in starts} | {link.attributes.get("name") for link in links}
        for start, tree_name in starts + [(tree, name) for name, tree in trees.items() if name not in used]:
            with self._findings.collecting():
                self._walk(start, tree_name)
        return self._name_sequences()

    def _index(self, tree: Definition) -> None:
        for node in tree.node.children:
            if node.tag not in (*_PARTS, "initial-state"):
                raise node.unsupported("in an event tree")
            name = "" if node.tag == "initial-state" else node.name
            if (first := self._parts[tree.name, node.tag].setdefault(name, node)) is not node:
                raise refusal(node.place, f"{node} is already defined at {first.place}")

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
        self._initiator, place, first = start.name, start.node.place, _Path(tree)
        for cause in start.node.children if start.kind == "initiating-event" else ():
            if cause.tag not in ("event", *EVENT_KINDS):
                raise cause.unsupported(
                    "in an initiating event: a frequency is not a probability. "
                    "Name a basic event with an <exponential> over the mission time"
                )
            first.formulas.append(self._logic.operand(cause, (), start.name))
        self._advance(first, self._part(tree, "initial-state", "", place))
        if not first.formulas and not first.numbers:
            self._findings.warn(place, f"the sequences of {start.name!r} are conditional: it is taken to have occurred")
        has_formulas, has_numbers = bool(first.formulas), bool(first.numbers)
        undivided: list[Node] = []
        stack = [(first, self._conjoin([*first.formulas, *self._factor(first, start.name, place)], place))]
        while stack:
            path, condition = stack.pop()
            if path.fork is None:
                assert path.sequence is not None
                self._ends[start.name, path.sequence].append(condition)
                continue
            fork, branches = path.fork, self._branch_out(path, path.fork)
            has_formulas |= any(branch.formulas for branch in branches.values())
            has_numbers |= any(branch.numbers for branch in branches.values())
            if len(branches) > 1 and not any(branch.formulas or branch.numbers for branch in branches.values()):
                undivided.append(fork)
            choices = zip(branches.values(), self._choices(fork, branches), strict=True)
            stack += reversed([(b, self._conjoin([condition, *b.formulas, *c], fork.place)) for b, c in choices])
        if undivided and has_numbers and not has_formulas:
            raise refusal(undivided[0].place, "each path of this <fork> needs a <collect-expression>")

    def _branch_out(self, path: _Path, fork: Node) -> dict[str, _Path]:
        """Follow each path of a fork to its next fork or its end."""
        event = fork.require("functional-event")
        self._part(path.tree, "define-functional-event", event, fork.place)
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
            self._step(node, len(path.states) // 50)  # copying the states of a long path is work too
            branches[title] = _Path(path.tree, path.states | {event: state}, dict(path.house_events))
            self._advance(branches[title], node)
        return branches

    def _step(self, node: Node, count: int = 1) -> None:
        self._steps += count
        if self._steps > MAX_STEPS:
            raise TooLarge(node.place, f"the paths of the event trees take more than {MAX_STEPS:,} steps")

    def _advance(self, path: _Path, branch: Node | None) -> None:
        """Run instructions, through named branches and linked trees, up to a fork or the end."""
        while branch is not None:
            if not branch.children or branch.children[-1].tag not in ("fork", "branch", "sequence"):
                raise refusal(branch.place, f"{branch} must end in a <fork>, <branch> or <sequence>")
            *instructions, end = branch.children
            self._step(end)
            if link := self._run(path, instructions):
                raise link.unsupported("outside a <define-sequence>")
            if end.tag == "fork":
                path.fork = end
                return
            end.require_empty()
            branch = self._part(path.tree, f"define-{end.tag}", end.name, end.place)
            if end.tag == "sequence":
                path.sequence, link = branch, self._run(path, branch.children)
                branch = None
                if link:
                    path.tree, path.states = link.name, {}
                    branch = self._part(link.name, "initial-state", "", link.place)

    def _run(self, path: _Path, instructions: list[Node]) -> Node | None:
        """Return the link to another tree, if the instructions end in one."""
        situation, stack = Situation(self._initiator, path.states), instructions[::-1]
        while stack:
            self._step(node := stack.pop())
            match node.tag:
                case "collect-formula":
                    if node not in self._operands:
                        self._operands[node] = self._logic.operand(node.only_child("formula"), (), "collected formula")
                    path.formulas.append(
                        self._logic.with_house_events(self._operands[node], path.house_events, node.place)
                    )
                case "collect-expression":
                    path.numbers.append(self._expressions.evaluate(node.only_child("expression"), (), situation))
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

    def _conjoin(self, inputs: list[str], place: str) -> str:
        inputs = list(dict.fromkeys(inputs))
        return inputs[0] if len(inputs) == 1 else self._logic.add_gate(f"{self._initiator} path", place, "and", inputs)

    def _factor(self, path: _Path, title: str, place: str) -> list[str]:
        """The path's numbers as an independent event."""
        if not path.numbers:
            return []
        name = self._logic.new_name(f"{title} [collected]", place)
        self._logic.events[name] = _weight(path, place).as_event(title)
        return [name]

    def _choices(self, fork: Node, branches: dict[str, _Path]) -> list[list[str]]:
        """For each path of a fork, the conditions that stand for its numbers."""
        weights = [_weight(branch, fork.place) for branch in branches.values()]
        total = math.fsum(weight.value for weight in weights)
        if len(branches) == 1 or total > 1 + 1e-9 or not all(branch.numbers for branch in branches.values()):
            counted = any(branch.numbers for branch in branches.values())
            if counted and total > 1 + 1e-9 and not all(branch.formulas for branch in branches.values()):
                raise refusal(fork.place, f"the paths of this <fork> have probabilities that sum to {total:g}, above 1")
            return [self._factor(branch, title, fork.place) for title, branch in branches.items()]
        # Rarest first: the generated events are then the failures, and the likeliest path takes what is left.
        choices: list[list[str]] = [[] for _ in weights]
        titles, not_taken = list(branches), list[str]()
        left = left_at_peak = 1.0
        for index in sorted(range(len(weights)), key=lambda index: weights[index].value):
            weight, title = weights[index], titles[index]
            if weight.value >= left * (1 - 1e-15):
                choices[index] = not_taken
                break
            model = Constant(probability=min(1, weight.peak / left_at_peak) if left_at_peak > 0 else 1)
            name = self._logic.new_name(f"{self._initiator}: {title}", fork.place)
            self._logic.events[name] = PsaEvent(weight.value / left, title, BasicEvent(model=model, label=title))
            choices[index] = [*not_taken, name]
            negation = self._logic.add_gate(f"not {name}", fork.place, "not", [name])
            not_taken = [self._conjoin([*not_taken, negation], fork.place)]
            left, left_at_peak = left - weight.value, left_at_peak - weight.peak
        return choices

    def _name_sequences(self) -> list[str]:
        uses = Counter(sequence.name for _, sequence in self._ends)
        starts = {initiator: rank for rank, initiator in enumerate(dict.fromkeys(key[0] for key in self._ends))}
        names = []
        for initiator, sequence in sorted(self._ends, key=lambda end: (starts[end[0]], end[1].origin)):
            shared = uses[sequence.name] > 1 or sequence.name in self._logic.places
            name = f"{initiator}.{sequence.name}" if shared else sequence.name
            paths = dict.fromkeys(self._ends[initiator, sequence])
            names.append(self._logic.add_gate(name, sequence.place, "or", paths, sequence.label))
        return names


def _weight(path: _Path, place: str) -> Quantity:
    product = Quantity(math.prod(n.value for n in path.numbers), math.prod(n.peak for n in path.numbers))
    weight = path.numbers[0] if len(path.numbers) == 1 else product
    return weight.as_probability(place, "what a path gathers with <collect-expression> between two forks")
