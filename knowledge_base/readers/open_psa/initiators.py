"""Initiating events: which tree each starts, and its frequency or its cause."""

from collections.abc import Mapping, Sequence

from knowledge_base.graph import inputs_first
from knowledge_base.readers.open_psa.definitions import EVENT_KINDS, Definition, Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.expressions import Expressions
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.logic import Logic
from knowledge_base.readers.open_psa.quantity import Quantity
from knowledge_base.readers.open_psa.split_fractions import factor
from knowledge_base.readers.psa_model import PsaEvent


def members(definitions: Definitions, findings: Findings, kind: str) -> dict[str, list[str]]:
    """For each group of initiating events or of consequences, those that it holds at any depth."""
    groups = definitions[f"{kind}-group"]
    direct = {}
    for name, group in groups.items():
        direct[name] = list[Definition]()
        for node in group.node.children:
            with findings.collecting():
                if node.tag not in (kind, f"{kind}-group"):
                    raise node.unsupported(f"in {group.node}")
                direct[name].append(definitions.resolve(node, (node.tag,)))
        if not group.node.children:
            findings.error(group.node.place, f"{group.node} is empty")
    order, cycles = inputs_first({name: [d.name for d in held if d.kind != kind] for name, held in direct.items()})
    for name, cycle in cycles.items():
        findings.error(groups[name].node.place, f"groups form a cycle: {cycle}")
    found: dict[str, list[str]] = {}
    for name in order:
        lists = ([each.name] if each.kind == kind else found.get(each.name, []) for each in direct[name])
        found[name] = list(dict.fromkeys(member for held in lists for member in held))
    return found


class Initiators:
    """Gives each event tree's walk its first conditions. `frequencies` are the plant's, per hour."""

    def __init__(
        self,
        definitions: Definitions,
        expressions: Expressions,
        logic: Logic,
        findings: Findings,
        frequencies: Mapping[str, float],
    ) -> None:
        self._definitions = definitions
        self._expressions = expressions
        self._logic = logic
        self._findings = findings
        self._frequencies = frequencies
        self.groups = members(definitions, findings, "initiating-event")
        self.causes: list[str] = []
        self.names: list[str] = []

    def starts(self) -> list[tuple[Definition, str]]:
        """Each initiating event that has a tree, of its own or through a group, with that tree's name."""
        events = self._definitions["initiating-event"]
        trees = {name: event.node.attributes.get("event-tree") for name, event in events.items()}
        for name, group in self._definitions["initiating-event-group"].items():
            for member in self.groups[name] if (tree := group.node.attributes.get("event-tree")) else ():
                if trees[member] not in (None, "", tree):
                    self._findings.error(group.node.place, f"{member!r} starts both {trees[member]!r} and {tree!r}")
                trees[member] = tree
        return [(events[name], tree) for name, tree in trees.items() if tree]

    def conditions(self, start: Definition, formulas: Sequence[str], numbers: Sequence[Quantity]) -> list[str]:
        """From the initiating event, and from what its tree collects before the first fork."""
        name = start.name
        place = start.node.place
        logic = self._logic
        self.names.append(name)
        children = start.node.children if start.kind == "initiating-event" else []
        causes = [logic.operand(node, (), name) for node in children if node.tag in ("event", *EVENT_KINDS)]
        rates = [self._rate(node) for node in children if node.tag not in ("event", *EVENT_KINDS)]
        rates += (each.per_hour(place) for each in numbers if each.unit.power == -1)
        numbers = [each for each in numbers if each.unit.power != -1]
        if len(rates) > 1:
            raise refusal(place, f"{name!r} has {len(rates)} frequencies, with what its <initial-state> collects")
        if name in self._frequencies:
            if causes:
                raise refusal(place, f"{name!r} has its cause here: give {causes[0]!r} the plant's frequency instead")
            rates = [Quantity.plain(self._frequencies[name])]
        if not rates and not causes:
            self._warn_of_no_frequency(start, formulas, numbers)
        shares = factor(logic, name, numbers, start.node.label, place)
        self.causes += causes if causes or rates else [*formulas, *shares]
        for rate in rates:
            causes.append(event := logic.new_name(name, place))
            logic.events[event] = PsaEvent.initiator(rate.value, start.node.label, rate.deviate)
        return [*causes, *formulas, *shares]

    def _rate(self, node: Node) -> Quantity:
        if node.tag == "frequency":
            return self._expressions.frequency(node.only_child("expression"), bare_unit="years-1")
        if node.tag != "parameter":
            raise node.unsupported("in an initiating event, which takes an event, a <parameter> or a <frequency>")
        return self._expressions.frequency(node)

    def _warn_of_no_frequency(self, start: Definition, formulas: Sequence[str], numbers: Sequence[Quantity]) -> None:
        remedy = "give it a <frequency>, or one under `initiating_events` in the plant file"
        if not formulas and not numbers:
            cause = f"the sequences of {start.name!r} are conditional: it is taken to have occurred"
            self._findings.warn(start.node.place, f"{cause}; for accidents per year, {remedy}")
        elif bare := [each for each in numbers if not each.is_timed]:
            cause = f"the <initial-state> of {start.name!r} collects {bare[0].value:g}, which is taken as a probability"
            self._findings.warn(start.node.place, f"{cause}; if it is a frequency, take it out and {remedy}")
