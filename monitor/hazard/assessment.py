"""From a state to the risk at a moment: B0 for every basic event, then C0 for every accident. All of it is pure."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.hazard.events import HOUR
from monitor.hazard.model import Model, Source
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import EXTRAPOLATED, PROBABILITY, interval_probabilities
from monitor.hazard.transitions import advance


class Report(NamedTuple):
    """An assessor's result. Unless the status is "ok", the numbers are its last good ones, if there are any."""

    status: Literal["ok", "pending", "failed"]
    probability: float | None = None
    values: Mapping[str, Any] | None = None
    error: str | None = None

    @property
    def supplied(self) -> float:
        """What its basic event takes. With no result at all, that is certain."""
        return 1.0 if self.probability is None else self.probability


Reports = Mapping[str, Report]  # by assessor

_FIRST_PENDING = Report("pending")


class Outlook(NamedTuple):
    """Every basic event over the horizon, before the assessors have spoken."""

    time: int
    state: State
    events: Floats  # a column for each; `trajectory` names the rows
    down: list[int]  # those that have happened


class Risk(NamedTuple):
    """Every accident's probability at a moment, and what that rests on."""

    time: int
    state: State
    events: Floats  # as in the outlook, with what the assessors supply
    down: list[int]
    accidents: list[float]
    degraded: list[list[str]]  # by accident: the inputs that cannot be trusted now
    assessors: Reports
    without_awaited: list[float] | None = None  # by accident, without the events whose first result is still to come

    @property
    def provisional(self) -> bool:
        return any(report.status == "pending" for report in self.assessors.values())


class RiskModel(NamedTuple):
    """A model, and where its assessors' results are looked up. A look-up starts no job and moves no stand-in."""

    model: Model
    results: Callable[[Outlook], Reports]
    whole_horizon: bool = False  # even where only part of a fixed interval is left

    @property
    def plant(self) -> Plant:
        return self.model.plant

    def assess(self, state: State, time: int) -> Risk:
        time = max(time, state.time)
        outlook = look_ahead(self.model, state, time, self.hours_ahead(state, time))
        return assess(self.model, outlook, self.results(outlook))

    def hours_ahead(self, state: State, time: int) -> float:
        """What is left of the predictive interval (15)."""
        horizon = self.model.plant.horizon
        if horizon.mode == "rolling" or self.whole_horizon:
            return float(horizon.hours)
        length = max(round(horizon.hours * HOUR), 1)
        return (length - (time - state.start) % length) / HOUR


def look_ahead(model: Model, state: State, time: int, hours: float) -> Outlook:
    """B0, with common causes and outages."""
    events = interval_probabilities(
        model.laws, model.etas(state.situation), model.proportional, model.hidden,
        advance(model, state, time).age, state.kept_wear, state.known_hazard,
        state.utilization[model.unit_of], hours,
    )  # fmt: skip
    events[EXTRAPOLATED] *= model.amended
    probability = events[PROBABILITY]
    if len(model.common_causes):
        probability[model.common_causes] = np.maximum.reduceat(probability[model.members], model.member_starts)
    if model.shares is not None:
        probability *= model.shares
    if down := model.down(state):
        probability[down] = 1
    return Outlook(time, state, events, down)


def assess(model: Model, outlook: Outlook, reports: Reports) -> Risk:
    """C0 (18), with the assessors' results."""
    time, state, events, down = outlook
    supplied = {i: reports[name] for name, i in model.supplies.items() if i not in down}
    if supplied:
        events = events.copy()
        for i, report in supplied.items():
            events[PROBABILITY, i] = report.supplied
    without_awaited = None
    if _FIRST_PENDING in reports.values():
        known = events[PROBABILITY].copy()
        known[[i for i, report in supplied.items() if report == _FIRST_PENDING]] = 0
        without_awaited = _accidents(model, known, state)
    accidents = _accidents(model, events[PROBABILITY], state)
    return Risk(time, state, events, down, accidents, _degraded(model, state, reports), reports, without_awaited)


def degrade(risk: Risk, causes: list[str]) -> Risk:
    """The same risk, with every accident degraded by these causes too."""
    return risk._replace(degraded=[each + causes for each in risk.degraded]) if causes else risk


def _accidents(model: Model, probability: Floats, state: State) -> list[float]:
    found = model.logic.probabilities(model.logic_inputs(probability, state.situation)).tolist()
    return [p if p < 1 else 1.0 for p in found]  # a NaN, which would pass every comparison as safe, becomes 1


def _degraded(model: Model, state: State, reports: Reports) -> list[list[str]]:
    causes: list[tuple[str, Source]] = [(name, ("factor", name)) for name in sorted(state.lost_factors)]
    causes += [(name, ("assessor", name)) for name, report in reports.items() if report.status != "ok"]
    for name, said in state.sensors.items():
        if said.stale:
            sensor = model.plant.sensors[name]
            causes.append((name, ("factor", sensor.factor) if sensor.factor else ("unit", sensor.unit or "")))
    return [[name for name, source in causes if source in sources] for sources in model.rests_on]
