"""A state of one revision as a state of another, where the past cannot or must not be folded again."""

from collections.abc import Container, Iterator, Mapping
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from monitor.core.times import HOUR
from monitor.hazard.amendments import or_else
from monitor.hazard.model import Model
from monitor.hazard.names import FormerNames, former_names, known_situation
from monitor.hazard.operation import with_reports_of_running
from monitor.hazard.proof import hazard_at, known_after_test
from monitor.hazard.state import Finder, Floats, Hold, Indices, State, Suspicion, changed
from monitor.hazard.trajectory import ages_at, reanchor
from monitor.hazard.transitions import advance, change_situation, date_departures, initial_state

T = TypeVar("T")


class _Places(NamedTuple):
    """Where the entries that both revisions have were, and where they are now."""

    was: Indices
    now: Indices


class _Kept(NamedTuple):
    """What the events that wear in both revisions keep."""

    age: Floats
    known_hazard: Floats
    full_hazard: Floats


def carry_over(
    old: Model,
    new: Model,
    state: State,
    time: int,
    keep: Literal["wear", "age"] = "wear",
    former: FormerNames | None = None,
) -> State:
    """What keeps its name keeps its `wear`, as in D0, or its equivalent `age` on its normal trajectory.

    The first is for a plant that has changed, and the second for a better belief about the same plant.
    """
    former = former or former_names([old.plant, new.plant])
    state = advance(old, state, time)
    carried = _with_operation(old, new, state, former)
    was, now = _places(old.event_index, new.event_index, former.events)
    wears_in_both = old.wears[was] & new.wears[now]
    was, now = places = _Places(was[wears_in_both], now[wears_in_both])
    kept = (_same_wear if keep == "wear" else _same_age)(old, new, state, carried, places)

    is_newly_hidden = new.hidden[now] > old.hidden[was]  # it has had no test that counts

    def unless_newly_hidden(values: Floats, otherwise: Floats, array: Floats) -> Floats:
        return changed(array, now, np.where(is_newly_hidden, otherwise, values))

    def hazard(values: Floats, untested: Floats) -> Floats:
        return unless_newly_hidden(values, np.minimum(values, untested[now]), untested)

    def date(dates: Floats, first: Floats) -> Floats:
        return unless_newly_hidden(dates[was], first[now], first)

    return carried._replace(
        age=changed(carried.age, now, kept.age),
        idle_hours=changed(carried.idle_hours, now, state.idle_hours[was]),
        known_hazard=hazard(kept.known_hazard, carried.known_hazard),
        full_hazard=hazard(kept.full_hazard, carried.full_hazard),
        tested_at=date(state.tested_at, carried.tested_at),
        fully_tested_at=date(state.fully_tested_at, carried.fully_tested_at),
    )


def _with_operation(old: Model, new: Model, state: State, former: FormerNames) -> State:
    """Carry all that people and sensors have reported. Each event is as old as its unit, and not tested since."""
    plant = new.plant
    fresh = advance(new, initial_state(new, state.start), state.time)
    was, now = _places(old.unit_index, new.unit_index, former.units)
    hours = changed(fresh.operating_hours, now, state.operating_hours[was])
    age = np.where(new.hidden, np.maximum(fresh.age, hours[new.unit_of]), hours[new.unit_of])
    since_test = (state.time - state.start) / HOUR - fresh.tested_at
    hazard_at_test = hazard_at(new, fresh.etas, np.maximum(age - since_test, 0))

    carried = fresh._replace(
        event_id=state.event_id,
        utilization=changed(fresh.utilization, now, state.utilization[was]),
        last_utilization=changed(fresh.last_utilization, now, state.last_utilization[was]),
        operating_hours=hours,
        last_meter=changed(fresh.last_meter, now, state.last_meter[was]),
        age=age,
        known_hazard=known_after_test(new, fresh.full_hazard, hazard_at_test),
        failed_units=_renamed(state.failed_units, former.units, plant.units),
        failed_events=_failed_events(old, new, state, former),
        holds=tuple(_holds(old, new, state, former)),
        running_while_out=_renamed(state.running_while_out, former.units, plant.units),
        suspects=_suspects(new, state, former),
        passed_at=_renamed(state.passed_at, former.events, new.causes_of),
        fully_passed_at=_renamed(state.fully_passed_at, former.events, new.causes_of),
        sensors=_renamed(state.sensors, {}, plant.sensors),
        reset_meters=frozenset(_renamed(dict.fromkeys(state.reset_meters), former.units, plant.units)),
        situation_until=_renamed(state.situation_until, former.factors, plant.factors),
        recurred_at={
            factor: _renamed(began, former.values[factor], plant.factors[factor].recurs)
            for factor, began in _renamed(state.recurred_at, former.factors, plant.factors).items()
        },
        abnormal_since=_departures(state, former),
        episode_since=state.episode_since,
        unconfirmed=state.unconfirmed,
        publishers=state.publishers,
    )
    situation, lost = known_situation(former.situation(state.situation), plant)
    lost |= _renamed(dict.fromkeys(state.lost_factors), former.factors, plant.factors).keys()
    carried = change_situation(new, carried, situation)._replace(lost_factors=frozenset(lost))
    return date_departures(new, with_reports_of_running(new, carried, None))


