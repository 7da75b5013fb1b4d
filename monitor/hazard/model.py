"""One revision of a plant, laid out in arrays."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from knowledge_base.plant import Plant
from monitor.hazard.bdd import Logic
from monitor.hazard.laws import CONSTANT, parameters
from monitor.hazard.state import Floats, State

Indices = NDArray[np.intp]
Source = tuple[Literal["event", "unit", "factor", "assessor"], str]


class Model:
    """It never changes, so any thread may read it. `follows` holds what each assessor's inputs follow."""

    def __init__(self, plant: Plant, logic: Logic, revision: int, follows: Mapping[str, Iterable[Source]]) -> None:
        self.plant, self.logic, self.revision = plant, logic, revision
        self.proportional = plant.amendment_rule == "proportional"
        self.accident_index = {name: i for i, name in enumerate(plant.accidents)}
        self.unit_index = {name: i for i, name in enumerate(plant.units)}
        self.event_index = {name: i for i, name in enumerate(plant.basic_events)}
        events = list(plant.basic_events.values())

        self.laws = np.array([parameters(event.model) for event in events]).reshape(-1, 4)
        self.wears = self.laws[:, 0] != CONSTANT
        self.hidden = np.array([event.hidden for event in events], dtype=float)
        self.amended = np.array([bool(event.amendments) for event in events], dtype=float)
        self.unit_of = _indices(self.unit_index[event.unit or name] for name, event in plant.basic_events.items())
        self.events_of: dict[str, list[int]] = {name: [] for name in plant.units}
        for name, event in plant.basic_events.items():
            self.events_of[event.unit or name].append(self.event_index[name])

        self.shares = np.array([event.share for event in events]) if any(e.share < 1 for e in events) else None
        groups = [event.common_cause_of for event in events if event.common_cause_of]
        self.common_causes = _indices(i for i, event in enumerate(events) if event.common_cause_of)
        self.members = _indices(self.event_index[member] for group in groups for member in group)
        self.member_starts = np.cumsum([0, *map(len, groups)])[:-1]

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

        self._lay_out_amendments()
        self._etas = lru_cache(maxsize=16)(self._look_up)

    def etas(self, situation: Mapping[str, str]) -> Floats:
        """(19): each event's amendments in a situation. An event that lists no factor has the single amendment 1."""
        return self._etas(tuple(situation.values()))[0]

    def running(self, state: State) -> Floats:
        """Each unit's operating hours per hour."""
        if not state.units_down:
            return state.utilization
        running = state.utilization.copy()
        for unit in state.units_down:
            running[self.unit_index[unit]] = 0
        return running

    def pace(self, state: State) -> Floats:
        """Each event's hours of equivalent age per hour."""
        awake = self._etas(tuple(state.situation.values()))[1]
        pace: Floats = np.maximum(self.running(state)[self.unit_of], self.hidden) * awake  # hidden: by the calendar
        return pace

    def down(self, state: State) -> list[int]:
        """The events that have happened."""
        return [i for unit in state.units_down for i in self.events_of[unit]] + [
            self.event_index[name] for name in state.events_down
        ]

    def logic_inputs(self, probability: Floats, situation: Mapping[str, str]) -> Floats:
        if self.switches:
            lineup = [situation[house.factor or ""] in house.true_when for house in self.switches.values()]
            probability = np.concatenate((probability, lineup))
        return probability[self.variables]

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

    def _look_up(self, values: tuple[str, ...]) -> tuple[Floats, Floats]:
        ranks = [factor.values.index(value) for factor, value in zip(self.plant.factors.values(), values, strict=True)]
        etas = self._table[self._offset + _indices([*ranks, 0])[self._factor]]
        return etas, (etas @ np.ones(etas.shape[1]) > 0).astype(float)


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.intp)
