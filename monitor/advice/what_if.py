"""A plan's risk beside the baseline, in which nothing happens but wear and what recurs.

Events at the same instant count together. If the plan takes out what is out already, the baseline has it back in
service. Under a fixed horizon a plan is judged over whole horizons, so that its verdict does not depend on the date.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple

from knowledge_base.plant import Accident
from monitor.advice import permits, verdicts
from monitor.advice.accumulation import year_budget
from monitor.advice.departures import label
from monitor.advice.forecast import Curve, when
from monitor.advice.plans import Plan
from monitor.advice.results import Crossing, Peak, PlannedRisk, Verdict, WhatIf
from monitor.advice.scenario import Scenario
from monitor.advice.unfolding import baseline, left_open, unfold
from monitor.core.event_codec import content
from monitor.core.event_wording import phrase
from monitor.core.events import Event, EventFields
from monitor.core.times import HOUR, moment
from monitor.hazard import operation
from monitor.hazard.alarm import is_hazard, limit
from monitor.hazard.assessment import RiskModel
from monitor.hazard.exposure import Exposures, as_hazard, as_probability
from monitor.hazard.ledger import Spent, room_in_the_year
from monitor.hazard.snapshot import heading
from monitor.hazard.state import State

PARTIAL_YEAR = "only part of the year's risk is summed"

_MAX_CROSSINGS = 20
WORSE = 1 + 1e-9
"""A plan makes a figure worse only if it raises it by more than this factor, which rounding cannot."""


class Outset(NamedTuple):
    """What a plan starts from."""

    state: State
    now: int
    spent: Mapping[str, Spent]
    """By accident: what has accumulated. One for which that is not known is left out."""
    faults: Sequence[str] = ()
    """They degrade every accident."""


def answer(risk_model: RiskModel, outset: Outset, plan: Plan) -> WhatIf:
    """The assessors must be ones that wait for their results."""
    model = risk_model.model
    events, states = unfold(model, outset.state, plan.steps)
    scenario = Scenario(model, baseline(model, outset.state, plan.steps), states, plan.steps)
    is_sawtooth = bool(events) and model.plant.horizon.mode == "fixed"
    judging = _Comparison(risk_model.rolling if is_sawtooth else risk_model, scenario, outset, plan.end)
    judged = judging.accidents()
    showing = judging
    shown = judged
    if is_sawtooth:
        showing = _Comparison(risk_model, scenario, outset, plan.end)
        shown = {name: replace(each, **showing.curves(name)._asdict()) for name, each in judged.items()}

    accidents = list(judged.values())
    worst = verdicts.worst_of(accidents)
    tightest = verdicts.tightest_of(accidents)
    hours = (plan.end - outset.now) / HOUR
    degraded = list(dict.fromkeys(cause for each in accidents for cause in each.degraded))
    is_permitted = worst.verdict == "over_limit" and all(map(_is_acceptable, accidents))
    is_yes = is_permitted or (bool(events) and worst.verdict == "below_limit")
    stops = _needed_stops(risk_model.rolling, scenario, outset, plan.end, judged) if is_yes else []

    parts = [verdicts.headline(worst, hours, has_plan=bool(events), is_permitted=is_permitted, stops=stops)]
    if events:
        parts += verdicts.budget_notes(accidents, is_permitted=is_permitted)
        parts += verdicts.alarm_notes(accidents, is_permitted=is_permitted)
    parts += _assumptions(scenario, outset)
    if any(each.extrapolated for each in accidents):
        parts.append("a figure is extrapolated")
    if degraded:
        parts.append(f"in doubt: {', '.join(degraded)}")
    return WhatIf(
        **vars(heading(model, risk_model.assess(outset.state, outset.now))),
        hours=hours,
        verdict=worst.verdict,
        planned=is_permitted,
        allowed_hours=tightest.allowed_hours if tightest else None,
        summary="; ".join(parts) + ".",
        degraded=degraded,
        times=[moment(time) for time in showing.times],
        accidents=shown,
        events=[_listed(event, outset.now) for event in events],
    )


class _Curves(NamedTuple):
    """The fields of a `PlannedRisk` that draw it."""

    profile: list[float]
    peak: Peak
    crossings: list[Crossing]
    baseline: list[float]
    baseline_peak: Peak
    baseline_crossings: list[Crossing]


class _Comparison:
    """Every accident's curve with a plan and without it."""

    def __init__(self, risk_model: RiskModel, scenario: Scenario, outset: Outset, end: int) -> None:
        self._risk_model = risk_model
        self._scenario = scenario
        self._outset = outset
        self._exposures = Exposures(risk_model)
        self._has_plan = len(scenario.states) > 1
        self._without = Curve(risk_model, [scenario.base], outset.now, end, scenario.variants)
        self._planned = self._without
        if self._has_plan:
            self._planned = Curve(risk_model, scenario.states, outset.now, end, scenario.variants)
        indices = risk_model.model.accident_index.values()
        curves = (self._planned, self._without)
        self.times = sorted({time for index in indices for curve in curves for time in curve.times(index)})

    def accidents(self) -> dict[str, PlannedRisk]:
        return {name: self._accident(name) for name in self._risk_model.plant.accidents}

    def curves(self, name: str) -> _Curves:
        index = self._risk_model.model.accident_index[name]
        accident = self._risk_model.plant.accidents[name]
        profile = [self._planned.at(time)[index] for time in self.times]
        unplanned = [self._without.at(time)[index] for time in self.times]
        return _Curves(
            profile=profile,
            peak=_peak(profile, self.times),
            crossings=_crossings(self._planned, index, accident, self.times),
            baseline=unplanned,
            baseline_peak=_peak(unplanned, self.times),
            baseline_crossings=_crossings(self._without, index, accident, self.times),
        )

    def _accident(self, name: str) -> PlannedRisk:
        index = self._risk_model.model.accident_index[name]
        accident = self._risk_model.plant.accidents[name]
        spent = self._outset.spent.get(name)
        curves = self.curves(name)
        times = self._planned.times(index)
        added = self._scenario.added(self._exposures, index, times) if self._has_plan else 0.0
        is_an_extension = self._scenario.base is not self._outset.state
        so_far = spent.episode.total if spent and added and is_an_extension else 0.0
        room = room_in_the_year(accident, spent.in_the_year(accident) if spent else 0)
        left = max(as_hazard(accident.budget) - so_far, 0)
        degraded = self._degraded(name)

        points = zip(self.times, curves.profile, curves.baseline, strict=True)
        alarmed = [time for time, own, base in points if is_hazard(accident, own) and own > base * WORSE]
        objection = None
        verdict: Verdict = "below_limit"
        if alarmed:
            verdict = "over_limit"
            to_come = self._scenario.above_normal(self._exposures, index, times)
            objection = permits.objection(self._risk_model, self._scenario, name, alarmed, to_come, spent)
        elif as_probability(so_far + added) > accident.budget or added > room:
            verdict = "over_budget"
        elif is_hazard(accident, curves.peak.probability):
            verdict = "over_limit_anyway"
        elif degraded:
            verdict = "uncertain"

        return PlannedRisk(
            label=accident.label or name,
            threshold=accident.threshold,
            threshold_per_year=accident.threshold_per_year,
            limit=limit(accident),
            **curves._asdict(),
            added_risk=as_probability(added),
            risk_so_far=as_probability(so_far),
            risk_budget=accident.budget,
            is_default_budget=accident.risk_budget is None,
            year=year_budget(accident, spent),
            fits_the_year=added <= room,
            allowed_hours=self._scenario.allowed_hours(self._exposures, index, min(left, room)),
            degraded=degraded,
            extrapolated=self._planned.extrapolated(index),
            verdict=verdict,
            priority_reason=objection,
        )

    def _degraded(self, name: str) -> list[str]:
        index = self._risk_model.model.accident_index[name]
        causes = self._planned.degraded[index] | self._without.degraded[index] | self._exposures.degraded[index]
        degraded = [*causes, *self._outset.faults]
        spent = self._outset.spent.get(name)
        is_partial = spent is None or spent.partial_since is not None
        if is_partial and self._has_plan and self._risk_model.plant.accidents[name].yearly_budget:
            degraded.append(PARTIAL_YEAR)
        return degraded


