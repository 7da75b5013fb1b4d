"""From a state to the risk at a moment: B0 for every basic event, then C0 for every accident. All of it is pure."""

from collections.abc import Callable, Mapping
from math import expm1, inf, log1p
from typing import Any, Literal, NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.core.times import HOUR, MINUTE
from monitor.hazard import operation
from monitor.hazard.common_cause import least_probabilities
from monitor.hazard.course import panels, trace
from monitor.hazard.model import Model, Source
from monitor.hazard.publishers import doubts_in_words
from monitor.hazard.state import Floats, State
from monitor.hazard.trajectory import EXTRAPOLATED, FINAL, PROBABILITY, STANDING, Usage, interval_probabilities
from monitor.hazard.vesely import Course, Raised, with_outages

UNCONFIRMED = "unconfirmed state"
RUNS_WHILE_OUT = "reported running, but out of service"

_PAPERWORK_LAG = 5 * MINUTE
"""An outage is often logged a little before its unit stops, and ended a little after it starts."""
_PANELS = 12, 24, 48, 96, 192
_TOLERANCE = 5e-3  # for the error before Richardson's correction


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
    hours: float  # ahead
    usage: Usage
    own: Floats  # a column for each event by its law alone; `trajectory` names the rows
    events: Floats  # the same, with common causes and outages
    down: list[int]  # the events that have happened
    harmless: list[int]  # those that cannot, while their hazard source is shut down
    raised: Raised  # by outages, and by the suspicion of a common cause


class Risk(NamedTuple):
    """Every accident's probability at a moment, and what that rests on."""

    time: int
    state: State
    hours: float
    events: Floats  # as in the outlook, with what the assessors supply
    down: list[int]
    accidents: list[float]
    hazards: list[float]  # by accident: −ln(1 − P)
    courses: list[Course]  # by accident, where demands or repairs recur
    degraded: list[list[str]]  # by accident: the inputs that cannot be trusted now
    assessors: Reports
    without_awaited: list[float] | None = None  # by accident, without the events whose first result is still to come
    blind: bool = False  # any event may be missing

    @property
    def provisional(self) -> bool:
        return any(report.status == "pending" for report in self.assessors.values())


class RiskModel(NamedTuple):
    """A model, and where its assessors' results are looked up. A look-up starts no job and moves no stand-in."""

    model: Model
    results: Callable[[Outlook], Reports]
    hours: float | None = None  # to look ahead, in place of the plant's horizon

    @property
    def plant(self) -> Plant:
        return self.model.plant

    @property
    def rolling(self) -> "RiskModel":
        """Over a whole horizon, even where only part of a fixed interval is left."""
        return self._replace(hours=self.plant.horizon.hours)

    def assess(self, state: State, time: int) -> Risk:
        time = max(time, state.time)
        outlook = look_ahead(self.model, state, time, self.hours_ahead(state, time))
        return assess(self.model, outlook, self.results(outlook))

    def hours_ahead(self, state: State, time: int) -> float:
        """What is left of the predictive interval (15)."""
        horizon = self.model.plant.horizon
        if self.hours or horizon.mode == "rolling":
            return float(self.hours or horizon.hours)
        length = max(round(horizon.hours * HOUR), 1)
        return (length - (time - state.start) % length) / HOUR


def look_ahead(model: Model, state: State, time: int, hours: float) -> Outlook:
    """B0, with common causes and outages."""
    usage = _usage_at(model, state, time)
    own = interval_probabilities(model.lives, usage, hours)
    down, harmless = operation.standstill(model, state, time)
    raised = dict.fromkeys(down, 1.0)
    events = own.copy() if raised or harmless or state.suspects or model.shares is not None else own
    if events is not own:
        model.with_common_causes(events[EXTRAPOLATED])
        share_out(model, harmless, events[: FINAL + 1])
    if state.suspects:
        suspected = least_probabilities(model, state, events[PROBABILITY])
        raised = {i: q for i, q in suspected.items() if i not in harmless} | raised
    for i, least in raised.items():
        events[: FINAL + 1, i] = 1 if least == 1 else np.maximum(events[: FINAL + 1, i], least)
    return Outlook(time, state, hours, usage, own, events, down, harmless, raised)


def assess(model: Model, outlook: Outlook, reports: Reports) -> Risk:
    """C0 (18), with the assessors' results."""
    state = outlook.state
    supplied = {i: reports[name] for name, i in model.supplies.items() if i not in outlook.harmless}
    events, accidents, hazards, courses = _accidents(model, outlook, {i: each.supplied for i, each in supplied.items()})
    without_awaited = None
    if _FIRST_PENDING in reports.values():
        known = {i: 0 if report == _FIRST_PENDING else report.supplied for i, report in supplied.items()}
        without_awaited = _accidents(model, outlook, known)[1]
    return Risk(
        outlook.time, state, outlook.hours, events, outlook.down, accidents, hazards, courses,
        _degraded(model, state, outlook.time, reports), reports, without_awaited,
        blind=bool(state.unconfirmed or state.publishers),
    )  # fmt: skip


