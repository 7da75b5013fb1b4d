"""A state of one revision as a state of another, where the past cannot or must not be folded again."""

from collections.abc import Mapping
from typing import Literal, TypeVar

import numpy as np

from monitor.core.times import HOUR
from monitor.hazard.model import Indices, Model
from monitor.hazard.names import FormerNames, former_names, known_situation
from monitor.hazard.state import Down, Floats, State
from monitor.hazard.trajectory import ages_at, reanchor
from monitor.hazard.transitions import (
    advance,
    change_situation,
    changed,
    date_departures,
    initial_state,
    or_else,
    revealed_hazard,
)

T = TypeVar("T")


def carry_over(
    old: Model, new: Model, state: State, time: int,
    keep: Literal["wear", "age"] = "wear", former: FormerNames | None = None,
) -> State:  # fmt: skip
    """What keeps its name keeps its `wear`, as in D0, or its equivalent `age` on its normal trajectory.

    The first is for a plant that has changed, and the second for a better belief about the same plant.
    """
    former = former or former_names([old.plant, new.plant])
    state = advance(old, state, time)
    carried = _with_operation(old, new, state, former)
    was, now = _pairs(old.event_index, new.event_index, former.events)
    wearing = old.wears[was] & new.wears[now]
    was, now = was[wearing], now[wearing]
    age, known = (_same_wear if keep == "wear" else _same_age)(old, new, state, carried, was, now)
    # An event that was not hidden has had no test that counts.
    newly_hidden = new.hidden[now] > old.hidden[was]
    known = np.where(newly_hidden, np.minimum(known, carried.known_hazard[now]), known)
    return carried._replace(
        age=changed(carried.age, now, age),
        known_hazard=changed(carried.known_hazard, now, known),
        idle_hours=changed(carried.idle_hours, now, state.idle_hours[was]),
        tested_at=changed(carried.tested_at, now, np.where(newly_hidden, carried.tested_at[now], state.tested_at[was])),
    )


def _with_operation(old: Model, new: Model, state: State, former: FormerNames) -> State:
    """All that people and sensors have reported. Each event is as if new: as old as its unit, and never tested."""
    plant, fresh = new.plant, advance(new, initial_state(new, state.start), state.time)
    was, now = _pairs(old.unit_index, new.unit_index, former.units)
    hours = changed(fresh.operating_hours, now, state.operating_hours[was])
    age = np.where(new.hidden, np.maximum(fresh.age, hours[new.unit_of]), hours[new.unit_of])
    untested = (state.time - state.start) / HOUR - fresh.tested_at
    situation, lost = known_situation(former.situation(state.situation), plant)
    lost |= {former.factors.get(name, name) for name in state.lost_factors} & plant.factors.keys()
    names = {"factor": former.factors, "unit": former.units, "event": former.events, "suspect": former.events}
    since = {(kind, name): at for key, at in state.abnormal_since.items() for kind, name in [key.split(":", 1)]}
    suspects = {
        name: [new_name for other in others if (new_name := former.events.get(other, other)) in new.causes_of]
        for name, others in _renamed(state.suspects, former.events, new.causes_of).items()
    }
    carried = fresh._replace(
        event_id=state.event_id,
        abnormal_since={f"{kind}:{names[kind].get(name, name)}": at for (kind, name), at in since.items()},
        episode_since=state.episode_since,
        unconfirmed=state.unconfirmed,
        suspects={name: others for name, others in suspects.items() if others},
        units_down=_renamed(state.units_down, former.units, plant.units),
        events_down=_events_still_down(old, new, state, former),
        sensors=_renamed(state.sensors, {}, plant.sensors),
        reset_meters=frozenset(_renamed(dict.fromkeys(state.reset_meters), former.units, plant.units)),
        utilization=changed(fresh.utilization, now, state.utilization[was]),
        last_utilization=changed(fresh.last_utilization, now, state.last_utilization[was]),
        operating_hours=hours,
        last_meter=changed(fresh.last_meter, now, state.last_meter[was]),
        age=age,
        known_hazard=revealed_hazard(new, fresh.etas, np.maximum(age - untested, 0)),
    )
    return date_departures(new, change_situation(new, carried, situation))._replace(lost_factors=frozenset(lost))


def _same_wear(old: Model, new: Model, state: State, carried: State, was: Indices, now: Indices) -> tuple[Floats, ...]:
    before, after = (old.laws[was], old.rules[was], state.etas[was]), (new.laws[now], new.rules[now], carried.etas[now])
    return reanchor(*before, *after, state.age[was]), state.known_hazard[was]  # a better test is yet to be done


def _same_age(old: Model, new: Model, state: State, carried: State, was: Indices, now: Indices) -> tuple[Floats, ...]:
    before, after = (old.laws[was], old.rules[was]), (new.laws[now], new.rules[now])
    old_normal = or_else(old.etas(old.normal_situation), state.etas)[was]
    new_normal = or_else(new.etas(new.normal_situation), carried.etas)
    normal_age = reanchor(*before, state.etas[was], *before, old_normal, state.age[was])
    age_at_test = ages_at(*before, old_normal, state.known_hazard[was] / np.maximum(old.coverage[was], 1e-300))
    known = revealed_hazard(new, new_normal, changed(carried.age, now, age_at_test))[now]
    return reanchor(*after, new_normal[now], *after, carried.etas[now], normal_age), known


def _events_still_down(old: Model, new: Model, state: State, former: FormerNames) -> dict[str, Down]:
    """An event that was down through its unit is not repaired by moving to another."""
    down = {}
    for was, event in old.plant.basic_events.items():
        if (name := former.events.get(was, was)) in new.event_index:
            unit = event.unit or was
            has_moved = former.units.get(unit, unit) != new.plant.basic_events[name].unit
            if why := state.events_down.get(was) or (has_moved and state.units_down.get(unit)):
                down[name] = why
    return down


def _renamed(entries: Mapping[str, T], former: Mapping[str, str], present: Mapping[str, object]) -> dict[str, T]:
    return {name: value for old, value in entries.items() if (name := former.get(old, old)) in present}


def _pairs(old: Mapping[str, int], new: Mapping[str, int], former: Mapping[str, str]) -> tuple[Indices, Indices]:
    """Where the entries that both have were, and where they are now."""
    pairs = np.array([(i, new[name]) for name, i in _renamed(old, former, new).items()], np.intp).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]