def _is_acceptable(accident: PlannedRisk) -> bool:
    """Whether it passes no budget, is not in doubt, and any alarm that the plan raises for it would be `planned`."""
    fits = accident.verdict != "over_budget" and accident.added_risk <= accident.risk_budget and accident.fits_the_year
    return fits and not accident.degraded and not accident.priority_reason


def _needed_stops(
    risk_model: RiskModel, scenario: Scenario, outset: Outset, end: int, judged: Mapping[str, PlannedRisk]
) -> list[str]:
    """Give the labels of the stopped units without whose stop the answer would not be yes."""
    model = risk_model.model
    stopped: dict[str, None] = {}
    for state in scenario.states:
        stopped |= dict.fromkeys(operation.stopped_units(model, state, max(state.time, outset.now)))
    if not stopped:
        return []
    running = _Comparison(risk_model, scenario.with_each(partial(operation.started, model)), outset, end)
    at_stake = [
        model.rests_on[model.accident_index[name]]
        for name, each in running.accidents().items()
        if each.verdict != judged[name].verdict or not _is_acceptable(each)
    ]
    needed = (unit for unit in stopped if any(("unit", unit) in sources for sources in at_stake))
    return [label(model.plant, ("unit", unit)) for unit in needed]


def _assumptions(scenario: Scenario, outset: Outset) -> Iterator[str]:
    plant = scenario.model.plant
    if scenario.base is not outset.state:
        yield "what is out already counts from now, and the risk that it has added so far is taken off the budget"
    for hold in left_open(scenario.model, scenario.states[-1], scenario.steps):
        name = f"permit {hold.permit}" if hold.permit else "an outage without a permit"
        yield f"{name} keeps {hold.equipment} out after this plan, which ends only the permit that it names"
    recurring = [f"{name} = {value}" for name, factor in plant.factors.items() for value in factor.recurs]
    if recurring:
        yield f"what recurs ({', '.join(recurring)}) is taken at its worst timing, and drawn as if it held throughout"


def _listed(event: Event, now: int) -> EventFields:
    hours = (event.time - now) / HOUR
    return {**content(event), "time": moment(event.time), "after_hours": hours, "text": phrase(event)}


def _peak(profile: list[float], times: list[int]) -> Peak:
    return Peak(**vars(when(times[profile.index(max(profile))], times[0])), probability=max(profile))


def _crossings(curve: Curve, index: int, accident: Accident, times: list[int]) -> list[Crossing]:
    levels: dict[Literal["limit", "threshold"], Callable[[float], bool]] = {
        "limit": partial(is_hazard, accident),
        "threshold": lambda probability: probability >= accident.threshold,
    }
    found = [
        Crossing(**vars(when(time, curve.begin)), level=level, direction="up" if up else "down")
        for level, reached in levels.items()
        for time, up in islice(curve.crossings(index, reached, times), _MAX_CROSSINGS)
    ]
    return sorted(found, key=lambda each: each.hours)
