"""A model of fault trees and event trees in the plant's own terms."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import JsonValue

from knowledge_base.errors import InputError, Problem
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, Constant, Frequency, Gate, HouseEvent, Law


@dataclass(frozen=True)
class PsaEvent:
    """A basic event, for `quantify` and for a plant."""

    probability: float | None
    """At the mission time, common-cause share included. None if the files give no expression."""
    label: str
    event: BasicEvent
    """The event as a plant takes it."""
    hidden_law: Law | None = None
    """For a periodic test: the law to use if the plant makes it a hidden event."""
    test_interval: float | None = None

    @classmethod
    def constant(cls, probability: float) -> "PsaEvent":
        return cls(probability, "", BasicEvent(model=Constant(probability=probability)))

    @classmethod
    def initiator(cls, per_hour: float, label: str = "", deviate: JsonValue = None) -> "PsaEvent":
        """It comes and goes, so it holds at no given instant."""
        return cls(0.0, label, BasicEvent(model=Frequency(rate=per_hour), deviate=deviate, label=label))

    @property
    def frequency(self) -> float | None:
        """Per hour, if it is an initiator."""
        return self.event.model.rate if isinstance(self.event.model, Frequency) else None


class Placeholder(NamedTuple):
    """The fault tree that holds the real frequency of an initiator which the files give as 1 a year."""

    fault_tree: str
    top: str  # Its gate in the model.
    frequencies: tuple[str, ...]  # Its events whose values are frequencies a year, not probabilities.


@dataclass(frozen=True)
class PsaModel:
    """All that the files of one model define."""

    gates: dict[str, Gate]
    house_events: dict[str, HouseEvent]
    events: dict[str, PsaEvent]
    targets: tuple[str, ...]
    """The top gates of the fault trees, then the sequences and the consequences."""
    places: dict[str, str]
    """The "file:line" of every name."""
    warnings: tuple[Problem, ...] = ()
    deviates: dict[str, JsonValue] = field(default_factory=dict)
    """What the events' `deviate` refers to."""
    sequences: tuple[str, ...] = ()
    totals: tuple[str, ...] = ()
    """The gates that join sequences: by end state, or by event tree."""
    initiators: tuple[str, ...] = ()
    """The initiating events, whether or not they have a frequency."""
    causes: tuple[str, ...] = ()
    """The gates and events that start event trees without being frequencies."""
    flags: tuple[str, ...] = ()
    """The events that are gone from the logic, since each file that uses them sets them true, false or ignored."""
    placeholders: dict[str, tuple[Placeholder, ...]] = field(default_factory=dict)
    """By initiator: the fault trees that its sequences begin with."""
    has_expressions: bool = False
    """Whether some of its files are in a format whose values can depend on the mission time."""

    def names_under(self, tops: Iterable[str]) -> set[str]:
        """With the tops themselves."""
        names = set(tops)
        waiting = list(names)
        while waiting:
            if gate := self.gates.get(waiting.pop()):
                waiting += set(gate.inputs) - names
                names.update(gate.inputs)
        return names

    def holders(self, events: Iterable[str]) -> dict[str, frozenset[str]]:
        """Each name that depends on some of these events, with those."""
        found = {name: frozenset([name]) for name in events}
        for name in inputs_first({name: gate.inputs for name, gate in self.gates.items()})[0] if found else ():
            if parts := [found[each] for each in self.gates[name].inputs if each in found]:
                found[name] = parts[0].union(*parts[1:])
        return found

    def probabilities(self, targets: Iterable[str] | None = None) -> dict[str, float]:
        """Of the basic and house events, at the mission time. With `targets`, only theirs must have one."""
        needed = self.events.keys() if targets is None else self.names_under(targets)
        known = {name: event.probability for name, event in self.events.items() if event.probability is not None}
        if missing := [name for name in self.events if name in needed and name not in known]:
            advice = "define it with an expression, or check its spelling"
            raise InputError(
                *(Problem(self.places[name], f"basic event {name!r} has no probability: {advice}") for name in missing)
            )
        return known | {name: float(house.state) for name, house in self.house_events.items()}
