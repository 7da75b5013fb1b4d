"""How a facility's state begins, and how events move it."""

from collections.abc import Mapping
from typing import assert_never

import numpy as np

from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard import common_cause, holds, operation, proof
from monitor.hazard.amendments import or_else
from monitor.hazard.announcements import with_announced_ends
from monitor.hazard.meters import read_meter
from monitor.hazard.model import Model
from monitor.hazard.proof import Proof, events_named
from monitor.hazard.publishers import with_reports
from monitor.hazard.state import Finder, State, changed
from monitor.hazard.trajectory import reanchor


def initial_state(model: Model, start: int) -> State:
    """A hidden event's last tests lie as far back as the plant file says, and it is at least that old."""
    plant = model.plant
    situation = {name: factor.initial or factor.values[0] for name, factor in plant.factors.items()}
    # Equipment that is dormant at the start got its hours in the normal situation, and is not as good as new.
    etas = or_else(model.etas(situation), model.etas(model.normal_situation))
    hours = np.array([unit.operating_hours for unit in plant.units.values()], float)

    events = plant.basic_events.values()
    since_test = np.array([event.hours_since_test for event in events], float) * model.hidden
    since_full_test = np.array([event.hours_since_full_test for event in events], float)  # None becomes NaN
    since_full_test[model.hidden == 0] = np.nan
    age = np.fmax(np.maximum(hours[model.unit_of], since_test), since_full_test)
    since_full_test = np.where(np.isnan(since_full_test), age, since_full_test)
    since_test = np.minimum(since_test, since_full_test)  # a full test counts as a routine one too
    full_hazard = proof.hazard_at(model, etas, age - since_full_test)

    state = State(
        start=start,
        time=start,
        event_id=None,
        situation=situation,
        utilization=model.planned_utilization,
        last_utilization=np.zeros(len(hours)),
        operating_hours=hours,
        last_meter=hours,
        age=age,
        etas=etas,
        idle_hours=np.zeros(len(age)),
        known_hazard=proof.known_after_test(model, full_hazard, proof.hazard_at(model, etas, age - since_test)),
        full_hazard=full_hazard,
        tested_at=-since_test,
        fully_tested_at=-since_full_test,
    )
    state = with_announced_ends(plant, state, before={}, event=Event("situation", factors=situation))
    return date_departures(model, state)


def advance(model: Model, state: State, time: int, event_id: str | None = None) -> State:
    """Give the state after nothing but time has passed. `event_id` is that of an event which is about to apply."""
    if time <= state.time:
        return state if event_id is None else state._replace(event_id=event_id)
    hours = (time - state.time) / HOUR
    running = operation.running(model, state)
    amendments = model.amendments(state.situation)
    idle_hours = state.idle_hours
    if not amendments.all_awake:
        idle_hours = idle_hours + running[model.unit_of] * (1 - amendments.awake) * hours
    return state._replace(
        time=time,
        event_id=state.event_id if event_id is None else event_id,
        age=state.age + operation.pace(model, state) * hours,
        idle_hours=idle_hours,
        operating_hours=state.operating_hours + running * hours,
    )


def apply(model: Model, state: State, event: Event) -> State:
    """Give the state after an event that fits the plant and is not earlier than the state."""
    state = advance(model, state, event.time, event_id=event.id)
    if event.sensors:
        state = state._replace(sensors={**state.sensors, **event.sensors})
    state = _effect(model, with_reports(state, event), event)
    says_that_it_runs = event.type == "utilization" and not event.planned
    state = operation.with_reports_of_running(model, state, event.unit if says_that_it_runs else None)
    return date_departures(model, state)


def _effect(model: Model, state: State, event: Event) -> State:
    match event.type:
        case "situation":
            after = change_situation(model, state, event.factors or {})
            return with_announced_ends(model.plant, after, state.situation, event)
        case "outage":
            return holds.opened(model, state, event)
        case "outage_end":
            return holds.closed(model, state, event)
        case "failure":
            return _fail(model, state, event, found_by="report")
        case "proof_test" if event.result == "fail":
            return _fail(model, state, event, found_by="full test" if event.full else "routine test")
        case "proof_test":
            return _pass_test(model, state, event)
        case "repair":
            return _repair(model, state, event)
        case "replacement":
            return _replace_equipment(model, state, event)
        case "utilization":
            return set_utilization(state, model.unit_index[event.unit or ""], event.value or 0.0)
        case "meter":
            return read_meter(model, state, event.unit or "", event.operating_hours or 0.0)
        case "gap":
            return state._replace(unconfirmed=state.unconfirmed or (state.time, event.note or "events may be missing"))
        case "confirm":
            return state._replace(unconfirmed=None)
        case "sensor" | "acknowledge" | "retract":  # a retraction acts through the fold, which leaves its event out
            return state
        case "heartbeat" | "publisher":
            return state
        case _:
            assert_never(event.type)


def change_situation(model: Model, state: State, factors: Mapping[str, str]) -> State:
    """This is D0. An event whose amendments become 0 stays where it is on its last trajectory."""
    situation = {**state.situation, **factors}
    amendments = model.amendments(situation)
    etas = amendments.etas if amendments.all_awake else or_else(amendments.etas, state.etas)
    return state._replace(
        situation=situation,
        situation_since=state.situation_since if situation == state.situation else state.time,
        age=reanchor(model.laws, model.rules, state.etas, model.laws, model.rules, etas, state.age),
        etas=etas,
        lost_factors=state.lost_factors.difference(factors),
    )