def _same_wear(old: Model, new: Model, state: State, carried: State, places: _Places) -> _Kept:
    """What tests have proved stays as it is, since a better test is yet to be done."""
    was, now = places
    before = old.laws[was], old.rules[was], state.etas[was]
    after = new.laws[now], new.rules[now], carried.etas[now]
    age = reanchor(*before, *after, state.age[was])
    return _Kept(age=age, known_hazard=state.known_hazard[was], full_hazard=state.full_hazard[was])


def _same_age(old: Model, new: Model, state: State, carried: State, places: _Places) -> _Kept:
    """The last tests keep their ages too, and prove what the new revision says that they do."""
    was, now = places
    old_law = old.laws[was], old.rules[was]
    new_law = new.laws[now], new.rules[now]
    old_normal = or_else(old.etas(old.normal_situation), state.etas)[was]
    new_normal = or_else(new.etas(new.normal_situation), carried.etas)

    def at_the_same_age(old_hazard: Floats) -> Floats:
        return hazard_at(new, new_normal, changed(carried.age, now, ages_at(*old_law, old_normal, old_hazard)))

    at_full_test = state.full_hazard[was]
    at_test = at_full_test + (state.known_hazard[was] - at_full_test) / np.maximum(old.coverage[was], 1e-300)
    full_hazard = at_the_same_age(at_full_test)
    normal_age = reanchor(*old_law, state.etas[was], *old_law, old_normal, state.age[was])
    return _Kept(
        age=reanchor(*new_law, new_normal[now], *new_law, carried.etas[now], normal_age),
        known_hazard=known_after_test(new, full_hazard, at_the_same_age(at_test))[now],
        full_hazard=full_hazard[now],
    )


def _moved_away(old: Model, new: Model, unit: str, former: FormerNames) -> list[str]:
    """Give a unit's basic events that now belong to another. Moving neither repairs them nor ends their outage."""
    names = (former.events.get(name, name) for name in map(old.event_names.__getitem__, old.events_of[unit]))
    return [
        name for name in names if name in new.event_index and new.unit_holding(name) != former.units.get(unit, unit)
    ]


def _failed_events(old: Model, new: Model, state: State, former: FormerNames) -> dict[str, Finder]:
    with_their_unit = {
        name: found_by for unit, found_by in state.failed_units.items() for name in _moved_away(old, new, unit, former)
    }
    return with_their_unit | _renamed(state.failed_events, former.events, new.event_index)


def _holds(old: Model, new: Model, state: State, former: FormerNames) -> Iterator[Hold]:
    for hold in state.holds:
        if hold.unit:
            if (unit := former.units.get(hold.unit, hold.unit)) in new.unit_index:
                yield hold._replace(unit=unit)
            for name in _moved_away(old, new, hold.unit, former):
                yield hold._replace(unit=None, basic_event=name)
        elif (name := former.events.get(hold.equipment, hold.equipment)) in new.event_index:
            yield hold._replace(basic_event=name)


def _suspects(new: Model, state: State, former: FormerNames) -> dict[str, Suspicion]:
    suspects = {}
    for name, suspicion in _renamed(state.suspects, former.events, new.causes_of).items():
        if others := tuple(_renamed(dict.fromkeys(suspicion.others), former.events, new.causes_of)):
            suspects[name] = suspicion._replace(others=others)
    return suspects


def _departures(state: State, former: FormerNames) -> dict[str, int]:
    names = {"factor": former.factors, "unit": former.units, "event": former.events, "suspect": former.events}
    renamed = {}
    for key, since in state.abnormal_since.items():
        kind, _, name = key.partition(":")
        renamed[f"{kind}:{names[kind].get(name, name)}"] = since
    return renamed


def _renamed(entries: Mapping[str, T], former: Mapping[str, str], present: Container[str]) -> dict[str, T]:
    """Give the entries under their present names, without those that are gone."""
    renamed = {former.get(name, name): value for name, value in entries.items()}
    return {name: value for name, value in renamed.items() if name in present}


def _places(old: Mapping[str, int], new: Mapping[str, int], former: Mapping[str, str]) -> _Places:
    kept = _renamed(old, former, new)
    return _Places(was=np.array(list(kept.values()), np.intp), now=np.array([new[name] for name in kept], np.intp))
