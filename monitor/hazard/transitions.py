"""How a facility's state begins, and how events and new revisions move it."""

from collections.abc import Mapping

import numpy as np

from knowledge_base.plant import Plant
from monitor.hazard.events import HOUR, Event
from monitor.hazard.model import Indices, Model
from monitor.hazard.state import Down, Floats, State
from monitor.hazard.trajectory import HAZARD, interval_probabilities, reanchor


def initial_state(model: Model, start: int) -> State:
    plant = model.plant
    hours = np.array([unit.operating_hours for unit in plant.units.values()], dtype=float)
    untested = _hours_since_test(model)
    state = State(
        start=start,
        time=start,
        event_id=None,
        situation={name: factor.initial or factor.values[0] for name, factor in plant.factors.items()},
        units_down={},
        events_down={},
        sensors={},
        reset_meters=frozenset(),
        lost_factors=frozenset(),
        abnormal_since={},
        utilization=np.array([unit.utilization for unit in plant.units.values()], dtype=float),
        operating_hours=hours,
        last_meter=hours,
        age=np.maximum(hours[model.unit_of], untested),  # nothing is younger than its last test
        kept_wear=np.full(len(untested), -np.inf),
        known_hazard=np.zeros(len(untested)),
    )
    return _date_departures(model, _with_past(model, state, untested))


def advance(model: Model, state: State, time: int, event_id: str | None = None) -> State:
    """The state after nothing but time has passed."""
    if time <= state.time:
        return state if event_id is None else state._replace(event_id=event_id)
    hours = (time - state.time) / HOUR
    return state._replace(
        time=time,
        event_id=state.event_id if event_id is None else event_id,
        age=state.age + model.pace(state) * hours,
        operating_hours=state.operating_hours + model.running(state) * hours,
    )


def apply(model: Model, state: State, event: Event) -> State:
    """The state after an event that fits the plant and is not earlier than the state."""
    state = advance(model, state, event.time, event.id)
    if event.sensors:
        state = state._replace(sensors={**state.sensors, **event.sensors})
    match event.type:
        case "situation":
            return _date_departures(model, _change_situation(model, state, event.factors or {}))
        case "failure" | "outage":
            return _date_departures(model, _take_down(state, event, event.type))
        case "repair":
            return _date_departures(model, _repair(model, state, event))
        case "replacement":
            return _date_departures(model, _replace_unit(model, state, event))
        case "proof_test":
            return _prove(model, state, _events(model, event))
        case "utilization":
            unit = model.unit_index[event.unit or ""]
            return state._replace(utilization=_set(state.utilization, unit, event.value or 0.0))
        case "meter":
            return _read_meter(model, state, event.unit or "", event.operating_hours or 0.0)
        case "sensor":
            return state


def carry_over(old: Model, new: Model, state: State, time: int) -> State:
    """The state under a new revision. What keeps its name keeps its wear, as in D0."""
    state = advance(old, state, time)
    plant = new.plant
    fresh = initial_state(new, state.start)
    kept = {name: value for name, value in state.situation.items() if _has_value(plant, name, value)}
    fresh = advance(new, fresh, state.time)

    was, now = _pairs(old.unit_index, new.unit_index)
    replanned = initial_state(old, state.start).utilization[was] != fresh.utilization[now]
    hours = _set(fresh.operating_hours, now, state.operating_hours[was])
    # A new event on a known unit is as old as that unit. A hidden one has also gone untested since the start.
    age = np.where(new.hidden, np.maximum(fresh.age, hours[new.unit_of]), hours[new.unit_of])
    carried = fresh._replace(
        event_id=state.event_id,
        abnormal_since=state.abnormal_since,
        units_down={name: why for name, why in state.units_down.items() if name in plant.units},
        events_down=_events_still_down(old.plant, plant, state),
        sensors={name: said for name, said in state.sensors.items() if name in plant.sensors},
        reset_meters=state.reset_meters.intersection(plant.units),
        lost_factors=frozenset((state.situation.keys() - kept.keys() | state.lost_factors) & plant.factors.keys()),
        utilization=_set(fresh.utilization, now, np.where(replanned, fresh.utilization[now], state.utilization[was])),
        operating_hours=hours,
        last_meter=_set(fresh.last_meter, now, state.last_meter[was]),
        age=age,
    )
    carried = _with_past(new, carried, _hours_since_test(new) + (state.time - state.start) / HOUR)
    carried = _date_departures(new, _change_situation(new, carried, kept))._replace(lost_factors=carried.lost_factors)

    was, now = _pairs(old.event_index, new.event_index)
    wearing = old.wears[was] & new.wears[now]
    was, now = was[wearing], now[wearing]
    age, wear = reanchor(
        old.laws[was], old.etas(state.situation)[was], old.proportional,
        new.laws[now], new.etas(carried.situation)[now], new.proportional,
        state.age[was], state.kept_wear[was],
    )  # fmt: skip
    known = state.known_hazard[was]
    known = np.where(new.hidden[now] > old.hidden[was], np.minimum(known, carried.known_hazard[now]), known)
    return carried._replace(
        age=_set(carried.age, now, age),
        kept_wear=_set(carried.kept_wear, now, wear),
        known_hazard=_set(carried.known_hazard, now, known),
    )


def _events_still_down(old: Plant, new: Plant, state: State) -> dict[str, Down]:
    """An event that was down through its unit is not repaired by moving to another, or by that unit's new name."""
    down = {}
    for name, event in new.basic_events.items():
        was = old.basic_events.get(name)
        left_its_unit = was and was.unit != event.unit and state.units_down.get(was.unit or name)
        if why := state.events_down.get(name) or left_its_unit:
            down[name] = why
    return down


