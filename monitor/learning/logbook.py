"""One pass over a journal: when each factor changed, and what befell each basic event."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.model import Model
from monitor.hazard.proof import events_named
from monitor.hazard.state import Floats, State
from monitor.learning.clerk import Clerk, Entry
from monitor.learning.reports import Register
from monitor.learning.stretches import Indices


class FactorChanges(NamedTuple):
    positions: Indices
    ranks: Indices
    """Of the value that holds from each position on."""


class Logbook(NamedTuple):
    """Times are looked up by position, so that events of one instant keep their order."""

    hours: Floats
    """Since the first state, by position. The last is the end of the observation."""
    factors: dict[str, FactorChanges]
    entries: dict[str, list[Entry]]
    """By basic event. A unit's failure stands under each of its events, at the same position."""
    coverage: dict[str, float]
    """By basic event: the part of its hazard that a routine test reveals."""
    register: Register

    @property
    def failures(self) -> int:
        """One that several basic events share counts once."""
        return len(
            {entry.position for entries in self.entries.values() for entry in entries if entry.kind == "failure"}
        )


def read_logbook(model: Model, first: State, events: Sequence[Event], until: int, names: Iterable[str]) -> Logbook:
    """For the named basic events."""
    clerk = Clerk(model, first, names)
    register = Register(first.time)
    times = [first.time]
    values = {factor: [(0, value)] for factor, value in first.situation.items()}
    for event in events:
        newly_failed: list[str] = []
        already_failed: list[str] = []
        for part in _with_members(model, event):
            position = len(times)
            times.append(part.time)
            for factor, value in (part.factors or {}).items():
                if value != values[factor][-1][1]:
                    values[factor].append((position, value))
            if part.type != "situation" or part.sensors:
                noted = clerk.note(position, part)
                newly_failed += noted.newly_failed
                already_failed += noted.already_failed
                register.mend(noted.mended, part.time)
        if event.reports_a_failure:
            register.report(event, newly_failed, already_failed)
    register.close()
    hours = (np.maximum.accumulate([*times, until]) - first.time) / HOUR
    factors = {name: _ranked(changes, model.plant.factors[name].values) for name, changes in values.items()}
    coverage = dict(zip(model.event_names, model.coverage.tolist(), strict=True))
    return Logbook(hours, factors, clerk.entries, coverage, register)


def _ranked(changes: list[tuple[int, str]], values: Sequence[str]) -> FactorChanges:
    ranks = {value: rank for rank, value in enumerate(values)}
    return FactorChanges(
        positions=np.array([position for position, _ in changes]),
        ranks=np.array([ranks[value] for _, value in changes]),
    )


def _with_members(model: Model, event: Event) -> Iterator[Event]:
    """A member's law covers its failures by any cause, so a common cause's failure is one of each member."""
    yield event
    if not event.reports_a_failure and event.type not in ("repair", "replacement"):
        return
    named = events_named(model, event)
    if len(named) != 1:  # a unit's failure is its common cause's only if it has no other event
        return
    for member in model.plant.basic_events[named[0]].common_cause_of:
        if event.reports_a_failure:
            yield event._replace(unit=None, basic_event=member)
        else:
            yield Event("repair", event.time, basic_event=member)
