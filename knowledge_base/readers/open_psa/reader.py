"""From files to a model."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from knowledge_base.errors import InputError
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, HouseEvent
from knowledge_base.readers.open_psa.common_cause import declare_members, expand_group
from knowledge_base.readers.open_psa.definitions import Definitions
from knowledge_base.readers.open_psa.document import Loader
from knowledge_base.readers.open_psa.event_trees import EventTrees
from knowledge_base.readers.open_psa.expressions import Expressions, read_truth
from knowledge_base.readers.open_psa.findings import Findings, TooLarge, refusal
from knowledge_base.readers.open_psa.initiators import Initiators
from knowledge_base.readers.open_psa.logic import Logic
from knowledge_base.readers.psa_model import PsaEvent, PsaModel

_ROOTS = ("opsa-mef", "open-psa", "model-data")


def read_model(
    paths: Sequence[Path], mission_time: float = 8760, frequencies: Mapping[str, float] | None = None
) -> PsaModel:
    """Read the files as one model. InputError lists every problem with its file and line.

    `frequencies`, per hour, are for initiating events, and come before the files' own.
    """
    if not 0 <= mission_time < math.inf:
        raise InputError(f"the mission time must be a finite number of hours, 0 or more, not {mission_time}")
    findings = Findings()
    definitions = _load(paths, findings)
    groups = declare_members(definitions, findings)
    expressions = Expressions(definitions, findings, float(mission_time))
    logic = Logic(definitions, findings)
    house_events = _house_events(definitions, findings)
    _add_basic_events(definitions, expressions, logic, findings)
    initiators = Initiators(definitions, expressions, logic, findings, frequencies or {})
    trees = EventTrees(definitions, expressions, logic, findings, initiators)
    try:
        for name, members in groups.items():
            with findings.collecting():
                expand_group(definitions["CCF-group"][name], members, expressions, logic)
        if _add_gates(definitions, logic, findings):
            trees.walk()
        tops = _top_gates(definitions, logic)
        _lend_tree_labels(tops, definitions, logic)
        findings.raise_errors()  # a consequence of a tree that was refused would be one more
        sequences = trees.ends.sequences()
        consequences = trees.ends.consequences(initiators.groups)
        totals = trees.ends.totals()
    except TooLarge as error:
        findings.error(*error.args)
    findings.raise_errors()
    return PsaModel(
        gates=logic.gates,
        house_events=house_events,
        events=logic.events,
        targets=tuple(dict.fromkeys((*tops, *sequences, *consequences))),
        places=logic.places,
        warnings=tuple(findings.warnings),
        deviates=expressions.deviates,
        sequences=tuple(sequences),
        totals=tuple(totals),
        initiators=tuple(initiators.names),
        causes=tuple(initiators.causes),
    )


def _load(paths: Sequence[Path], findings: Findings) -> Definitions:
    loader = Loader(findings)
    roots = []
    for path in paths:
        with findings.collecting():
            root = loader.load(Path(path))
            if root.tag not in _ROOTS and not root.tag.startswith("define-"):
                raise refusal(root.place, f"not an Open-PSA model: it starts with <{root.tag}>, not <opsa-mef>")
            roots.append(root)
    findings.raise_errors()  # without one of its files, a model would have a flood of unknown names
    definitions = Definitions(findings)
    for root in roots:
        definitions.collect(root)
    return definitions


def _house_events(definitions: Definitions, findings: Findings) -> dict[str, HouseEvent]:
    house_events = {}
    for name, house in definitions["house-event"].items():
        with findings.collecting():
            state = bool(house.node.children) and read_truth(house.node.only_child("<constant>"))
            house_events[name] = HouseEvent(state=state, label=house.node.label)
    return house_events


def _add_basic_events(definitions: Definitions, expressions: Expressions, logic: Logic, findings: Findings) -> None:
    for name, event in definitions["basic-event"].items():
        node = event.node
        if not node.children:
            logic.events[name] = PsaEvent(None, node.label, BasicEvent(label=node.label))
            continue
        with findings.collecting():
            expressions.owner = name
            quantity = expressions.chance(node, event.scope)
            probability = quantity.as_probability(node.place, f"the probability of {name!r}")
            logic.events[name] = probability.as_event(node.label)
    for kind in ("gate", "event-tree", "rule", "initiating-event"):
        for definition in definitions[kind].values():
            logic.declare_undefined_events(definition.node, definition.scope)


def _add_gates(definitions: Definitions, logic: Logic, findings: Findings) -> bool:
    """Return whether they are free of cycles."""
    for name, gate in definitions["gate"].items():
        with findings.collecting():
            logic.define_gate(name, gate.node, gate.scope)
    named_first = dict.fromkeys(definitions["gate"], ()) | {name: gate.inputs for name, gate in logic.gates.items()}
    cycles = inputs_first(named_first)[1]
    for name, cycle in cycles.items():
        findings.error(logic.places[name], f"gates form a cycle: {cycle}")
    return not cycles


def _top_gates(definitions: Definitions, logic: Logic) -> list[str]:
    """Those that no gate of the same fault tree uses."""
    gates = definitions["gate"]
    used = set()
    for name, definition in gates.items():
        stack = [name] if name in logic.gates else []
        while stack:
            for child in logic.gates[stack.pop()].inputs:
                if child in gates:
                    used.add((definition.scope[:1], child))
                elif child in logic.gates:
                    stack.append(child)
    return [name for name, gate in gates.items() if (gate.scope[:1], name) not in used]


def _lend_tree_labels(tops: list[str], definitions: Definitions, logic: Logic) -> None:
    """A fault tree's label describes its top gate, if it has only one."""
    trees = {name: definitions["gate"][name].scope[:1] for name in tops if name in logic.gates}
    counts = Counter(trees.values())
    for name, tree in trees.items():
        if counts[tree] == 1 and not logic.gates[name].label and (label := definitions.container_labels.get(tree)):
            logic.gates[name] = logic.gates[name].model_copy(update={"label": label})
