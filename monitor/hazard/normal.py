"""The normal plant, against which added risk is measured, and what sets a state apart from it."""

from collections.abc import Collection, Hashable

from monitor.hazard import operation
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.transitions import change_situation, set_utilization


def is_normal(model: Model, state: State, accident: int) -> bool:
    """Whether the state has no departure that the accident depends on."""
    return not any(bears_on(model, key, accident) for key in state.abnormal_since)


def bears_on(model: Model, departure: str, accident: int) -> bool:
    """Whether an accident depends on a departure, which is given by its key in `State.abnormal_since`."""
    kind, _, name = departure.partition(":")
    if kind == "factor":
        return ("factor", name) in model.rests_on[accident]
    unit = name if kind == "unit" else model.unit_holding(name)
    return ("unit", unit) in model.rests_on[accident]


def as_normal(model: Model, state: State) -> State:
    """Give the same wear and tests, with every factor normal and everything in service."""
    state = state._replace(failed_units={}, failed_events={}, holds=(), running_while_out={}, suspects={})
    return change_situation(model, _restarted(model, state, model.essential_units), model.normal_situation)


def without(model: Model, state: State, departures: Collection[str]) -> State:
    """Give a state as it would be without some of its departures. Nothing is tested or renewed by that."""

    def stays(kind: str, name: str | None) -> bool:
        return f"{kind}:{name}" not in departures

    holds = (hold for hold in state.holds if stays("unit", hold.unit) and stays("event", hold.basic_event))
    state = state._replace(
        failed_units={name: each for name, each in state.failed_units.items() if stays("unit", name)},
        failed_events={name: each for name, each in state.failed_events.items() if stays("event", name)},
        holds=tuple(holds),
        running_while_out={name: each for name, each in state.running_while_out.items() if stays("unit", name)},
        suspects={name: each for name, each in state.suspects.items() if stays("suspect", name)},
        abnormal_since={key: since for key, since in state.abnormal_since.items() if key not in departures},
    )
    state = _restarted(model, state, [unit for unit in model.essential_units if not stays("unit", unit)])
    factors = {name: value for name, value in model.normal_situation.items() if not stays("factor", name)}
    return change_situation(model, state, factors) if factors else state


def configuration(state: State) -> Hashable:
    """Give a value that is equal for states that differ only in wear, tests and paperwork."""
    return (
        tuple(state.situation.values()),
        frozenset(state.units_down.items()),
        frozenset(state.events_down.items()),
        frozenset((hold.equipment, hold.stops) for hold in state.holds),
        frozenset(state.running_while_out),
        frozenset(state.suspects),
        state.utilization.tobytes(),
    )


def _restarted(model: Model, state: State, units: Collection[str]) -> State:
    for unit in units:
        index = model.unit_index[unit]
        if not state.utilization[index]:
            state = set_utilization(state, index, operation.restart_utilization(model, state).item(index))
    return state
