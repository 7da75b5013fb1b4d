"""What a test proves of a hidden failure, as in IEC 61508-6.

A routine test reveals the share c of the hazard since the last full test, and a full test reveals all:

    routine: H_known = H_full + c·(H − H_full)        full: H_known = H_full = H
"""

from typing import NamedTuple

import numpy as np

from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.holds import whole_unit
from monitor.hazard.model import Model
from monitor.hazard.state import Finder, Floats, State, changed
from monitor.hazard.trajectory import HAZARD, Usage, interval_probabilities


class Proof(NamedTuple):
    """The basic events that a test or a repair has shown to work."""

    routinely: list[str]
    fully: list[str]

    @property
    def names(self) -> list[str]:
        return self.routinely + self.fully


def events_named(model: Model, event: Event) -> list[str]:
    """Give the basic events that an event is about."""
    if event.unit:
        return [model.event_names[index] for index in model.events_of[event.unit]]
    return [event.basic_event or ""]


def by_test(model: Model, test: Event) -> Proof:
    """An event without a routine test is proved only by a full test, or by one that names it and may be full."""
    names = events_named(model, test)
    if test.full:
        return Proof(routinely=[], fully=names)
    routinely = [name for name in names if _has_routine_test(model, name)]
    named = [name for name in names if name not in routinely and _names(test, name)]
    return Proof(routinely=routinely, fully=[] if test.full is False else named)


def by_repair(model: Model, state: State, repair: Event) -> Proof:
    """A repair proves what had failed, as far as the test that found the failure does. A mere outage's end does not.

    If a unit has an event that shows in running, the failure of the whole unit says nothing of its hidden ones.
    """
    names = events_named(model, repair)
    unit_found_by = state.failed_units.get(whole_unit(model, repair) or "")
    shows_in_running = any(model.seen_to_run[model.event_index[name]] for name in names)
    proof = Proof(routinely=[], fully=[])
    for name in names:
        found_by: list[Finder] = [state.failed_events[name]] if name in state.failed_events else []
        if unit_found_by and not (shows_in_running and model.hidden[model.event_index[name]]):
            found_by.append(unit_found_by)
        if "full test" in found_by:
            proof.fully.append(name)
        elif found_by and _has_routine_test(model, name):
            proof.routinely.append(name)
        elif found_by and (name in state.failed_events or _names(repair, name)):
            proof.fully.append(name)
    return proof


def proved(model: Model, state: State, proof: Proof) -> State:
    """Give the state with the hazard that is now known, and the dates of the tests."""
    tested = _with_a_hazard(model, proof.names)
    if not tested:
        return state
    hazard = hazard_at(model, state.etas, state.age)
    now = (state.time - state.start) / HOUR
    if fully_tested := _with_a_hazard(model, proof.fully):
        state = state._replace(
            full_hazard=changed(state.full_hazard, fully_tested, hazard[fully_tested]),
            fully_tested_at=changed(state.fully_tested_at, fully_tested, now),
        )
    known = known_after_test(model, state.full_hazard, hazard)
    return state._replace(
        known_hazard=changed(state.known_hazard, tested, known[tested]),
        tested_at=changed(state.tested_at, tested, now),
    )


def known_after_test(model: Model, full_hazard: Floats, hazard: Floats) -> Floats:
    """Give H_known after a routine test at this hazard."""
    known: Floats = full_hazard + model.coverage * np.maximum(hazard - full_hazard, 0)
    return known


def hazard_at(model: Model, etas: Floats, age: Floats) -> Floats:
    """Give every event's H_C at an age on a trajectory. It is 0 for what does not wear."""
    hazard = interval_probabilities(model.lives, Usage.at(etas, age), 0.0)[HAZARD]
    finite: Floats = np.fmin(np.fmax(hazard, 0), 1e300)
    return finite


def tests_due(model: Model, state: State) -> Floats:
    """Give when each event's next test of either kind is due, in hours from the start. It is infinite if none is."""
    due: Floats = np.minimum(state.tested_at + model.test_interval, state.fully_tested_at + model.full_test_interval)
    return due


def _has_routine_test(model: Model, name: str) -> bool:
    return bool(model.has_routine_test[model.event_index[name]])


def _names(event: Event, name: str) -> bool:
    """An event that is a unit of its own is named by that unit's name too."""
    return name in (event.basic_event, event.unit)


def _with_a_hazard(model: Model, names: list[str]) -> list[int]:
    indices = (model.event_index[name] for name in names)
    return [index for index in indices if model.wears[index] or model.hidden[index]]
