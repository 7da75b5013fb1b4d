"""A plan's risk beside the baseline, in which nothing happens but wear.

Events at the same instant count together. If the plan takes out what is out already, the baseline has it back in
service. Under a fixed horizon a plan is judged over whole horizons, so that its verdict does not depend on the date.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, islice, pairwise
from typing import Literal, get_args

from knowledge_base.plant import Accident
from monitor.advice.accumulation import Exposures, as_hazard, as_probability, time_to_spend
from monitor.advice.departures import configuration, label
from monitor.advice.forecast import Curve, when
from monitor.advice.plans import Plan
from monitor.advice.results import Crossing, Peak, PlannedRisk, Verdict, WhatIf
from monitor.advice.unfolding import baseline, left_open, unfold
from monitor.advice.wording import against_limit, duration, from_now, in_terms_of, scientific
from monitor.core.event_codec import content
from monitor.core.event_wording import phrase
from monitor.core.events import Event, EventFields
from monitor.core.times import HOUR, moment
from monitor.hazard import operation
from monitor.hazard.alarm import is_hazard, limit
from monitor.hazard.assessment import RiskModel
from monitor.hazard.snapshot import heading
from monitor.hazard.state import Hold, State

_MAX_CROSSINGS = 20
_WORSE = 1 + 1e-9


def answer(risk_model: RiskModel, state: State, now: int, plan: Plan, faults: Sequence[str] = ()) -> WhatIf:
    """The assessors must be ones that wait for their results. `faults` degrade every accident."""
    hours, (events, states) = (plan.end - now) / HOUR, unfold(risk_model.model, state, plan.steps)
    base = baseline(risk_model.model, state, plan.steps)
    # A plan is judged over whole horizons, or the answer would depend on the date within a fixed interval.
    is_sawtooth = bool(events) and risk_model.plant.horizon.mode == "fixed"
    times, judged = _compare(risk_model.rolling if is_sawtooth else risk_model, base, states, now, plan.end, faults)
    accidents = judged
    if is_sawtooth:
        times, shown = _compare(risk_model, base, states, now, plan.end, faults)
        accidents = {name: replace(each, verdict=judged[name].verdict) for name, each in shown.items()}
    worst = min(judged.values(), key=_severity)
    degraded = list(dict.fromkeys(name for each in judged.values() for name in each.degraded))
    limited = [each for each in judged.values() if each.allowed_hours is not None]
    tightest = min(limited, key=lambda each: each.allowed_hours or 0, default=None)
    notes = _budget_notes(list(judged.values()), worst, tightest)
    notes += [] if base is state else ["what is out already counts from now, without the risk that it has added so far"]
    notes += map(_left_open_note, left_open(risk_model.model, states[-1], plan.steps))
    notes += ["a figure is extrapolated"] if any(each.extrapolated for each in judged.values()) else []
    notes += [f"in doubt: {', '.join(degraded)}"] if degraded else []
    is_yes = bool(events) and worst.verdict == "below_limit"
    stops = _needed_stops(risk_model.rolling, base, states, now, plan.end) if is_yes else []
    return WhatIf(
        **vars(heading(risk_model.model, risk_model.assess(state, now))),
        hours=hours,
        verdict=worst.verdict,
        allowed_hours=tightest.allowed_hours if tightest else None,
        summary="; ".join([_summary(worst, hours, planned=bool(events), stops=stops), *notes]) + ".",
        degraded=degraded,
        times=[moment(time) for time in times],
        accidents=accidents,
        events=[_listed(event, now) for event in events],
    )


def _compare(
    risk_model: RiskModel, base: State, states: list[State], now: int, end: int, faults: Sequence[str]
) -> tuple[list[int], dict[str, PlannedRisk]]:
    plant, exposures, without = risk_model.plant, Exposures(risk_model), Curve(risk_model, [base], now, end)
    planned = Curve(risk_model, states, now, end) if states[1:] else without
    times = sorted({time for a in range(len(plant.accidents)) for each in (planned, without) for time in each.times(a)})
    whole = (
        planned if risk_model.hours or plant.horizon.mode == "rolling" else Curve(risk_model.rolling, states, now, end)
    )
    accidents = {}
    for a, (name, accident) in enumerate(plant.accidents.items()):
        profile, unplanned = ([curve.at(time)[a] for time in times] for curve in (planned, without))
        crossings, unplanned_crossings = (_crossings(curve, a, accident, times) for curve in (planned, without))
        added = _added_risk(exposures, a, base, states, whole) if states[1:] else 0.0
        degraded = [*(planned.degraded[a] | without.degraded[a] | exposures.degraded[a]), *faults]
        accidents[name] = PlannedRisk(
            label=accident.label or name,
            threshold=accident.threshold,
            threshold_per_year=accident.threshold_per_year,
            limit=limit(accident),
            profile=profile,
            peak=_peak(profile, times),
            crossings=crossings,
            baseline=unplanned,
            baseline_peak=_peak(unplanned, times),
            baseline_crossings=unplanned_crossings,
            added_risk=added,
            risk_budget=accident.budget,
            allowed_hours=_allowed_hours(exposures, a, base, states, accident.budget),
            degraded=degraded,
            extrapolated=planned.extrapolated(a),
            verdict=_verdict(accident, profile, unplanned, added, degraded),
        )
    return times, accidents


def _needed_stops(risk_model: RiskModel, base: State, states: list[State], now: int, end: int) -> list[str]:
    """Give the labels of the stopped units without whose stop the answer would not be yes."""
    model = risk_model.model
    stopped = {unit: None for state in states for unit in operation.stopped_units(model, state, max(state.time, now))}
    if not stopped:
        return []
    running = [operation.started(model, state) for state in states]
    _, accidents = _compare(risk_model, operation.started(model, base), running, now, end, ())
    at_stake = [
        model.rests_on[model.accident_index[name]] for name, each in accidents.items() if each.verdict != "below_limit"
    ]
    needed = (unit for unit in stopped if any(("unit", unit) in sources for sources in at_stake))
    return [label(model.plant, ("unit", unit)) for unit in needed]


def _left_open_note(hold: Hold) -> str:
    name = f"permit {hold.permit}" if hold.permit else "an outage without a permit"
    return f"{name} keeps {hold.equipment} out after this plan, which ends only the permit that it names"


def _listed(event: Event, now: int) -> EventFields:
    hours = (event.time - now) / HOUR
    return {**content(event), "time": moment(event.time), "after_hours": hours, "text": phrase(event)}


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


def _added_risk(exposures: Exposures, a: int, base: State, states: list[State], curve: Curve) -> float:
    """By the trapezoid rule. What a plan gains at one time does not pay for what it adds at another."""
    times = curve.times(a)
    excesses = [exposures.excess(a, states[curve.state_at(time)], base, time) for time in times]
    points = pairwise(zip(times, excesses, strict=True))
    integral = sum((first.rate + last.rate) / 2 * (right - left) / HOUR for (left, first), (right, last) in points)
    at_rest = [not each.abnormal_since or configuration(each) == configuration(base) for each in states]
    episodes, highest = list(accumulate(at_rest)), dict[int, float]()
    for time, excess in zip(times, excesses, strict=True):
        if not at_rest[index := curve.state_at(time)]:
            highest[episodes[index]] = max(highest.get(episodes[index], 0), excess.standing)
    return as_probability(integral + sum(highest.values()))


def _allowed_hours(exposures: Exposures, a: int, base: State, states: list[State], budget: float) -> float | None:
    """Of the configurations that the plan departs to, try the one that adds fastest and the one that stands highest."""
    lasting = {each.time: each for each in states[1:]}.values()
    departed = [each for each in lasting if each.abnormal_since and configuration(each) != configuration(base)]
    excesses = [exposures.excess(a, each, base, each.time) for each in departed]
    found = []
    for column in zip(*excesses, strict=True):
        state = departed[column.index(max(column))]
        spent = time_to_spend(partial(exposures.excess, a, state, base), as_hazard(budget), 0, state.time)
        found += [] if spent is None else [(spent - state.time) / HOUR]
    return min(found, default=None)


def _verdict(
    accident: Accident, profile: list[float], baseline: list[float], added: float, degraded: list[str]
) -> Verdict:
    over = [pair for pair in zip(profile, baseline, strict=True) if is_hazard(accident, pair[0])]
    if any(planned > unplanned * _WORSE for planned, unplanned in over):
        return "over_limit"
    if added > accident.budget:
        return "over_budget"
    if over:
        return "over_limit_anyway"
    return "uncertain" if degraded else "below_limit"


def _severity(found: PlannedRisk) -> tuple[int, float]:
    return get_args(Verdict).index(found.verdict), -found.peak.probability / found.limit


def _summary(worst: PlannedRisk, hours: float, planned: bool, stops: Sequence[str]) -> str:
    name, peak = worst.label, worst.peak.probability
    peaks = f"peaks at {in_terms_of(worst, peak)}, {against_limit(peak, worst.limit)}"
    first, *later = [each.hours for each in worst.crossings if each.level == "limit"] or [0]
    reaches = f"{name} reaches its alarm limit {from_now(first)}"
    reaches += f", stays there for {duration(later[0] - first)} and {peaks}" if later else f" and {peaks}"
    stays = f"every accident stays below its alarm limit for the next {duration(hours)}; the closest, {name}, {peaks}"
    match worst.verdict:
        case "over_limit":
            text = f"No: with this plan, {reaches} (without it: {in_terms_of(worst, worst.baseline_peak.probability)})"
        case "over_budget":
            added, budget = scientific(worst.added_risk), scientific(worst.risk_budget)
            text = f"No: this plan adds {added} to the risk of {name}, more than its budget of {budget}"
        case "over_limit_anyway":
            text = f"Not because of this plan, but {reaches}" if planned else f"If nothing changes, {reaches}"
        case "uncertain":
            text = f"Not certain: {stays}"
        case "below_limit" if stops:
            text = f"Yes, while {' and '.join(stops)} {'stays' if len(stops) == 1 else 'stay'} stopped: {stays}"
        case "below_limit":
            text = f"Yes: {stays}" if planned else f"If nothing changes, {stays}"
    return text


def _budget_notes(accidents: list[PlannedRisk], worst: PlannedRisk, tightest: PlannedRisk | None) -> list[str]:
    """An alarm sounds alike for a short outage and a long one. The budget tells them apart."""
    notes, spends = [], max(accidents, key=lambda each: each.added_risk / each.risk_budget)
    if worst.verdict == "over_limit":
        added, budget = scientific(spends.added_risk), scientific(spends.risk_budget)
        if spends.added_risk > spends.risk_budget:
            notes.append(
                f"it also lasts too long, adding {added} to the risk of {spends.label} against a budget of {budget}"
            )
        else:
            notes.append(f"but it is short enough for the risk budget, adding {added} of {budget}")
    if tightest and tightest.allowed_hours is not None:
        allowed = f"for {duration(tightest.allowed_hours)}" if tightest.allowed_hours else "for no time at all"
        notes.append(f"the budget of {tightest.label} allows this {allowed}")
    return notes
