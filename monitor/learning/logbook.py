"""One pass over a journal: when each factor changed, and what befell each basic event."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.hazard.transitions import advance, apply
from monitor.learning.stretches import Indices

SAME_FAILURE_HOURS = 12
"""Reports so close together, of a test and a failure or of an event and its unit, are of one failure."""

Kind = Literal["change", "failure", "proof", "renewal", "meter"]


class Entry(NamedTuple):
    """Something that befell one basic event, and how it stood afterwards."""

    position: int  # of the event in the journal, from 1; the start is 0
    kind: Kind
    pace: float  # hours of age per hour
    watched: bool  # a failure now would be reported, at once or by a test
    correction: float = 0.0  # of a meter: the hours that the estimate was short


class Logbook(NamedTuple):
    """Times are looked up by position, so that events of one instant keep their order."""

    first: State
    hours: Floats  # since the first state, by position; the last is the end of the observation
    factors: dict[str, tuple[Indices, Indices]]  # the positions of its changes, and the rank of its value from each on
    entries: dict[str, list[Entry]]  # a unit's failure stands under each of its events, at the same position


def read_logbook(model: Model, first: State, events: Sequence[Event], until: int, names: Iterable[str]) -> Logbook:
    """For the named basic events. Who runs and who is down is the monitor's own word; no wear is computed here."""
    ranks = {name: {value: i for i, value in enumerate(each.values)} for name, each in model.plant.factors.items()}
    changes = {name: [(0, ranks[name][value])] for name, value in first.situation.items()}
    clerk = _Clerk(model, first, names)
    for position, event in enumerate(events, 1):
        if event.type == "situation":
            for factor, value in (event.factors or {}).items():
                if (rank := ranks[factor][value]) != changes[factor][-1][1]:
                    changes[factor].append((position, rank))
        elif event.unit or event.basic_event:
            clerk.note(position, event)
    times = np.array([first.time, *(event.time for event in events), until])
    hours = (np.maximum.accumulate(times) - first.time) / HOUR
    columns = {name: np.array(rows, np.intp).T for name, rows in changes.items()}
    return Logbook(first, hours, {name: (at, ranks) for name, (at, ranks) in columns.items()}, clerk.entries)


class _Clerk:
    """Turns the events of units into entries. Its state knows nothing of the situation, which they do not need."""

    def __init__(self, model: Model, state: State, names: Iterable[str]) -> None:
        self._model, self._state, self._events = model, state, model.plant.basic_events
        self.entries = {name: [Entry(0, "renewal", *self._standing(name))] for name in names}
        self._of_unit: dict[str, list[str]] = {name: [] for name in model.plant.units}
        for name in self.entries:
            self._of_unit[self._unit(name)].append(name)
        self._unassigned: dict[str, int] = {}  # where a unit failed as a whole, while it is not mended
        self._failed_at: dict[str, int] = {}

    def note(self, position: int, event: Event) -> None:
        unit = event.unit or self._unit(event.basic_event or "")
        names = self._of_unit[unit]
        had_failed = {name for name in names if self._has_failed(name)}
        correction = self._apply(event, unit) if names else 0.0
        meant = [name for name in names if event.basic_event in (None, name)]
        kinds: dict[str, Kind] = {name: "proof" for name in had_failed if not self._has_failed(name)}
        if event.type == "failure":
            kinds |= dict.fromkeys(self._newly_failed(position, event, unit, meant, had_failed), "failure")
        elif event.type == "proof_test":
            kinds |= dict.fromkeys(meant, "proof")
        elif event.type == "replacement":
            kinds |= dict.fromkeys(meant, "renewal")
        elif event.type == "meter" and unit not in self._state.reset_meters:
            kinds |= {name: "meter" for name in meant if not self._by_calendar(name)}
        if not any(map(self._has_failed, names)):
            self._unassigned.pop(unit, None)
        for name in names:
            entry = Entry(position, kinds.get(name, "change"), *self._standing(name), correction)
            if name in kinds or entry[2:4] != self.entries[name][-1][2:4]:
                self.entries[name].append(entry)

    def _apply(self, event: Event, unit: str) -> float:
        """Returns a meter's correction."""
        if event.type == "proof_test":  # it returns nothing to service
            return 0.0
        before = advance(self._model, self._state, event.time) if event.type == "meter" else self._state
        self._state, index = apply(self._model, before, event), self._model.unit_index[unit]
        return float(self._state.operating_hours[index] - before.operating_hours[index])

    def _newly_failed(self, position: int, event: Event, unit: str, meant: list[str], had: set[str]) -> list[str]:
        """One failure is often reported twice: of the unit, and of the event that it turned out to be."""
        is_recent = event.time - self._failed_at.get(unit, -inf) < SAME_FAILURE_HOURS * HOUR
        self._failed_at[unit] = event.time
        if event.unit and (others := [name for name in meant if name not in had]) and not (had and is_recent):
            self._unassigned[unit] = position
            return others
        if event.basic_event and (earlier := self._unassigned.pop(unit, None)):
            for name in set(self._of_unit[unit]) - {event.basic_event}:
                entries = self.entries[name]
                at = bisect_right(entries, earlier, key=lambda entry: entry.position) - 1
                if entries[at].position == earlier:
                    entries[at] = entries[at]._replace(kind="change")
        if event.unit:
            return [name for name in meant if self._is_demand(name)] if len(meant) == 1 else []
        return [name for name in meant if name not in had or self._is_demand(name)]

    def _standing(self, name: str) -> tuple[float, bool]:
        unit = self._unit(name)
        if self._is_demand(name):  # they go on while one stands, and cease only with their hazard source
            _, harmless = self._model.down(self._state)
            return (0.0 if self._model.event_index[name] in harmless else 1.0), True
        if self._events[name].hidden:
            return 1.0, not self._has_failed(name)
        running = float(self._model.running(self._state)[self._model.unit_index[unit]])
        return running, name not in self._state.events_down

    def _has_failed(self, name: str) -> bool:
        return "failure" in (self._state.events_down.get(name), self._state.units_down.get(self._unit(name)))

    def _by_calendar(self, name: str) -> bool:
        return self._events[name].hidden or self._is_demand(name)

    def _is_demand(self, name: str) -> bool:
        law = self._events[name].model
        return law is not None and law.type == "frequency"

    def _unit(self, name: str) -> str:
        return self._events[name].unit or name
