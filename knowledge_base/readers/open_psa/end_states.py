"""The gates where event trees end: sequences, end states, consequences and their groups."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from knowledge_base.readers.open_psa.definitions import Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.initiators import members
from knowledge_base.readers.open_psa.logic import Logic


class EndStates:
    """Gathers the paths. For one initiating event, the sequences of one name are one, whichever tree defines them."""

    def __init__(self, definitions: Definitions, logic: Logic, findings: Findings) -> None:
        self._definitions = definitions
        self._logic = logic
        self._findings = findings
        self._paths: dict[tuple[str, Node], list[str]] = defaultdict(list)
        self._gates: dict[tuple[str, str], str] = {}  # by initiating event and end state

    def add_path(self, initiator: str, sequence: Node, condition: str) -> None:
        self._paths[initiator, sequence].append(condition)

    def sequences(self) -> list[str]:
        """Add a gate for each, and return their names."""
        uses = Counter(sequence.name for _, sequence in self._paths)
        ranks = {initiator: rank for rank, initiator in enumerate(dict.fromkeys(key[0] for key in self._paths))}
        ends = sorted(self._paths, key=lambda end: (ranks[end[0]], end[1].origin))
        merged: dict[tuple[str, str], list[str]] = defaultdict(list)
        for initiator, sequence in ends:
            merged[initiator, sequence.name] += self._paths[initiator, sequence]
        for initiator, sequence in ends:
            shared = uses[sequence.name] > 1 or sequence.name in self._logic.places
            stem = f"{initiator}.{sequence.name}" if shared else sequence.name
            key = (initiator, sequence.name)
            # A second tree's sequence keeps a name of its own, for the same gate.
            inputs = [self._gates[key]] if key in self._gates else dict.fromkeys(merged[key])
            self._gates.setdefault(key, self._logic.add_gate(stem, sequence.place, "or", inputs, sequence.label))
        return list(self._gates.values())

    def consequences(self, initiator_groups: Mapping[str, list[str]]) -> list[str]:
        """Add a gate for each consequence and each group of them, and return their names."""
        gates = {}
        for name, consequence in self._definitions["consequence"].items():
            node = consequence.node
            with self._findings.collecting():
                inputs = self._sequences_of(node, initiator_groups)
                gates[name] = self._named(name, node, inputs)
        groups = []
        for name, held in members(self._definitions, self._findings, "consequence").items():
            with self._findings.collecting():
                node = self._definitions["consequence-group"][name].node
                groups.append(self._named(name, node, [gates[each] for each in held if each in gates]))
        return [*gates.values(), *groups]

    def totals(self) -> list[str]:
        """Add a gate for each end state that is not one sequence of that name already, and return their names."""
        by_state: dict[str, list[str]] = defaultdict(list)
        for (_, state), gate in self._gates.items():
            by_state[state].append(gate)
        totals = []
        for state, gates in by_state.items():
            if gates != [state]:
                stem = f"{state} (total)" if state in self._logic.places else state
                totals.append(self._logic.add_gate(stem, self._logic.places[gates[0]], "or", gates))
        return totals

    def _sequences_of(self, node: Node, initiator_groups: Mapping[str, list[str]]) -> list[str]:
        tags = [child.tag for child in node.children]
        if tags not in (["initiating-event", "sequence"], ["initiating-event-group", "sequence"]):
            raise refusal(node.place, f"{node} needs an <initiating-event>, then a <sequence>")
        start, end = node.children
        end.require_empty()
        found = self._definitions.resolve(start, tuple(dict.fromkeys((start.tag, "initiating-event-group"))))
        initiators = [found.name] if found.kind == "initiating-event" else initiator_groups[found.name]
        if gates := [self._gates[each, end.name] for each in initiators if (each, end.name) in self._gates]:
            return gates
        raise refusal(end.place, f"no path from {start.name!r} ends in the sequence {end.name!r}")

    def _named(self, name: str, node: Node, inputs: list[str]) -> str:
        """Under another name, a plant that asks for it would get something else."""
        if name in self._logic.places and inputs != [name]:
            raise refusal(node.place, f"{name!r} is already defined at {self._logic.places[name]}")
        return name if inputs == [name] else self._logic.add_gate(name, node.place, "or", inputs, node.label)
