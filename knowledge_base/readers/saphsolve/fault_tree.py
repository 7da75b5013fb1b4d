"""One SAPHSOLVE fault tree, checked and put in order once, however many files repeat it."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar

from knowledge_base.errors import InputError
from knowledge_base.graph import inputs_first
from knowledge_base.readers.open_psa.findings import refusal
from knowledge_base.readers.saphsolve.layout import FaultTree, TreeGate

T = TypeVar("T")

_VOTE = re.compile(r"(\d{1,4})/(\d{1,4})", re.ASCII)


class Connective(NamedTuple):
    """What a gate does with its inputs."""

    needed: int | None  # None means all of them, however many are not ignored.
    negates: bool = False


_CONNECTIVES = {
    "and": Connective(needed=None),
    "nand": Connective(needed=None, negates=True),
    "or": Connective(needed=1),
    "nor": Connective(needed=1, negates=True),
}


class Step(NamedTuple):
    """A gate, with the ids of its inputs."""

    id: int
    connective: Connective
    gates: tuple[int, ...]
    events: tuple[int, ...]
    negated_gates: tuple[int, ...]
    negated_events: tuple[int, ...]


class OrderedTree(NamedTuple):
    """A fault tree's gates, each after its inputs, and the ids of the events in it."""

    steps: list[Step]
    events: tuple[int, ...]


def ordered(tree: FaultTree, name: str, place: str) -> OrderedTree:
    """`name` and `place` are for errors."""
    gates = by_id("gate", ((each.gateid, each) for each in tree.gates), place)
    inputs = {str(number): [*map(str, gate.gateinput + gate.compgateinput)] for number, gate in gates.items()}
    order, cycles = inputs_first(inputs)
    if cycles:
        raise refusal(place, f"gates of {name!r} form a cycle: {next(iter(cycles.values()))}")
    find("gate", gates, tree.ftheader.gtid, place)
    steps = []
    for number in map(int, order):
        gate = gates[number]
        for each in gate.gateinput + gate.compgateinput:
            find("gate", gates, each, place)
        step = Step(
            id=number,
            connective=_connective(gate, f"{name}.G{number}", place),
            gates=gate.gateinput,
            events=gate.eventinput,
            negated_gates=gate.compgateinput,
            negated_events=gate.compeventinput,
        )
        steps.append(step)
    events = dict.fromkeys(each for gate in gates.values() for each in gate.eventinput + gate.compeventinput)
    return OrderedTree(steps=steps, events=tuple(events))


def _connective(gate: TreeGate, name: str, place: str) -> Connective:
    count = len(gate.gateinput + gate.eventinput + gate.compgateinput + gate.compeventinput)
    if not count or gate.numinputs not in (None, count):
        raise refusal(place, f"the gate {name} lists {count} inputs, with numinputs {gate.numinputs}")
    kind = gate.gatetype.strip().lower()
    if kind in _CONNECTIVES:
        return _CONNECTIVES[kind]
    vote = _VOTE.fullmatch(kind)
    if vote and 0 < int(vote[1]) <= int(vote[2]) == count:
        return Connective(needed=int(vote[1]))
    raise not_understood(place, f"the type {kind[:20]!r} of the gate {name}, with {count} inputs,")


def by_id(kind: str, entries: Iterable[tuple[int | None, T]], place: str) -> dict[int, T]:
    found: dict[int, T] = {}
    for number, entry in entries:
        if number is None:
            raise refusal(place, f"a {kind} has no id")
        first = found.setdefault(number, entry)
        if first is not entry and first != entry:
            raise refusal(place, f"two different {kind}s have the id {number}")
    return found


def find(kind: str, entries: Mapping[int, T], number: int, place: str) -> T:
    if number not in entries:
        raise refusal(place, f"the {kind} with id {number} is used, but not defined")
    return entries[number]


def not_understood(place: str, what: str) -> InputError:
    return refusal(place, f"{what} is not understood, and cannot be skipped, as it may change the result")
