"""What a reading of a unit's hour meter does to its wear."""

import numpy as np

from monitor.core.times import HOUR
from monitor.hazard.amendments import or_else
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State, changed
from monitor.hazard.trajectory import reanchor


def read_meter(model: Model, state: State, name: str, reading: float) -> State:
    """The difference from the estimate moves the equivalent age, on the last trajectory that had any amendment."""
    unit = model.unit_index[name]
    # A new counter passes the old one's last reading in time, but stays that far behind the estimate.
    is_new_counter = name in state.reset_meters and reading < state.operating_hours[unit] - state.last_meter[unit] / 2
    if reading < state.last_meter[unit] or is_new_counter:
        return state._replace(reset_meters=state.reset_meters | {name})
    events = [index for index in model.events_of[name] if not model.hidden[index]]
    correction = reading - state.operating_hours[unit]
    age = state.age[events] + correction if correction >= 0 else _younger(model, state, unit, events, -correction)
    return state._replace(
        reset_meters=state.reset_meters - {name},
        operating_hours=changed(state.operating_hours, unit, reading),
        last_meter=changed(state.last_meter, unit, reading),
        age=changed(state.age, events, age),
        idle_hours=changed(state.idle_hours, events, 0.0),
    )


def _younger(model: Model, state: State, unit: int, events: list[int], hours: float) -> Floats:
    """Give the ages without some hours that were estimated but not run.

    Hours that aged nothing go first, or a true reading would make the unit younger. And a harsh trajectory gives back
    no more hours than were spent on it: the rest come off the normal one, where they are worth less wear.
    """
    age = state.age[events]
    etas = state.etas[events]
    normal = or_else(model.etas(model.normal_situation)[events], etas)
    law = model.laws[events], model.rules[events]

    aged = np.maximum(hours - state.idle_hours[events], 0)
    hours_in_situation = (state.time - max(state.situation_since, state.start)) / HOUR * state.utilization[unit]
    recent = np.minimum(aged, hours_in_situation)
    on_normal = reanchor(*law, etas, *law, normal, np.maximum(age - recent, 0))
    mildly = reanchor(*law, normal, *law, etas, np.maximum(on_normal - (aged - recent), 0))
    plainly = np.maximum(age - aged, 0)
    return np.maximum(plainly, np.where(aged > recent, mildly, 0))