def standing_probabilities(model: Model, risk: Risk) -> list[float]:
    """By accident, Q(0): the chance that nothing more has to fail."""
    return _exact(model, risk.events[STANDING], risk.state)


def degrade(risk: Risk, causes: list[str]) -> Risk:
    """The same risk, with every accident degraded by these causes too."""
    return risk._replace(degraded=[each + causes for each in risk.degraded], blind=True) if causes else risk


def share_out(model: Model, harmless: list[int], rows: Floats) -> None:
    """From each law's total to the event's own part of it, in place."""
    model.with_common_causes(rows)
    if model.shares is not None:
        rows *= model.shares
    if harmless:
        rows[..., harmless] = 0


def traced(model: Model, outlook: Outlook, table: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Trace every event by its own law through these hours ahead. `course.trace` says what that gives."""
    awake = model.amendments(outlook.state.situation).awake
    moving = awake * np.maximum(model.moving & model.wears, outlook.usage.called)
    return trace(model.lives, outlook.usage, moving, table, times)


def _usage_at(model: Model, state: State, time: int) -> Usage:
    age = state.age
    if time > state.time:
        age = age + operation.pace(model, state) * ((time - state.time) / HOUR)
    called = np.zeros(len(age))
    for unit in operation.called_units(model, state):
        called[model.events_of[unit]] = model.moves_when_called[model.events_of[unit]]
    return Usage(
        present_etas=model.etas(state.situation),
        etas=state.etas,
        age=age,
        known_hazard=state.known_hazard,
        utilization=operation.utilization_ahead(model, state),
        called=called,
    )


def _accidents(
    model: Model, outlook: Outlook, supplied: Mapping[int, float]
) -> tuple[Floats, list[float], list[float], list[Course]]:
    events = outlook.events.copy() if supplied else outlook.events
    for i, probability in supplied.items():
        if i not in outlook.down:
            events[: FINAL + 1, i] = probability
            if model.accruing[i] and probability < 1:
                events[STANDING, i] = 0
    if not model.recurs:
        accidents = _exact(model, events[FINAL], outlook.state)
        return events, accidents, [-log1p(-p) if p < 1 else inf for p in accidents], []
    for count in _PANELS if model.moves else [1]:
        course = _course(model, outlook, count)
        for i, probability in supplied.items():
            course.fix(i, probability)
        found, courses = with_outages(model, outlook.state.situation, course, outlook.raised)
        if (found.errors <= _TOLERANCE * found.values).all():
            break
    hazards = found.values.tolist()
    return events, [-expm1(-hazard) + 0.0 for hazard in hazards], hazards, courses


def _course(model: Model, outlook: Outlook, count: int) -> Course:
    """With all in service."""
    arrays = traced(model, outlook, outlook.own, panels(count).edges * outlook.hours)
    for rows in arrays:
        share_out(model, outlook.harmless, rows)
    return Course(*arrays, panels(count))


def _exact(model: Model, by_event: Floats, state: State) -> list[float]:
    found = model.logic.probabilities(model.logic_inputs(by_event, state.situation)).tolist()
    return [p if p < 1 else 1.0 for p in found]  # a NaN, which would pass every comparison as safe, becomes 1


def _degraded(model: Model, state: State, time: int, reports: Reports) -> list[list[str]]:
    causes: list[tuple[str, Source]] = [(name, ("factor", name)) for name in sorted(state.lost_factors)]
    causes += [(name, ("assessor", name)) for name, report in reports.items() if report.status != "ok"]
    for name, said in state.sensors.items():
        if said.stale:
            sensor = model.plant.sensors[name]
            causes.append((name, ("factor", sensor.factor) if sensor.factor else ("unit", sensor.unit or "")))
    for unit, since in state.running_while_out.items():
        if time - since >= _PAPERWORK_LAG:
            causes += [(RUNS_WHILE_OUT, ("event", model.event_names[i])) for i in model.harmless_when_stopped[unit]]
    everywhere = [UNCONFIRMED] if state.unconfirmed else []
    everywhere += doubts_in_words(state)
    if not causes:
        return [everywhere.copy() for _ in model.rests_on]
    return [
        [*dict.fromkeys(name for name, source in causes if source in sources), *everywhere]
        for sources in model.rests_on
    ]
