"""One revision of a plant, laid out in arrays."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knowledge_base.plant import Plant
from monitor.bdd import Logic
from monitor.hazard.laws import CONSTANT, FREQUENCY, parameters
from monitor.hazard.state import Down, Floats, State
from monitor.hazard.trajectory import HIDDEN, MISSION, PRODUCT, PROPORTIONAL, REPAIR, TIME

Indices = NDArray[np.intp]
Source = tuple[Literal["event", "unit", "factor", "assessor"], str]


_KEPT_AMENDMENTS = 10_000  # numbers, over all the situations that are kept
_RULES = {"product": PRODUCT, "proportional": PROPORTIONAL, "time": TIME}


class Amendments(NamedTuple):
    """Every event's amendments in one situation (19). An event that lists no factor has the single amendment 1."""

    etas: Floats
    awake: Floats  # 1 where any is above 0
    all_awake: bool


class Model:
    """Only its caches change, so any thread may read it. `follows` holds what each assessor's inputs follow."""

    def __init__(self, plant: Plant, logic: Logic, revision: int, follows: Mapping[str, Iterable[Source]]) -> None:
        self.plant, self.logic, self.revision = plant, logic, revision
        self.accident_index = {name: i for i, name in enumerate(plant.accidents)}
        self.normal_situation = {name: factor.values[0] for name, factor in plant.factors.items()}
        self.unit_index = {name: i for i, name in enumerate(plant.units)}
        self.event_index = {name: i for i, name in enumerate(plant.basic_events)}
        self.event_names, events = list(plant.basic_events), list(plant.basic_events.values())

        self.laws = np.array([parameters(event.model) for event in events]).reshape(-1, 4)
        # Without amendments all rules are the same, and this one has no knee.
        rules = [_RULES[e.rule or plant.amendment_rule] if e.amendments else PROPORTIONAL for e in events]
        self.rules = np.array(rules)
        self.wears = self.laws[:, 0] > CONSTANT
        self.keys = np.array([(e.hidden, e.mission_hours or 0, e.repair_hours or 0) for e in events], float).reshape(
            -1, 3
        )
        self.hidden = self.keys[:, HIDDEN].copy()
        self.coverage = np.array([event.test_coverage for event in events], dtype=float)
        self.test_interval = np.array([(event.hidden and event.test_interval) or np.inf for event in events], float)
        self.unit_of = _indices(self.unit_index[event.unit or name] for name, event in plant.basic_events.items())
        self.events_of: dict[str, list[int]] = {name: [] for name in plant.units}
        for name, event in plant.basic_events.items():
            self.events_of[event.unit or name].append(self.event_index[name])

        self.planned_utilization = np.array([unit.utilization for unit in plant.units.values()], dtype=float)
        self.roles = {name: unit.role for name, unit in plant.units.items() if unit.role and unit.role != "duty"}

        self._last_ahead = (np.empty(0),) * 3
        self._last_stopped: tuple[Floats, dict[str, list[str]]] = np.empty(0), {}

        self.shares = (
            np.array([event.share for event in events])
            if any(e.share < 1 or e.common_cause_of for e in events)
            else None
        )
        groups = [event.common_cause_of for event in events if event.common_cause_of]
        self.common_causes = _indices(i for i, event in enumerate(events) if event.common_cause_of)
        self.members = _indices(self.event_index[member] for group in groups for member in group)
        self.member_starts = np.cumsum([0, *map(len, groups)])[:-1]
        self.causes_of: dict[str, list[str]] = {}  # by member: the common-cause events that hold it
        for name, event in plant.basic_events.items():
            for member in event.common_cause_of:
                self.causes_of.setdefault(member, []).append(name)

        # The logic's variables are taken from the basic events followed by the switched house events.
        self.switches = {name: house for name, house in plant.house_events.items() if house.factor}
        position = self.event_index | {name: len(events) + i for i, name in enumerate(self.switches)}
        self.variables = _indices(position[name] for name in logic.variables)
        supports = [logic.support(a) for a in range(len(plant.accidents))]
        self.holds = np.zeros((len(plant.accidents), len(events)))
        for a, support in enumerate(supports):
            self.holds[a, [self.event_index[name] for name in support if name in self.event_index]] = 1

        self._follows = follows
        self._supplier = {use.supplies: name for name, use in plant.assessors.items() if use.supplies}
        self.supplies = {name: self.event_index[event] for event, name in self._supplier.items()}  # by assessor
        self.rests_on = [self.sources_of(support) for support in supports]  # by accident

        self._sort_by_course(follows)
        self._lay_out_amendments()
        self._amendments = lru_cache(maxsize=max(_KEPT_AMENDMENTS // (self._offset.size + 1), 16))(self._look_up)

    def amendments(self, situation: Mapping[str, str]) -> Amendments:
        return self._amendments(tuple(situation.values()))

    def etas(self, situation: Mapping[str, str]) -> Floats:
        return self.amendments(situation).etas

    def running(self, state: State) -> Floats:
        """Each unit's operating hours per hour."""
        if not state.units_down:
            return state.utilization
        running = state.utilization.copy()
        for unit in state.units_down:
            running[self.unit_index[unit]] = 0
        return running

    def pace(self, state: State) -> Floats:
        """Each event's hours of equivalent age per hour. A hidden one ages by the calendar."""
        pace: Floats = np.maximum(self.running(state)[self.unit_of], self.hidden)
        amendments = self.amendments(state.situation)
        return pace if amendments.all_awake else pace * amendments.awake

    def utilization_ahead(self, state: State) -> Floats:
        """By event: the utilization that B0 looks ahead with. A stopped unit may be started at any time."""
        present, last, by_event = self._last_ahead  # states share these arrays until a utilization changes
        if present is not state.utilization or last is not state.last_utilization:
            ahead = np.where(state.utilization > 0, state.utilization, self.restart_utilization(state))
            for name, role in self.roles.items():
                unit = self.unit_index[name]
                if role == "standby":
                    ahead[unit] = 1
                elif role == "hazard_source":
                    ahead[unit] = state.utilization[unit]
            by_event = ahead[self.unit_of]
            self._last_ahead = state.utilization, state.last_utilization, by_event
        return by_event

    def restart_utilization(self, state: State) -> Floats:
        usual = np.maximum(state.last_utilization, self.planned_utilization)
        return np.where(usual > 0, usual, 1.0)

    def units_out(self, state: State) -> Mapping[str, Down]:
        """The units that are out of service. An essential one is while it is stopped."""
        if not (essential := self._stopped(state).get("essential")):
            return state.units_down
        stopped: dict[str, Down] = dict.fromkeys(essential, "outage")
        return {**stopped, **state.units_down}

    def down(self, state: State) -> tuple[list[int], list[int]]:
        """The events that have happened, and those that cannot happen because their hazard source is shut down."""
        out, shut_down = self.units_out(state), self._stopped(state).get("hazard_source", ())
        if not (out or shut_down or state.events_down):
            return [], []
        idle = {name for name in out if self.roles.get(name) == "hazard_source" and out[name] == "outage"}
        down = [i for unit in out if unit not in idle for i in self.events_of[unit]]
        for name, why in state.events_down.items():
            unit = self.unit_named(name)
            if why == "outage" and unit and self.roles.get(unit) == "hazard_source":
                idle.add(unit)
            else:
                down.append(self.event_index[name])
        idle.update(shut_down)
        return down, [i for unit in idle for i in self.events_of[unit]]

    def unit_named(self, event: str) -> str | None:
        """An event that is a unit of its own is that unit, by whichever key it is named."""
        return event if self.events_of.get(event) == [self.event_index[event]] else None

    def logic_inputs(self, by_event: Floats, situation: Mapping[str, str] | None) -> Floats:
        """By variable of the logic, from one row or several. Without a situation, the house events get 0."""
        if self.switches:
            lineup = [bool(situation and situation[h.factor or ""] in h.true_when) for h in self.switches.values()]
            houses = np.broadcast_to(lineup, (*by_event.shape[:-1], len(lineup)))
            by_event = np.concatenate((by_event, houses), axis=-1)
        return by_event.take(self.variables, axis=-1)

    def sources_of(self, variables: Iterable[str]) -> set[Source]:
        """Everything that can move one of these variables."""
        found: set[Source] = set()
        waiting: list[Source] = [("event", name) for name in variables]
        while waiting:
            if (source := waiting.pop()) in found:
                continue
            found.add(source)
            kind, name = source
            if kind == "assessor":
                waiting += self._follows[name]
            elif kind == "event" and (event := self.plant.basic_events.get(name)):
                waiting.append(("unit", event.unit or name))
                waiting += (("factor", factor) for factor in event.amendments)
                waiting += (("event", member) for member in event.common_cause_of)
                if name in self._supplier:
                    waiting.append(("assessor", self._supplier[name]))
            elif kind == "event":
                waiting.append(("factor", self.plant.house_events[name].factor or ""))
        return found

    def _stopped(self, state: State) -> dict[str, list[str]]:
        """The units that are not running, by role."""
        utilization, by_role = self._last_stopped
        if utilization is not state.utilization:
            by_role = {}
            for name, role in self.roles.items():
                if not state.utilization[self.unit_index[name]]:
                    by_role.setdefault(role, []).append(name)
            self._last_stopped = state.utilization, by_role
        return by_role

    def _sort_by_course(self, follows: Mapping[str, Iterable[Source]]) -> None:
        """Tell the events apart by what their probability does within the horizon."""
        own = np.ones(len(self.wears), np.bool_)
        own[list(self.supplies.values())] = False
        visible = self.wears & (self.hidden == 0)
        mended = visible & (self.keys[:, REPAIR] > 0)
        self.seen_to_run = visible & (self.keys[:, MISSION] == 0)
        self.demands = self.with_common_causes(own & (self.laws[:, 0] == FREQUENCY))
        self.recurrent = self.demands | self.with_common_causes(own & mended)
        self.moving = self.with_common_causes(own & ((self.wears & ~visible) | self.seen_to_run | mended))
        self.recurs, self.moves = bool(self.recurrent.any()), bool(self.moving.any())
        # What an assessor makes of running equipment's probabilities builds up over the horizon, as they do.
        self.accruing = np.zeros_like(own)
        for name, i in self.supplies.items():
            followed = [self.event_index[event] for kind, event in follows[name] if kind == "event"]
            self.accruing[i] = bool(followed) and self.seen_to_run[followed].all()
        self.timeless = (self.holds @ (self.moving | self.demands | self.accruing) == 0).tolist()  # by accident

    def with_common_causes(self, by_event: NDArray[Any]) -> NDArray[Any]:
        """Give each common-cause event the largest of its members' values, in place."""
        if len(self.common_causes):
            largest = np.maximum.reduceat(by_event[..., self.members], self.member_starts, axis=-1)
            by_event[..., self.common_causes] = largest
        return by_event

    def _lay_out_amendments(self) -> None:
        """η of event i and its j-th factor is table[offset[i, j] + the rank of that factor's value]."""
        factors = self.plant.factors
        events = self.plant.basic_events.values()
        column = {name: i for i, name in enumerate(factors)}
        shape = len(events), max([1, *(len(event.amendments) for event in events)])
        table = [0.0, 1.0]
        self._offset, self._factor = np.zeros(shape, np.intp), np.full(shape, len(factors), np.intp)
        self._offset[:, 0] = 1
        for i, event in enumerate(events):
            for j, (factor, by_value) in enumerate(event.amendments.items()):
                self._offset[i, j], self._factor[i, j] = len(table), column[factor]
                table += (by_value[value] for value in factors[factor].values)
        self._table = np.array(table)
        self._by_time = np.flatnonzero(self.rules == TIME)

    def _look_up(self, values: tuple[str, ...]) -> Amendments:
        ranks = [factor.values.index(value) for factor, value in zip(self.plant.factors.values(), values, strict=True)]
        etas = self._table[self._offset + _indices([*ranks, 0])[self._factor]]
        if len(timed := self._by_time):
            product = etas[timed].prod(axis=1, where=self._offset[timed] > 0)
            etas[timed] = 0
            etas[timed, 0] = product
        awake = etas @ np.ones(etas.shape[1]) > 0
        return Amendments(etas, awake.astype(float), bool(awake.all()))


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.intp)
