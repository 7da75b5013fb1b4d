"""How a facility's state begins, and how events move it.

At the start, a hidden event's last test lies `hours_since_test` back, and the event is at least that old.
"""

from collections.abc import Mapping
from typing import assert_never

import numpy as np

from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard import common_cause
from monitor.hazard.model import Indices, Model
from monitor.hazard.state import Down, Floats, State
from monitor.hazard.trajectory import HAZARD, interval_probabilities, reanchor


def initial_state(model: Model, start: int) -> State:
    plant = model.plant
    hours = np.array([unit.operating_hours for unit in plant.units.values()], dtype=float)
    untested = np.array([event.hours_since_test if event.hidden else 0 for event in plant.basic_events.values()], float)
    situation = {name: factor.initial or factor.values[0] for name, factor in plant.factors.items()}
    # Equipment that is dormant at the start got its hours in the normal situation, and is not as good as new.
    etas = or_else(model.etas(situation), model.etas(model.normal_situation))
    age = np.maximum(hours[model.unit_of], untested)  # nothing is younger than its last test
    state = State(
        start=start,
        time=start,
        event_id=None,
        situation=situation,
        units_down={},
        events_down={},
        sensors={},
        reset_meters=frozenset(),
        lost_factors=frozenset(),
        abnormal_since={},
        episode_since=None,
        suspects={},
        unconfirmed=None,
        utilization=model.planned_utilization,
        last_utilization=np.zeros(len(hours)),
        operating_hours=hours,
        last_meter=hours,
        age=age,
        etas=etas,
        idle_hours=np.zeros(len(age)),
        known_hazard=revealed_hazard(model, etas, age - untested),
        tested_at=-untested,
    )
    return date_departures(model, state)


def advance(model: Model, state: State, time: int, event_id: str | None = None) -> State:
    """The state after nothing but time has passed."""
    if time <= state.time:
        return state if event_id is None else state._replace(event_id=event_id)
    hours, running = (time - state.time) / HOUR, model.running(state)
    idle_hours = state.idle_hours
    if not (amendments := model.amendments(state.situation)).all_awake:
        idle_hours = idle_hours + running[model.unit_of] * (1 - amendments.awake) * hours
    return state._replace(
        time=time,
        event_id=state.event_id if event_id is None else event_id,
        age=state.age + model.pace(state) * hours,
        idle_hours=idle_hours,
        operating_hours=state.operating_hours + running * hours,
    )


def apply(model: Model, state: State, event: Event) -> State:
    """The state after an event that fits the plant and is not earlier than the state."""
    state = advance(model, state, event.time, event.id)
    if event.sensors:
        state = state._replace(sensors={**state.sensors, **event.sensors})
    match event.type:
        case "situation":
            state = change_situation(model, state, event.factors or {})
        case "failure":
            state = _fail(model, state, event)
        case "outage":
            state = _take_down(state, event, "outage")
        case "outage_end":
            state = _end_outage(model, state, event)
        case "repair":
            state = _repair(model, state, event)
        case "replacement":
            state = _replace_unit(model, state, event)
        case "proof_test":
            state = _proof_test(model, state, event)
        case "utilization":
            state = set_utilization(state, model.unit_index[event.unit or ""], event.value or 0.0)
        case "meter":
            return _read_meter(model, state, event.unit or "", event.operating_hours or 0.0)
        case "gap":
            return state._replace(unconfirmed=state.unconfirmed or (state.time, event.note or "events may be missing"))
        case "confirm":
            return state._replace(unconfirmed=None)
        case "sensor" | "acknowledge" | "retract":  # a retraction acts through the fold, which leaves its event out
            return state
        case _:
            assert_never(event.type)
    return date_departures(model, state)


def change_situation(model: Model, state: State, factors: Mapping[str, str]) -> State:
    """An event whose amendments become 0 stays where it is on its last trajectory."""
    situation = {**state.situation, **factors}
    amendments = model.amendments(situation)
    etas = amendments.etas if amendments.all_awake else or_else(amendments.etas, state.etas)
    age = reanchor(model.laws, model.rules, state.etas, model.laws, model.rules, etas, state.age)
    since = state.situation_since if situation == state.situation else state.time
    lost = state.lost_factors.difference(factors)
    return state._replace(situation=situation, situation_since=since, age=age, etas=etas, lost_factors=lost)


def set_utilization(state: State, unit: int, value: float) -> State:
    last = state.utilization[unit] or state.last_utilization[unit]
    return state._replace(
        utilization=changed(state.utilization, unit, value),
        last_utilization=changed(state.last_utilization, unit, value or last),
    )


def date_departures(model: Model, state: State) -> State:
    since, normal = {}, model.normal_situation
    factors = [name for name, value in state.situation.items() if value != normal[name]]
    kinds = {"factor": factors, "unit": model.units_out(state), "event": state.events_down, "suspect": state.suspects}
    for kind, names in kinds.items():
        for name in names:
            key = f"{kind}:{name}"
            since[key] = state.abnormal_since.get(key, state.time)
    began = state.time if state.episode_since is None else state.episode_since
    return state._replace(abnormal_since=since, episode_since=began if since else None)


def revealed_hazard(model: Model, etas: Floats, age: Floats) -> Floats:
    """H_known after a test at these ages: the part of H_C that the test covers."""
    none = np.zeros(len(age))
    hazard = interval_probabilities(model.laws, model.rules, model.keys, etas, etas, age, none, none, 0.0)[HAZARD]
    revealed: Floats = np.fmin(np.fmax(hazard, 0), 1e300) * model.coverage  # it is NaN where nothing wears
    return revealed


def or_else(etas: Floats, others: Floats) -> Floats:
    """The other amendments for each event whose own are all 0."""
    return np.where(etas.any(axis=1, keepdims=True), etas, others)


