"""One revision of a plant, laid out in arrays. Nothing here depends on a state: `operation` has what does.

Arrays are by basic event, in the plant's order, unless they say otherwise.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from knowledge_base.plant import BasicEvent, Constant, Plant
from monitor.bdd import Logic
from monitor.hazard.amendments import Amendments, AmendmentTable
from monitor.hazard.laws import CONSTANT, FREQUENCY, parameters
from monitor.hazard.state import Floats, Indices
from monitor.hazard.trajectory import HIDDEN, MISSION, PRODUCT, PROPORTIONAL, REPAIR, TIME, Lives

Source = tuple[Literal["event", "unit", "factor", "assessor"], str]
"""Something that can move a probability: its kind, and its name."""

_RULES = {"product": PRODUCT, "proportional": PROPORTIONAL, "time": TIME}
_NEVER = Constant(probability=0)


class Model:
    """Any thread may read it. `follows` holds what each assessor's inputs follow."""

    def __init__(self, plant: Plant, logic: Logic, revision: int, follows: Mapping[str, Iterable[Source]]) -> None:
        self.plant = plant
        self.logic = logic
        self.revision = revision
        self.accident_index = _index(plant.accidents)
        self.unit_index = _index(plant.units)
        self.event_index = _index(plant.basic_events)
        self.event_names = list(plant.basic_events)
        self.normal_situation = {name: factor.values[0] for name, factor in plant.factors.items()}
        self.maintenance = _indices(self.event_index[name] for name in plant.maintenance_events)
        self.last_results: dict[object, Any] = {}
        """A cache for `operation`, and the only thing here that changes."""
        self._follows = follows

        events = list(plant.basic_events.values())
        self._lay_out_laws(events)
        self._lay_out_tests(events)
        self._lay_out_units()
        self._lay_out_roles()
        self._lay_out_common_causes(events)
        self._lay_out_logic()
        self._sort_by_course()

    def amendments(self, situation: Mapping[str, str]) -> Amendments:
        return self._amendment_table.in_situation(situation)

    def etas(self, situation: Mapping[str, str]) -> Floats:
        return self.amendments(situation).etas

    def unit_holding(self, event: str) -> str:
        """Give the name of a basic event's unit."""
        return self.plant.basic_events[event].unit or event

    def unit_named(self, event: str) -> str | None:
        """An event that is a unit of its own is that unit, by whichever key it is named."""
        is_its_own_unit = self.events_of.get(event) == [self.event_index[event]]
        return event if is_its_own_unit else None

    def logic_inputs(self, by_event: Floats, situation: Mapping[str, str] | None) -> Floats:
        """Rearrange one row or several by variable of the logic. Without a situation, the house events get 0."""
        if self.switches:
            lineup = [
                situation is not None and situation[house.factor or ""] in house.true_when
                for house in self.switches.values()
            ]
            houses = np.broadcast_to(lineup, (*by_event.shape[:-1], len(lineup)))
            by_event = np.concatenate((by_event, houses), axis=-1)
        return by_event.take(self.variables, axis=-1)

    def with_common_causes(self, by_event: NDArray[Any]) -> NDArray[Any]:
        """Give each common cause that follows its members the largest of their values, in place."""
        if len(self.common_causes):
            largest = np.maximum.reduceat(by_event[..., self.members], self.member_starts, axis=-1)
            by_event[..., self.common_causes] = largest
        return by_event

    def sources_of(self, variables: Iterable[str]) -> set[Source]:
        """Find everything that can move one of these variables of the logic."""
        found: set[Source] = set()
        waiting: list[Source] = [("event", name) for name in variables]
        while waiting:
            source = waiting.pop()
            if source not in found:
                found.add(source)
                waiting += self._direct_sources(source)
        return found

    def _direct_sources(self, source: Source) -> list[Source]:
        kind, name = source
        if kind == "assessor":
            return list(self._follows[name])
        if kind == "unit":
            return [("unit", other) for other in (*self.plant.units[name].backs_up, *self.wholes_of.get(name, ()))]
        if kind == "factor":
            return []
        event = self.plant.basic_events.get(name)
        if event is None:
            return [("factor", self.plant.house_events[name].factor or "")]
        sources: list[Source] = [("unit", self.unit_holding(name))]
        sources += (("factor", factor) for factor in event.amendments)
        sources += (("event", member) for member in event.common_cause_of)
        if name in self._supplier:
            sources.append(("assessor", self._supplier[name]))
        return sources

    def _lay_out_laws(self, events: list[BasicEvent]) -> None:
        self.laws = np.array([parameters(event.model) for event in events]).reshape(-1, 4)
        # A monitor knows what is out, so the average time under maintenance does not count as well.
        self.laws[self.maintenance] = parameters(_NEVER)
        self.rules = np.array([self._rule_of(event) for event in events])
        keys = [(event.hidden, event.mission_hours or 0, event.repair_hours or 0) for event in events]
        self.keys = np.array(keys, float).reshape(-1, 3)
        self.lives = Lives(laws=self.laws, rules=self.rules, keys=self.keys)
        self.wears = self.laws[:, 0] > CONSTANT
        self.hidden = self.keys[:, HIDDEN].copy()
        self._amendment_table = AmendmentTable(self.plant, np.flatnonzero(self.rules == TIME))

    def _rule_of(self, event: BasicEvent) -> float:
        if not event.amendments:  # all rules are then the same, and this one has no knee
            return PROPORTIONAL
        return _RULES[event.rule or self.plant.amendment_rule]

    def _lay_out_tests(self, events: list[BasicEvent]) -> None:
        self.has_routine_test = np.array([event.has_routine_test for event in events], np.bool_)
        self.coverage = np.array([event.test_coverage for event in events], float) * self.has_routine_test
        """The part of the hazard that a routine test reveals."""
        self.test_interval = _intervals(event.test_interval if event.hidden else None for event in events)
        self.full_test_interval = _intervals(event.full_test_interval if event.hidden else None for event in events)

    def _lay_out_units(self) -> None:
        self.unit_of = _indices(self.unit_index[self.unit_holding(name)] for name in self.event_names)
        self.events_of: dict[str, list[int]] = {name: [] for name in self.plant.units}
        for name, index in self.event_index.items():
            self.events_of[self.unit_holding(name)].append(index)
        self.planned_utilization = np.array([unit.utilization for unit in self.plant.units.values()], float)
        """By unit."""
        self.wholes_of: dict[str, list[str]] = {}
        """By unit that is a part: the trains and systems above it, the nearest first."""
        self.parts_of: dict[str, list[str]] = {}
        """By train or system: its parts, at any depth."""
        for name, unit in self.plant.units.items():
            whole = unit.part_of
            while whole:
                self.wholes_of.setdefault(name, []).append(whole)
                self.parts_of.setdefault(whole, []).append(name)
                whole = self.plant.units[whole].part_of

    def _lay_out_roles(self) -> None:
        units = self.plant.units
        self.essential_units = [name for name, unit in units.items() if unit.role == "essential"]
        self.backs_up = {name: unit.backs_up for name, unit in units.items() if unit.backs_up}
        self.callable_units = {unit for name in self.backs_up for unit in (name, *self.parts_of.get(name, ()))}
        """Those that back any up, and their parts."""
        self.of_a_standby = np.array([unit.role == "standby" for unit in units.values()], np.bool_)[self.unit_of]
        self.only_while_running = np.zeros(len(self.event_names), np.bool_)
        self.harmless_when_stopped: dict[str, list[int]] = {}
        """By unit that has any: its events that can happen only while it runs."""
        for index, (name, event) in enumerate(self.plant.basic_events.items()):
            unit = self.unit_holding(name)
            if event.only_while_running or units[unit].role == "hazard_source":
                self.only_while_running[index] = True
                self.harmless_when_stopped.setdefault(unit, []).append(index)
        self.running_sensors: dict[str, list[str]] = {}
        """By unit: the sensors that say whether it runs."""
        for name, sensor in self.plant.sensors.items():
            if sensor.unit and sensor.reports == "running":
                self.running_sensors.setdefault(sensor.unit, []).append(name)

    def _lay_out_common_causes(self, events: list[BasicEvent]) -> None:
        has_shares = any(event.share < 1 or event.follows_members for event in events)
        self.shares = np.array([event.share for event in events]) if has_shares else None
        groups = [event.common_cause_of for event in events if event.follows_members]
        self.common_causes = _indices(index for index, event in enumerate(events) if event.follows_members)
        """Those that follow their members. One with a law of its own is like any other event until a member fails."""
        self.members = _indices(self.event_index[member] for group in groups for member in group)
        """The members of each of the common causes in turn. `member_starts` says where each group begins."""
        self.member_starts = np.cumsum([0, *map(len, groups)])[:-1]
        self.causes_of: dict[str, list[str]] = {}
        """By member: the common-cause events that hold it."""
        for name, event in self.plant.basic_events.items():
            for member in event.common_cause_of:
                self.causes_of.setdefault(member, []).append(name)

    def _lay_out_logic(self) -> None:
        plant = self.plant
        self.switches = {name: house for name, house in plant.house_events.items() if house.factor}
        position = _index([*self.event_names, *self.switches])
        self.variables = _indices(position[name] for name in self.logic.variables)
        """Where each variable of the logic stands among the basic events, followed by the switches."""
        self._supplier = {use.supplies: name for name, use in plant.assessors.items() if use.supplies}
        self.supplies = {name: self.event_index[event] for event, name in self._supplier.items()}
        """By assessor: the event whose probability it gives."""

        supports = [self.logic.support(accident) for accident in self.accident_index.values()]
        self.involves = np.zeros((len(plant.accidents), len(self.event_names)))
        """By accident and event: 1 if the accident's logic has that event."""
        for accident, support in enumerate(supports):
            self.involves[accident, [self.event_index[name] for name in support if name in self.event_index]] = 1
        self.rests_on = [self.sources_of(support) for support in supports]
        """By accident."""

    def _sort_by_course(self) -> None:
        """Tell the events apart by what their probability does within the horizon."""
        follows_its_law = np.ones(len(self.event_names), np.bool_)
        follows_its_law[list(self.supplies.values())] = False
        is_hidden = self.wears & (self.hidden > 0)
        shows = self.wears & ~is_hidden
        is_mended = shows & (self.keys[:, REPAIR] > 0)
        has_mission = self.keys[:, MISSION] > 0

        self.seen_to_run = shows & ~has_mission
        """Its failure would show at once while its unit runs."""
        self.demands = self.with_common_causes(follows_its_law & (self.laws[:, 0] == FREQUENCY))
        self.recurrent = self.demands | self.with_common_causes(follows_its_law & is_mended)
        self.moving = self.with_common_causes(follows_its_law & (is_hidden | self.seen_to_run | is_mended))
        """Its probability changes within the horizon."""
        backs_any_up = np.array([name in self.callable_units for name in self.plant.units], np.bool_)[self.unit_of]
        self.moves_when_called = follows_its_law & shows & has_mission & ~is_mended & backs_any_up
        """Its mission lasts for as long as its unit is called."""
        may_move = self.moving | self.with_common_causes(self.moves_when_called.copy())
        self.recurs = bool(self.recurrent.any())
        self.moves = bool(may_move.any())

        self.accruing = np.zeros_like(follows_its_law)
        """An assessor makes it of running equipment's probabilities, so it builds up over the horizon as they do."""
        for assessor, index in self.supplies.items():
            followed = [self.event_index[name] for kind, name in self._follows[assessor] if kind == "event"]
            self.accruing[index] = bool(followed) and self.seen_to_run[followed].all()
        self.timeless = (self.involves @ (may_move | self.demands | self.accruing) == 0).tolist()
        """By accident: nothing in it depends on time."""


def _index(names: Iterable[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.intp)


def _intervals(hours: Iterable[float | None]) -> Floats:
    """A test without an interval is never due."""
    return np.array([each or np.inf for each in hours], float)
