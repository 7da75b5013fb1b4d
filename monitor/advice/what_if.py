"""A plan's risk beside the baseline, in which nothing happens but wear."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Literal, get_args

from knowledge_base.plant import Accident, Horizon
from monitor.advice.forecast import Curve, as_probability, excess_rate, when
from monitor.advice.plans import Plan, unfold
from monitor.advice.results import Crossing, Peak, PlannedRisk, Verdict, WhatIf
from monitor.advice.wording import against_limit, duration, from_now, scientific
from monitor.feeds.messages import content, describe
from monitor.hazard.alarm import is_hazard, limit
from monitor.hazard.assessment import RiskModel
from monitor.hazard.events import HOUR, Event, EventFields
from monitor.hazard.snapshot import heading, moment
from monitor.hazard.state import State

_MAX_CROSSINGS = 20
_WORSE = 1 + 1e-9


def answer(risk_model: RiskModel, state: State, now: int, plan: Plan, faults: Sequence[str] = ()) -> WhatIf:
    """The assessors must be ones that wait for their results. `faults` degrade every accident."""
    plant, hours = risk_model.plant, (plan.end - now) / HOUR
    events, states = unfold(risk_model.model, state, plan.steps)

    def curves(model: RiskModel) -> tuple[Curve, Curve]:
        baseline = Curve(model, [state], now, plan.end)
        return Curve(model, states, now, plan.end) if events else baseline, baseline

    planned, baseline = shown = curves(risk_model)
    rolling = shown if plant.horizon.mode == "rolling" else curves(risk_model._replace(whole_horizon=True))
    times = sorted({time for a in range(len(plant.accidents)) for curve in shown for time in curve.times(a)})
    accidents = {}
    for a, (name, accident) in enumerate(plant.accidents.items()):
        profile, unplanned = ([curve.at(time)[a] for time in times] for curve in shown)
        crossings, unplanned_crossings = (_crossings(curve, a, accident, times) for curve in shown)
        added = _added_risk(*rolling, a, plant.horizon) if events else 0.0
        degraded = [*(planned.degraded[a] | baseline.degraded[a]), *faults]
        accidents[name] = PlannedRisk(
            label=accident.label or name,
            threshold=accident.threshold,
            limit=limit(accident),
            profile=profile,
            peak=_peak(profile, times),
            crossings=crossings,
            baseline=unplanned,
            baseline_peak=_peak(unplanned, times),
            baseline_crossings=unplanned_crossings,
            added_risk=added,
            risk_budget=accident.risk_budget or accident.threshold,
            degraded=degraded,
            extrapolated=planned.extrapolated(a),
            verdict=_verdict(accident, profile, unplanned, added, degraded),
        )
    worst = min(accidents.values(), key=_severity)
    degraded = list(dict.fromkeys(name for each in accidents.values() for name in each.degraded))
    return WhatIf(
        **vars(heading(risk_model.model, risk_model.assess(state, now))),
        hours=hours,
        verdict=worst.verdict,
        summary=_summary(worst, hours, degraded, planned=bool(events)),
        degraded=degraded,
        times=[moment(time) for time in times],
        accidents=accidents,
        events=[_listed(event, now) for event in events],
    )


def _listed(event: Event, now: int) -> EventFields:
    hours = (event.time - now) / HOUR
    return {**content(event), "time": moment(event.time), "after_hours": hours, "text": describe(event)}


def _peak(profile: list[float], times: list[int]) -> Peak:
    return Peak(**vars(when(times[profile.index(max(profile))], times[0])), probability=max(profile))


def _crossings(curve: Curve, a: int, accident: Accident, times: list[int]) -> list[Crossing]:
    levels: dict[Literal["limit", "threshold"], Callable[[float], bool]] = {
        "limit": partial(is_hazard, accident),
        "threshold": lambda probability: probability >= accident.threshold,
    }
    found = [
        Crossing(**vars(when(time, curve.begin)), level=level, direction="up" if up else "down")
        for level, reached in levels.items()
        for time, up in islice(curve.crossings(a, reached, times), _MAX_CROSSINGS)
    ]
    return sorted(found, key=lambda each: each.hours)


def _added_risk(plan: Curve, baseline: Curve, a: int, horizon: Horizon) -> float:
    """By the trapezoid rule. What a plan gains at one time does not pay for what it adds at another."""
    rates = [(time, excess_rate(plan.at(time)[a], baseline.at(time)[a], horizon)) for time in plan.times(a)]
    return as_probability(sum((r0 + r1) / 2 * (t1 - t0) / HOUR for (t0, r0), (t1, r1) in pairwise(rates)))


def _verdict(
    accident: Accident, profile: list[float], baseline: list[float], added: float, degraded: list[str]
) -> Verdict:
    over = [pair for pair in zip(profile, baseline, strict=True) if is_hazard(accident, pair[0])]
    if any(planned > unplanned * _WORSE for planned, unplanned in over):
        return "over_limit"
    if added > (accident.risk_budget or accident.threshold):
        return "over_budget"
    if over:
        return "over_limit_anyway"
    return "uncertain" if degraded else "below_limit"


def _severity(found: PlannedRisk) -> tuple[int, float]:
    return get_args(Verdict).index(found.verdict), -found.peak.probability / found.limit


def _summary(worst: PlannedRisk, hours: float, degraded: list[str], planned: bool) -> str:
    name, peak = worst.label, worst.peak.probability
    peaks = f"peaks at {scientific(peak)}, {against_limit(peak, worst.limit)}"
    first, *later = [each.hours for each in worst.crossings if each.level == "limit"] or [0]
    reaches = f"{name} reaches its alarm limit {from_now(first)}"
    reaches += f", stays there for {duration(later[0] - first)} and {peaks}" if later else f" and {peaks}"
    stays = f"every accident stays below its alarm limit for the next {duration(hours)}; the closest, {name}, {peaks}"
    match worst.verdict:
        case "over_limit":
            text = f"No: with this plan, {reaches} (without it: {scientific(worst.baseline_peak.probability)})"
        case "over_budget":
            added, budget = scientific(worst.added_risk), scientific(worst.risk_budget)
            text = f"No: this plan adds {added} to the risk of {name}, more than its budget of {budget}"
        case "over_limit_anyway":
            text = f"Not because of this plan, but {reaches}" if planned else f"If nothing changes, {reaches}"
        case "uncertain":
            text = f"Not certain: {stays}"
        case "below_limit":
            text = f"Yes: {stays}" if planned else f"If nothing changes, {stays}"
    return f"{text}; in doubt: {', '.join(degraded)}." if degraded else f"{text}."
