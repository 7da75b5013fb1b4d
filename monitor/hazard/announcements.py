"""Which departures are announced: someone has said when they will end, and that time has not passed."""

from collections.abc import Mapping

from knowledge_base.plant import Plant
from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.holds import whole_unit
from monitor.hazard.model import Model
from monitor.hazard.state import Hold, State

_LEAST_SPACING = 0.9
"""A value that comes back before this part of its `every` has passed has come too soon."""


def with_announced_ends(plant: Plant, state: State, before: Mapping[str, str], event: Event) -> State:
    """Note when each value that a `situation` event gives is to end. `before` is the situation before the event."""
    ends = dict(state.situation_until)
    began = dict(state.recurred_at)
    for factor, value in (event.factors or {}).items():
        if before.get(factor) != value:
            ends.pop(factor, None)
            if rhythm := plant.factors[factor].recurs.get(value):
                last = began.get(factor, {}).get(value)
                if last is None or state.time - last >= round(_LEAST_SPACING * rhythm.every * HOUR):
                    ends[factor] = state.time + round(rhythm.lasts * HOUR)
                began[factor] = {**began.get(factor, {}), value: state.time}
        if event.until is not None:
            ends[factor] = event.until
    if ends == state.situation_until and began == state.recurred_at:
        return state
    return state._replace(situation_until=ends, recurred_at=began)


def announced(model: Model, state: State, time: int) -> dict[str, int]:
    """Give the end of each announced departure, by its key in `State.abnormal_since`."""
    return {key: end for key, end in stated_ends(model, state).items() if time <= end}


def stated_ends(model: Model, state: State) -> Mapping[str, int]:
    """Give the next time that was stated for each departure, also if it has passed."""
    ends = {}
    for key in state.abnormal_since:
        kind, _, name = key.partition(":")
        if kind == "factor":
            end = state.situation_until.get(name)
        else:
            end = min(_permit_ends(model, state, kind, name), default=None)
        if end is not None:
            ends[key] = end
    return ends


def last_end(model: Model, state: State, departure: str) -> int:
    """Give when an announced departure is to be over. Equipment is out until the last of its permits ends."""
    kind, _, name = departure.partition(":")
    if kind == "factor":
        return state.situation_until[name]
    return max(_permit_ends(model, state, kind, name))


def _permit_ends(model: Model, state: State, kind: str, name: str) -> list[int]:
    """Give the ends of the holds on a piece of equipment, or none unless it is sound and every permit has one.

    A hold without a permit beside them is often the same outage, as a sensor reports it.
    """
    unit = name if kind == "unit" else model.unit_named(name)
    if kind == "suspect" or unit in state.failed_units or (kind == "event" and name in state.failed_events):
        return []

    def is_on_it(hold: Hold) -> bool:
        return whole_unit(model, hold) == unit if unit else hold.basic_event == name

    holds = [hold for hold in state.holds if is_on_it(hold)]
    permits = [hold for hold in holds if hold.permit]
    if not permits or any(hold.until is None for hold in permits):
        return []
    return [hold.until for hold in holds if hold.until is not None]