def set_utilization(state: State, unit: int, value: float) -> State:
    last = value or state.utilization[unit] or state.last_utilization[unit]
    return state._replace(
        utilization=changed(state.utilization, unit, value),
        last_utilization=changed(state.last_utilization, unit, last),
    )


def date_departures(model: Model, state: State) -> State:
    """Note since when each departure from normal has held, and since when any has."""
    departures = {
        "factor": [name for name, value in state.situation.items() if value != model.normal_situation[name]],
        "unit": operation.units_out(model, state),
        "event": state.events_down,
        "suspect": state.suspects,
    }
    keys = [f"{kind}:{name}" for kind, names in departures.items() for name in names]
    if keys == list(state.abnormal_since):
        return state
    began = state.time if state.episode_since is None else state.episode_since
    return state._replace(
        abnormal_since={key: state.abnormal_since.get(key, state.time) for key in keys},
        episode_since=began if keys else None,
    )


def has_failed(model: Model, state: State, name: str) -> bool:
    """Whether a basic event has been reported as failed, by itself or with its unit."""
    return name in state.failed_events or model.unit_holding(name) in state.failed_units


def _fail(model: Model, state: State, event: Event, found_by: Finder) -> State:
    names = events_named(model, event)
    if event.common_cause is False:  # of a new failure, that says nothing about an earlier one
        state = common_cause.ruled_out(state, [name for name in names if has_failed(model, state, name)])
    else:  # a failure that is only reported again is no new evidence
        news = [name for name in names if event.common_cause or not has_failed(model, state, name)]
        state = common_cause.suspected(model, state, news, found_by, is_of_unit=len(names) > 1)
        if event.basic_event:
            state = common_cause.narrowed(state, event.basic_event)

    def with_failure(failed: Mapping[str, Finder], name: str) -> Mapping[str, Finder]:
        return {**failed, name: failed.get(name, found_by)}

    if event.unit:
        return state._replace(failed_units=with_failure(state.failed_units, event.unit))
    return state._replace(failed_events=with_failure(state.failed_events, event.basic_event or ""))


def _pass_test(model: Model, state: State, test: Event) -> State:
    """A test returns nothing to service, so a member that stands as failed is not cleared by it."""
    shown = proof.by_test(model, test)
    sound = Proof(
        routinely=[name for name in shown.routinely if not has_failed(model, state, name)],
        fully=[name for name in shown.fully if not has_failed(model, state, name)],
    )
    state = common_cause.cleared(model, proof.proved(model, state, shown), sound)
    return _with_verdict_on_the_cause(model, state, test)


def _repair(model: Model, state: State, event: Event) -> State:
    shown = proof.by_repair(model, state, event)
    state = proof.proved(model, state, shown)
    state = common_cause.cleared(model, common_cause.mended(model, state, shown.names), shown)
    return _with_verdict_on_the_cause(model, _back_in_service(model, state, event), event)


def _back_in_service(model: Model, state: State, event: Event) -> State:
    unit = holds.whole_unit(model, event)
    names = events_named(model, event)
    return holds.closed(model, state, event)._replace(
        failed_units={name: found_by for name, found_by in state.failed_units.items() if name != unit},
        failed_events={name: found_by for name, found_by in state.failed_events.items() if name not in names},
    )


def _with_verdict_on_the_cause(model: Model, state: State, event: Event) -> State:
    return common_cause.ruled_out(state, events_named(model, event)) if event.common_cause is False else state


def _replace_equipment(model: Model, state: State, event: Event) -> State:
    """New equipment is proved. A used spare has its hours on the normal trajectory, and none of them is proved."""
    names = events_named(model, event)
    events = [model.event_index[name] for name in names]
    hours = event.operating_hours or 0.0
    had_failed = [name for name in names if has_failed(model, state, name)]
    state = _back_in_service(model, common_cause.mended(model, state, had_failed), event)
    if not hours:
        sound = [name for name in names if not has_failed(model, state, name)]
        state = common_cause.cleared(model, state, Proof(routinely=[], fully=sound))

    law = model.laws[events], model.rules[events]
    etas = state.etas[events]
    normal = or_else(model.etas(model.normal_situation)[events], etas)
    new_at = (state.time - state.start) / HOUR - hours
    state = state._replace(
        age=changed(state.age, events, reanchor(*law, normal, *law, etas, np.full(len(events), hours))),
        idle_hours=changed(state.idle_hours, events, 0.0),
        known_hazard=changed(state.known_hazard, events, 0.0),
        full_hazard=changed(state.full_hazard, events, 0.0),
        tested_at=changed(state.tested_at, events, new_at),
        fully_tested_at=changed(state.fully_tested_at, events, new_at),
    )
    unit = holds.whole_unit(model, event)
    if unit is None:  # the unit's meter goes on counting
        return state
    return state._replace(
        reset_meters=state.reset_meters - {unit},
        operating_hours=changed(state.operating_hours, model.unit_index[unit], hours),
        last_meter=changed(state.last_meter, model.unit_index[unit], hours),
    )
