"""What all the SAPHSOLVE files of one model add up to. Events are the same across files by name."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from knowledge_base.errors import InputError, Problem
from knowledge_base.plant import Gate
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.open_psa.findings import refusal
from knowledge_base.readers.psa_model import Placeholder, PsaEvent, PsaModel
from knowledge_base.readers.saphsolve.fault_tree import OrderedTree, ordered
from knowledge_base.readers.saphsolve.gates import Gates
from knowledge_base.readers.saphsolve.layout import FaultTree

ALL_SEQUENCES = "all sequences"


class Model:
    """What the files have given so far."""

    def __init__(self, frequencies: Mapping[str, float], is_kept: Callable[[str], bool]) -> None:
        self.frequencies = frequencies
        self.is_kept = is_kept
        self.gates = Gates()
        self.tops: list[str] = []
        self.sequences: defaultdict[str, list[str]] = defaultdict(list)  # By event tree.
        self.flags: set[str] = set()
        self.warnings: list[Problem] = []
        self._events: dict[str, PsaEvent] = {}
        self._places: dict[str, str] = {}
        self._ordered: dict[int, tuple[FaultTree, OrderedTree]] = {}  # The tree is kept, so that its id stays its own.
        self._beginnings: defaultdict[str, set[Placeholder | None]] = defaultdict(set)  # By initiator.

    def ordered(self, tree: FaultTree, name: str, place: str) -> OrderedTree:
        if id(tree) not in self._ordered:
            self._ordered[id(tree)] = tree, ordered(tree, name, place)
        return self._ordered[id(tree)][1]

    def add_constant(self, name: str, probability: float, place: str) -> None:
        """A probability of 0 is one file's flag, and gives way to another file's value."""
        known = self._events.get(name)
        if known and known.frequency is None:
            if probability in (0, known.probability):
                return
            if known.probability == 0:
                del self._events[name], self._places[name]
        self.add_event(name, PsaEvent.constant(probability), place)

    def add_event(self, name: str, event: PsaEvent, place: str) -> None:
        first = self._events.setdefault(name, event)
        if first != event:
            raise refusal(place, f"{name!r} is {_value(event)} here, but {_value(first)} in {self._places[name]}")
        self._places.setdefault(name, place)

    def add_target(self, name: str, gate: Gate, place: str) -> bool:
        """Return whether it is new."""
        if name not in self.gates.by_name:
            self.gates.add(name, gate, place)
            return True
        if self.gates.by_name[name] != gate:
            raise refusal(place, f"{name!r} is already defined, differently, in {self.gates.places[name]}")
        return False

    def note_beginning(self, initiator: str, placeholder: Placeholder | None) -> None:
        """Note whether one sequence of an initiator of 1 a year begins with a fault tree of frequencies."""
        self._beginnings[initiator].add(placeholder)

    def finished(self) -> PsaModel:
        sequences = [name for names in self.sequences.values() for name in names]
        totals = [self._total(title, names) for title, names in self.sequences.items()]
        if len(totals) > 1:
            totals.append(self._total(ALL_SEQUENCES, sequences))
        if clashes := sorted(self._places.keys() & self.gates.places):
            raise InputError(*(Problem(self._places[name], f"{name!r} names an event and a gate") for name in clashes))
        placeholders = self._placeholders()
        return PsaModel(
            gates=self.gates.by_name,
            house_events={},
            events=self._events,
            targets=(*self.tops, *sequences),
            places=self._places | self.gates.places,
            warnings=tuple(self.warnings),
            sequences=tuple(sequences),
            totals=tuple(totals),
            initiators=tuple(name for name, event in self._events.items() if event.frequency is not None),
            flags=tuple(sorted(self.flags - self._events.keys())),
            placeholders=placeholders,
        )

    def _total(self, title: str, sequences: list[str]) -> str:
        if title in self._events:  # An event tree is often called after its initiator.
            title = f"{title} ({ALL_SEQUENCES})"
        return self.gates.add(title, Gate(type="or", inputs=tuple(sequences)), self.gates.places[sequences[0]])

    def _placeholders(self) -> dict[str, tuple[Placeholder, ...]]:
        """Files with different flags may give one initiator several forms of its fault tree."""
        return {
            initiator: tuple(sorted(filter(None, beginnings)))
            for initiator, beginnings in self._beginnings.items()
            if None not in beginnings
        }


def _value(event: PsaEvent) -> str:
    if event.frequency is None:
        return f"{event.probability:g}"
    return f"{event.frequency * HOURS_PER_YEAR:g} a year"