def _with_past(model: Model, state: State, untested: Floats) -> State:
    """Derive the wear and H_known of equipment that has no history but its age."""
    etas = model.etas(state.situation)
    normal = model.etas({name: factor.values[0] for name, factor in model.plant.factors.items()})
    # Equipment that is dormant at the start got its hours in the normal situation, and is not as good as new.
    past = np.where(etas.any(axis=1, keepdims=True), etas, normal)
    rule = model.proportional
    _, wear = reanchor(model.laws, past, rule, model.laws, etas, rule, state.age, np.full(len(etas), -np.inf))
    tested = state._replace(age=np.maximum(state.age - untested, 0), kept_wear=wear)
    return state._replace(kept_wear=wear, known_hazard=_hazard(model, past, tested))


def _date_departures(model: Model, state: State) -> State:
    factors = model.plant.factors
    departures = [f"factor:{name}" for name, value in state.situation.items() if value != factors[name].values[0]]
    departures += [f"unit:{name}" for name in state.units_down] + [f"event:{name}" for name in state.events_down]
    return state._replace(abnormal_since={key: state.abnormal_since.get(key, state.time) for key in departures})


def _change_situation(model: Model, state: State, factors: Mapping[str, str]) -> State:
    situation = {**state.situation, **factors}
    before, after, rule = model.etas(state.situation), model.etas(situation), model.proportional
    age, wear = reanchor(model.laws, before, rule, model.laws, after, rule, state.age, state.kept_wear)
    return state._replace(
        situation=situation, age=age, kept_wear=wear, lost_factors=state.lost_factors.difference(factors)
    )


def _take_down(state: State, event: Event, why: Down) -> State:
    def mark(down: Mapping[str, Down], name: str) -> Mapping[str, Down]:
        return down if down.get(name) == "failure" else {**down, name: why}  # a failure stays one during an outage

    if event.unit:
        return state._replace(units_down=mark(state.units_down, event.unit))
    return state._replace(events_down=mark(state.events_down, event.basic_event or ""))


def _repair(model: Model, state: State, event: Event) -> State:
    events = _events(model, event)
    # An event that is a unit of its own is that unit, by whichever key it is named.
    unit = event.unit or (event.basic_event if model.events_of.get(event.basic_event or "") == events else None)
    mended = {name: why for name, why in state.events_down.items() if model.event_index[name] in events}
    if state.units_down.get(unit or "") != "failure":  # the end of a mere outage proves nothing
        events = [model.event_index[name] for name, why in mended.items() if why == "failure"]
    return _prove(model, state, events)._replace(
        units_down={name: why for name, why in state.units_down.items() if name != unit},
        events_down={name: why for name, why in state.events_down.items() if name not in mended},
    )


def _replace_unit(model: Model, state: State, event: Event) -> State:
    unit, events = model.unit_index[event.unit or ""], _events(model, event)
    return _repair(model, state, event)._replace(
        reset_meters=state.reset_meters - {event.unit},
        operating_hours=_set(state.operating_hours, unit, 0.0),
        last_meter=_set(state.last_meter, unit, 0.0),
        age=_set(state.age, events, 0.0),
        kept_wear=_set(state.kept_wear, events, -np.inf),
        known_hazard=_set(state.known_hazard, events, 0.0),
    )


def _prove(model: Model, state: State, events: list[int]) -> State:
    if not events:
        return state
    hazard = _hazard(model, model.etas(state.situation), state)
    return state._replace(known_hazard=_set(state.known_hazard, events, hazard[events]))


def _read_meter(model: Model, state: State, name: str, reading: float) -> State:
    unit = model.unit_index[name]
    if reading < state.last_meter[unit]:
        return state._replace(reset_meters=state.reset_meters | {name})
    events = [i for i in model.events_of[name] if not model.hidden[i]]
    return state._replace(
        reset_meters=state.reset_meters - {name},
        operating_hours=_set(state.operating_hours, unit, reading),
        last_meter=_set(state.last_meter, unit, reading),
        age=_set(state.age, events, np.maximum(state.age[events] + (reading - state.operating_hours[unit]), 0)),
    )


def _hazard(model: Model, etas: Floats, state: State) -> Floats:
    figures = interval_probabilities(
        model.laws, etas, model.proportional, model.hidden,
        state.age, state.kept_wear, state.known_hazard, np.zeros(len(etas)), 0.0,
    )  # fmt: skip
    hazard: Floats = figures[HAZARD].copy()
    return hazard


def _events(model: Model, event: Event) -> list[int]:
    return model.events_of[event.unit] if event.unit else [model.event_index[event.basic_event or ""]]


def _hours_since_test(model: Model) -> Floats:
    return np.array([event.hours_since_test * event.hidden for event in model.plant.basic_events.values()], float)


def _has_value(plant: Plant, factor: str, value: str) -> bool:
    return factor in plant.factors and value in plant.factors[factor].values


def _pairs(old: Mapping[str, int], new: Mapping[str, int]) -> tuple[Indices, Indices]:
    """Where the names that both have were, and where they are now."""
    pairs = np.array([(old[name], i) for name, i in new.items() if name in old], dtype=np.intp).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def _set(array: Floats, where: int | list[int] | Indices, value: float | Floats) -> Floats:
    changed = array.copy()
    changed[where] = value
    return changed
