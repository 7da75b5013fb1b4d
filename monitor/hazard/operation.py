"""What runs, what is stopped and what is out of service in a state.

A stop lowers the events that are `only_while_running` to 0, so it needs proof. A utilization of 0 is that. So is an
outage, unless it is overdue, or says that the unit goes on running, or the unit has been reported to run all the same.
"""

from collections.abc import Callable, Mapping
from functools import wraps
from operator import attrgetter, is_
from typing import NamedTuple, TypeVar

import numpy as np

from monitor.hazard.holds import whole_unit
from monitor.hazard.model import Model
from monitor.hazard.state import Down, Floats, Hold, State, changed

R = TypeVar("R")

_lineup_of = attrgetter(
    "utilization", "last_utilization", "holds", "failed_units", "failed_events", "running_while_out"
)


class Standstill(NamedTuple):
    """The basic events whose probability is not their law's."""

    down: list[int]
    """They have happened."""
    harmless: list[int]
    """They cannot happen while their unit is stopped. One that is also down has happened all the same."""


def _remembered(function: Callable[[Model, State], R]) -> Callable[[Model, State], R]:
    """Keep a model's last result for as long as nothing starts, stops, fails or returns, as through most events.

    States share the parts that an event leaves alone, so identity tells that. No caller may change the result.
    """

    @wraps(function)
    def remembering(model: Model, state: State) -> R:
        lineup = _lineup_of(state)
        last = model.last_results.get(function)
        if last is None or not all(map(is_, lineup, last[0])):
            last = model.last_results[function] = lineup, function(model, state)
        result: R = last[1]
        return result

    return remembering


def reported_running(model: Model, state: State) -> Floats:
    """Give each unit's operating hours per hour, as far as reports show them."""
    if not state.holds and not state.failed_units:
        return state.utilization
    down = with_parts(model, state.units_down)
    stopped = [unit for unit in down if not _runs_although_out(model, state, unit)]
    return changed(state.utilization, [model.unit_index[unit] for unit in stopped], 0)


@_remembered
def running(model: Model, state: State) -> Floats:
    """Give each unit's operating hours per hour. A standby that is called is taken to run all the time."""
    reported = reported_running(model, state)
    called = called_units(model, state)
    return changed(reported, [model.unit_index[unit] for unit in called], 1) if called else reported


def pace(model: Model, state: State) -> Floats:
    """Give each event's hours of equivalent age per hour. A hidden one ages by the calendar."""
    hours: Floats = np.maximum(running(model, state)[model.unit_of], model.hidden)
    amendments = model.amendments(state.situation)
    return hours if amendments.all_awake else hours * amendments.awake


def called_units(model: Model, state: State) -> list[str]:
    """Give the standbys in service that have to do another unit's work, and the parts of such trains."""
    if not model.backs_up:
        return []
    unable = {*with_parts(model, units_out(model, state)), *map(model.unit_holding, state.events_down)}
    unable.update([whole for unit in unable for whole in model.wholes_of.get(unit, ())])  # A train needs its parts.
    down = with_parts(model, state.units_down)

    def is_relieved_by(duty: str, standby: str) -> bool:
        return not _is_reported_on(model, state, duty) and _is_reported_on(model, state, standby)

    standbys = [
        standby
        for standby, duties in model.backs_up.items()
        if standby not in down and any(duty in unable or is_relieved_by(duty, standby) for duty in duties)
    ]
    parts = [part for standby in standbys for part in model.parts_of.get(standby, ()) if part not in down]
    return list(dict.fromkeys(standbys + parts))


@_remembered
def utilization_ahead(model: Model, state: State) -> Floats:
    """Give the utilization that B0 looks ahead with, by event. A stopped unit may be started at any time."""
    present = state.utilization
    ahead = present if present.all() else np.where(present > 0, present, restart_utilization(model, state))
    by_event = np.maximum(ahead[model.unit_of], model.of_a_standby)
    if model.harmless_when_stopped:
        by_event = np.where(model.only_while_running, present[model.unit_of], by_event)
    for unit in called_units(model, state):
        by_event[model.events_of[unit]] = 1
    return by_event


def restart_utilization(model: Model, state: State) -> Floats:
    """Give the utilization at which each unit is expected to run when it is started."""
    usual = np.maximum(state.last_utilization, model.planned_utilization)
    return np.where(usual > 0, usual, 1.0)


@_remembered
def units_out(model: Model, state: State) -> Mapping[str, Down]:
    """Give the units that are out of service. An essential one is so while it is stopped."""
    stopped: dict[str, Down] = {
        unit: "outage" for unit in model.essential_units if not _is_reported_on(model, state, unit)
    }
    return stopped | state.units_down


