"""Wear against equivalent age, as in Serebrovsky's Figures 2 and 3: a leg on each situation's trajectory."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from knowledge_base.event_types import EVENT_TYPES
from monitor.core.event_codec import event_json
from monitor.core.events import Event
from monitor.core.times import timestamp
from monitor.hazard import operation
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import WEAR, Lives, Usage, interval_probabilities
from monitor.hazard.transitions import advance
from monitor.web.answers import Curve, Wear, WearPath

MAX_BASIC_EVENTS = 50
_LEGS = 20
_TURN_CELLS = 300_000  # turns × basic events, which bounds their memory


class _Turn(NamedTuple):
    event: Event | None
    reached: Floats  # the ages just before it
    after: State


class _Leg(NamedTuple):
    turn: _Turn
    end: float
    situation: dict[str, str]  # only the factors that the basic event lists


class Trail:
    """The recent moments at which wear may have changed its trajectory."""

    def __init__(self, model: Model, state: State) -> None:
        self.model, self.state = model, state
        self._turns = deque([_Turn(None, state.age, state)], min(max(_TURN_CELLS // (len(state.age) + 1), 30), 1000))

    def follow(self, event: Event | None, after: State) -> None:
        has_new_situation = after.situation != self.state.situation
        if has_new_situation or (event and EVENT_TYPES[event.type].is_work):
            reached = advance(self.model, self.state, after.time).age
            if has_new_situation or (after.age != reached).any():
                self._turns.append(_Turn(event, reached, after))
        self.state = after

    def of_unit(self, unit: str, time: int, hours_ahead: float) -> Wear:
        model, state = self.model, advance(self.model, self.state, time)
        names, ahead = list(model.plant.basic_events), self._ages_ahead(state, hours_ahead)
        wearing = [i for i in model.events_of[unit] if model.wears[i]][:MAX_BASIC_EVENTS]
        return {
            "unit": unit,
            "time": timestamp(state.time),
            "operating_hours": state.operating_hours.item(model.unit_index[unit]),
            "basic_events": {names[i]: self._path(names[i], unit, state, ahead.item(i)) for i in wearing},
        }

    def _ages_ahead(self, state: State, hours: float) -> Floats:
        model = self.model
        pace = (
            np.maximum(operation.utilization_ahead(model, state), model.hidden)
            * model.amendments(state.situation).awake
        )
        ages: Floats = state.age + pace * hours
        return ages

    def _path(self, name: str, unit: str, state: State, right: float) -> WearPath:
        i = self.model.event_index[name]
        legs = self._legs(name, unit, state.age.item(i))
        ages = [right, *(age for leg in legs for age in (leg.turn.after.age.item(i), leg.end))]
        margin = max(max(ages) - min(ages), 1) * 0.12
        span = max(min(ages) - margin, 0), max(ages) + margin
        visited = {tuple(leg.situation.values()): leg for leg in legs}
        return {
            "legs": [
                {
                    "since": timestamp(leg.turn.after.time),
                    "event": leg.turn.event and event_json(leg.turn.event),
                    "situation": leg.situation,
                    "points": self._along(name, leg, leg.turn.after.age.item(i), leg.end, 7),
                }
                for leg in legs
            ],
            "ahead": self._along(name, legs[-1], legs[-1].end, right, 9),
            "trajectories": [
                {"situation": leg.situation, "points": self._along(name, leg, *span, 49)}
                for leg in visited.values()
                if any(self._etas(name, leg.situation))
            ],
        }

    def _legs(self, name: str, unit: str, end: float) -> list[_Leg]:
        """Back from the present, to the unit's replacement at the farthest."""
        i, factors = self.model.event_index[name], self.model.plant.basic_events[name].amendments
        legs: list[_Leg] = []
        turns = list(self._turns)
        for k in reversed(range(len(turns))):
            turn = turns[k]
            first = k == 0 or (turn.event is not None and turn.event.unit == unit)
            if first or self._etas(name, turn.after.situation) != self._etas(name, turns[k - 1].after.situation):
                situation = (turn.after if legs else self.state).situation
                legs.insert(0, _Leg(turn, end, {factor: situation[factor] for factor in factors}))
                end = turn.reached.item(i)
                if first or len(legs) == _LEGS:
                    break
        return legs

    def _etas(self, name: str, situation: Mapping[str, str]) -> list[float]:
        amendments = self.model.plant.basic_events[name].amendments
        return [by_value[situation[factor]] for factor, by_value in amendments.items()] or [1.0]

    def _along(self, name: str, leg: _Leg, start: float, end: float, count: int) -> Curve:
        """(age, wear) on a leg's trajectory."""
        model = self.model
        ages = np.linspace(start, end, count)
        rows = np.full(count, model.event_index[name])
        lives = Lives(laws=model.laws[rows], rules=model.rules[rows], keys=model.keys[rows])
        found = interval_probabilities(lives, Usage.at(leg.turn.after.etas[rows], ages), 0.0)
        return list(zip(ages.tolist(), found[WEAR].tolist(), strict=True))
