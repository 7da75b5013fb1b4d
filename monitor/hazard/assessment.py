"""From a state to the risk at a moment: B0 for every basic event, then C0 for every accident."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from monitor.hazard.events import HOUR
from monitor.hazard.model import Model
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import EXTRAPOLATED, PROBABILITY, interval_probabilities
from monitor.hazard.transitions import advance

Source = tuple[Literal["event", "unit", "factor", "assessor"], str]


class Report(NamedTuple):
    """An assessor's result. Unless the status is "ok", the figures are its last good ones, if there are any."""

    status: Literal["ok", "pending", "failed"]
    probability: float | None = None
    values: Mapping[str, Any] | None = None
    error: str | None = None


_FIRST_PENDING = Report("pending")


class Assessors(Protocol):
    sources: Mapping[Source, frozenset[Source]]
    """What each supplied event and each assessor follows."""

    def supply(self, state: State, figures: Floats, down: list[int]) -> Mapping[str, Report]:
        """Run the assessors, and write into `figures` the probabilities that they supply."""


class Risk(NamedTuple):
    time: int
    state: State
    figures: Floats  # by basic event; `trajectory` names the rows
    accidents: list[float]
    degraded: list[list[str]]  # by accident: the inputs that cannot be trusted now
    assessors: Mapping[str, Report]
    regardless: list[float] | None = None  # by accident, without the events whose first result is still to come

    @property
    def provisional(self) -> bool:
        return any(report.status == "pending" for report in self.assessors.values())


class RiskModel:
    """A model with its assessors."""

    def __init__(self, model: Model, assessors: Assessors) -> None:
        self.model, self.plant, self.assessors = model, model.plant, assessors
        self.rests_on = [self.sources_of(model.logic.support(a)) for a in range(len(model.plant.accidents))]

    def assess(self, state: State, time: int) -> Risk:
        """C0, (18). This changes nothing, so no result depends on how often it is asked for."""
        model, time = self.model, max(time, state.time)
        figures = interval_probabilities(
            model.laws, model.etas(state.situation), model.proportional, model.hidden,
            advance(model, state, time).age, state.kept_wear, state.known_hazard,
            state.utilization[model.unit_of], self.hours_ahead(state, time),
        )  # fmt: skip
        figures[EXTRAPOLATED] *= model.amended
        probability = figures[PROBABILITY]
        if len(model.common_causes):
            probability[model.common_causes] = np.maximum.reduceat(probability[model.members], model.member_starts)
        if model.shares is not None:
            probability *= model.shares
        if down := model.down(state):
            probability[down] = 1
        reports = self.assessors.supply(state, figures, down)
        risk = Risk(time, state, figures, self._accidents(probability, state), self._degraded(state, reports), reports)
        if _FIRST_PENDING in reports.values():
            uses, known = self.plant.assessors, probability.copy()
            awaited = [uses[name].supplies for name, report in reports.items() if report == _FIRST_PENDING]
            known[[i for name in awaited if name and (i := model.event_index[name]) not in down]] = 0
            return risk._replace(regardless=self._accidents(known, state))
        return risk

    def hours_ahead(self, state: State, time: int) -> float:
        """(15): what is left of the predictive interval."""
        horizon = self.plant.horizon
        if horizon.mode == "rolling":
            return float(horizon.hours)
        length = max(round(horizon.hours * HOUR), 1)
        return (length - (time - state.start) % length) / HOUR

    def _accidents(self, probability: Floats, state: State) -> list[float]:
        found = self.model.logic.probabilities(self.model.logic_inputs(probability, state.situation)).tolist()
        return [p if p < 1 else 1.0 for p in found]  # a NaN, which would pass every comparison as safe, becomes 1

    def _degraded(self, state: State, reports: Mapping[str, Report]) -> list[list[str]]:
        doubts: list[tuple[str, Source]] = [(name, ("factor", name)) for name in sorted(state.lost_factors)]
        doubts += [(name, ("assessor", name)) for name, report in reports.items() if report.status != "ok"]
        for name, said in state.sensors.items():
            if said.stale:
                sensor = self.plant.sensors[name]
                doubts.append((name, ("factor", sensor.factor) if sensor.factor else ("unit", sensor.unit or "")))
        if not doubts:
            return [[] for _ in self.rests_on]
        return [[name for name, source in doubts if source in sources] for sources in self.rests_on]

    def sources_of(self, variables: Iterable[str]) -> set[Source]:
        """Everything that can move one of these variables."""
        found: set[Source] = set()
        waiting: list[Source] = [("event", name) for name in variables]
        while waiting:
            if (source := waiting.pop()) in found:
                continue
            found.add(source)
            waiting += self.assessors.sources.get(source, ())
            kind, name = source
            if kind == "event" and (event := self.plant.basic_events.get(name)):
                waiting.append(("unit", event.unit or name))
                waiting += (("factor", factor) for factor in event.amendments)
                waiting += (("event", member) for member in event.common_cause_of)
            elif kind == "event":
                waiting.append(("factor", self.plant.house_events[name].factor or ""))
        return found