def changed(array: Floats, where: int | list[int] | Indices, value: float | Floats) -> Floats:
    copy = array.copy()
    copy[where] = value
    return copy


def _take_down(state: State, event: Event, why: Down) -> State:
    def marked(down: Mapping[str, Down], name: str) -> Mapping[str, Down]:
        return down if down.get(name) == "failure" else {**down, name: why}  # a failure stays one during an outage

    if event.unit:
        return state._replace(units_down=marked(state.units_down, event.unit))
    return state._replace(events_down=marked(state.events_down, event.basic_event or ""))


def _fail(model: Model, state: State, event: Event) -> State:
    names = _names(model, event)
    if event.common_cause is False:
        suspects: common_cause.Suspects = {name: others for name, others in state.suspects.items() if name not in names}
    else:  # a failure that is only reported again is no new evidence
        news = [name for name in names if event.common_cause or not _has_failed(model, state, name)]
        suspects = common_cause.suspect(model, state.suspects, news)
    return _take_down(state, event, "failure")._replace(suspects=suspects)


def _end_outage(model: Model, state: State, event: Event) -> State:
    """It mends nothing, and does not end a bypass of one of the unit's several events."""
    unit = event.unit or model.unit_named(event.basic_event or "")
    names = _names(model, event)
    own = names[0] if len(names) == 1 and (event.basic_event or model.unit_named(names[0])) else None
    return state._replace(
        units_down={name: why for name, why in state.units_down.items() if (name, why) != (unit, "outage")},
        events_down={name: why for name, why in state.events_down.items() if (name, why) != (own, "outage")},
    )


def _repair(model: Model, state: State, event: Event) -> State:
    names, unit = _names(model, event), event.unit or model.unit_named(event.basic_event or "")
    mended = [name for name in names if state.events_down.get(name) == "failure"]
    if state.units_down.get(unit or "") == "failure":  # the end of a mere outage proves nothing
        # A failure that showed in running says nothing of the unit's hidden modes.
        runs = any(model.seen_to_run[model.event_index[name]] for name in names)
        mended = [name for name in names if name in mended or not (runs and model.hidden[model.event_index[name]])]
    return _prove(model, state, mended)._replace(
        units_down={name: why for name, why in state.units_down.items() if name != unit},
        events_down={name: why for name, why in state.events_down.items() if name not in names},
        suspects=common_cause.repaired(model, state.suspects, mended),
    )


def _replace_unit(model: Model, state: State, event: Event) -> State:
    unit, events = model.unit_index[event.unit or ""], model.events_of[event.unit or ""]
    state = _proof_test(model, _repair(model, state, event), event)
    return state._replace(
        reset_meters=state.reset_meters - {event.unit},
        operating_hours=changed(state.operating_hours, unit, 0.0),
        last_meter=changed(state.last_meter, unit, 0.0),
        age=changed(state.age, events, 0.0),
        idle_hours=changed(state.idle_hours, events, 0.0),
        known_hazard=changed(state.known_hazard, events, 0.0),
    )


def _proof_test(model: Model, state: State, event: Event) -> State:
    names = _names(model, event)
    passed = [name for name in names if not _has_failed(model, state, name)]
    return _prove(model, state, names)._replace(suspects=common_cause.tested(state.suspects, passed))


def _prove(model: Model, state: State, names: list[str]) -> State:
    if not (events := [i for name in names if model.wears[i := model.event_index[name]] or model.hidden[i]]):
        return state
    return state._replace(
        known_hazard=changed(state.known_hazard, events, revealed_hazard(model, state.etas, state.age)[events]),
        tested_at=changed(state.tested_at, events, (state.time - state.start) / HOUR),
    )


def _read_meter(model: Model, state: State, name: str, reading: float) -> State:
    """The difference from the estimate moves the equivalent age, on the last trajectory that had any amendment.

    A negative one first cancels the hours in which nothing aged. What exceeds the hours since the situation last
    changed comes off the normal trajectory, if that leaves more wear.
    """
    unit = model.unit_index[name]
    # A new counter passes the old one's last reading in time, but stays that far behind the estimate.
    is_new_counter = name in state.reset_meters and reading < state.operating_hours[unit] - state.last_meter[unit] / 2
    if reading < state.last_meter[unit] or is_new_counter:
        return state._replace(reset_meters=state.reset_meters | {name})
    events = [i for i in model.events_of[name] if not model.hidden[i]]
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
    """The ages without some hours that were estimated but not run.

    Hours that aged nothing go first, or a true reading would make the unit younger. And a harsh trajectory gives back
    no more hours than were spent on it: the rest come off the normal one, where they are worth less wear.
    """
    aged, age, etas = np.maximum(hours - state.idle_hours[events], 0), state.age[events], state.etas[events]
    recent = np.minimum(aged, (state.time - max(state.situation_since, state.start)) / HOUR * state.utilization[unit])
    law, normal = (model.laws[events], model.rules[events]), or_else(model.etas(model.normal_situation)[events], etas)
    on_normal = reanchor(*law, etas, *law, normal, np.maximum(age - recent, 0))
    mildly = reanchor(*law, normal, *law, etas, np.maximum(on_normal - (aged - recent), 0))
    return np.maximum(np.maximum(age - aged, 0), np.where(aged > recent, mildly, 0))


def _has_failed(model: Model, state: State, name: str) -> bool:
    unit = model.plant.basic_events[name].unit or name
    return "failure" in (state.events_down.get(name), state.units_down.get(unit))


def _names(model: Model, event: Event) -> list[str]:
    """Of the basic events that an event is about."""
    return [model.event_names[i] for i in model.events_of[event.unit]] if event.unit else [event.basic_event or ""]