def with_parts(model: Model, units: Mapping[str, Down]) -> Mapping[str, Down]:
    """Add the parts of these units. A whole's failure says nothing of which part has failed, so they are only out."""
    parts: dict[str, Down] = {part: "outage" for unit in units for part in model.parts_of.get(unit, ())}
    return {**parts, **units} if parts else units


def stopped_units(model: Model, state: State, time: int) -> list[str]:
    """Give the units that are proved to be stopped, of those that have any event which that makes harmless."""
    if not model.harmless_when_stopped:
        return []
    called = called_units(model, state)
    return [
        unit for unit in model.harmless_when_stopped if unit not in called and _is_stopped(model, state, unit, time)
    ]


def standstill(model: Model, state: State, time: int) -> Standstill:
    harmless = [index for unit in stopped_units(model, state, time) for index in model.harmless_when_stopped[unit]]
    return Standstill(down=_events_that_hold(model, state), harmless=harmless)


def started(model: Model, state: State) -> State:
    """Give the state with every unit running whose stop makes anything harmless. Their outages go on."""
    sources = [model.unit_index[unit] for unit in model.harmless_when_stopped]
    utilization = np.where(state.utilization > 0, state.utilization, restart_utilization(model, state))
    return state._replace(
        utilization=changed(state.utilization, sources, utilization[sources]),
        holds=tuple(hold._replace(stops=False) for hold in state.holds),
    )


def with_reports_of_running(model: Model, state: State, said_to_run: str | None) -> State:
    """Note which units run although an outage should have stopped them, after an event that may have named one.

    Once a unit is known to run, no further outage is taken for a stop. Only a utilization of 0 is.
    """
    if not state.holds and not state.running_while_out:
        return state
    since = {}
    for unit in model.harmless_when_stopped:
        if not _is_reported_on(model, state, unit) or unit in state.failed_units:
            continue
        is_reported = unit in state.running_while_out or any(
            each == said_to_run or _sensor_says_running(model, state, each)
            for each in _units_that_speak_for(model, state, unit)
            if _is_reported_on(model, state, each)
        )
        if is_reported and _stopping_holds(model, state, unit):
            since[unit] = state.running_while_out.get(unit, state.time)
    return state if since == state.running_while_out else state._replace(running_while_out=since)


@_remembered
def _events_that_hold(model: Model, state: State) -> list[int]:
    """An outage takes a barrier away, but it does not make a stopped pump leak."""
    down: list[int] = []
    for unit, why in with_parts(model, units_out(model, state)).items():
        down += (index for index in model.events_of[unit] if why == "failure" or not model.only_while_running[index])
    for name, why in state.events_down.items():
        index = model.event_index[name]
        is_a_stop = why == "outage" and model.only_while_running[index] and model.unit_named(name)
        if not is_a_stop:
            down.append(index)
    return down


def _is_reported_on(model: Model, state: State, unit: str) -> bool:
    return bool(state.utilization[model.unit_index[unit]])


def _sensor_says_running(model: Model, state: State, unit: str) -> bool:
    said = (state.sensors.get(sensor) for sensor in model.running_sensors.get(unit, ()))
    return any(each and each.value == "running" for each in said)


def _units_that_speak_for(model: Model, state: State, unit: str) -> list[str]:
    """Give a unit and the wholes above it, up to the nearest that has a stopping hold of its own.

    A train that runs belies its own outage. But a system may well run while one of its pumps is out.
    """
    held = {whole_unit(model, hold) for hold in state.holds if hold.stops}
    units = []
    for each in (unit, *model.wholes_of.get(unit, ())):
        units.append(each)
        if each in held:
            break
    return units


def _stopping_holds(model: Model, state: State, unit: str) -> list[Hold]:
    """Give the holds that claim to stop a unit: its own, and those of the wholes above it."""
    units = (unit, *model.wholes_of.get(unit, ()))
    return [hold for hold in state.holds if hold.stops and whole_unit(model, hold) in units]


def _runs_although_out(model: Model, state: State, unit: str) -> bool:
    if unit not in model.harmless_when_stopped or unit in state.failed_units:
        return False
    return unit in state.running_while_out or not _stopping_holds(model, state, unit)


def _is_stopped(model: Model, state: State, unit: str, time: int) -> bool:
    if not _is_reported_on(model, state, unit):
        return True
    if unit in state.running_while_out or unit in state.failed_units:
        return False
    return any(not hold.is_overdue(time) for hold in _stopping_holds(model, state, unit))
