"""A plan's risk beside the baseline, in which nothing happens but wear."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, pairwise
from typing import Any, NamedTuple

from knowledge_base.plant import Accident, Horizon
from monitor.advice.forecast import Curve, as_probability, excess_rate, when, whole_horizon
from monitor.advice.wording import against_limit, duration, figure, from_now
from monitor.hazard.alarm import is_hazard, limit
from monitor.hazard.assessment import RiskModel
from monitor.hazard.events import HOUR, Event
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Json, timestamp
from monitor.hazard.state import State
from monitor.hazard.transitions import apply

VERDICTS = ("over_limit", "over_budget", "over_limit_anyway", "uncertain", "below_limit")  # the worst first

_MAX_CROSSINGS = 20
_WORSE = 1 + 1e-9

Setting = tuple[str, str]  # such as ("factor", "operating_mode")


class Step(NamedTuple):
    event: Event
    until: int | None = None  # when it is undone


def unfold(model: Model, state: State, steps: Sequence[Step]) -> tuple[list[Event], list[State]]:
    """The events in order, with those that undo; and the given state, followed by the state after each.

    Steps that overlap lie on top of each other: when one ends, the latest that still lasts holds, or else what was
    there before. A step without an end takes the place of all that it overlaps.
    """
    moments = [(step.event.time, True, i) for i, step in enumerate(steps)]
    moments += [(step.until, False, i) for i, step in enumerate(steps) if step.until is not None]
    events, states = [], [state]
    layers: dict[Setting, dict[int, Any]] = {}  # by step, on top of what was there before
    for time, begins, i in sorted(moments):
        event, until = steps[i]
        happening = [event] if begins else []
        for setting, (before, value) in _settings(model, states[-1], event).items():
            if until is None:
                layers.pop(setting, None)
            elif begins:
                layers.setdefault(setting, {-1: before})[i] = value
            elif i in layers.get(setting, ()):
                del layers[setting][i]
                happening += _setting_to(setting, [*layers[setting].values()][-1], time)
        for each in happening:
            events.append(each)
            states.append(apply(model, states[-1], each))
    return events, states


def compare(assessed: RiskModel, states: Sequence[State], now: int, end: int, doubts: Sequence[str] = ()) -> Json:
    """Of the states that `unfold` gives. The assessors must be ones that wait for their results."""
    plant = assessed.plant

    def curves(model: RiskModel) -> tuple[Curve, Curve]:
        baseline = Curve(model, states[:1], now, end)
        return Curve(model, states, now, end) if states[1:] else baseline, baseline

    plan, baseline = curves(assessed)
    rolling = (plan, baseline) if plant.horizon.mode == "rolling" else curves(whole_horizon(assessed))
    times = sorted({time for a in range(len(plant.accidents)) for curve in (plan, baseline) for time in curve.times(a)})
    accidents = {}
    for a, (name, accident) in enumerate(plant.accidents.items()):
        found: Json = {"label": accident.label or name, "threshold": accident.threshold, "limit": limit(accident)}
        for prefix, key, curve in (("", "profile", plan), ("baseline_", "baseline", baseline)):
            found[key] = values = [curve.at(time)[a] for time in times]
            found[f"{prefix}peak"] = (when(times[values.index(max(values))], now) or {}) | {"probability": max(values)}
            found[f"{prefix}crossings"] = _crossings(curve, a, accident, times)
        found["added_risk"] = _added_risk(*rolling, a, plant.horizon) if states[1:] else 0.0
        found["risk_budget"] = accident.risk_budget or accident.threshold
        found["degraded"] = [*(plan.degraded[a] | baseline.degraded[a]), *doubts]
        found["extrapolated"] = plan.extrapolated(a)
        accidents[name] = found | {"verdict": _verdict(accident, found)}
    worst = min(accidents.values(), key=lambda each: (VERDICTS.index(each["verdict"]), -_peak_ratio(each)))
    degraded = list(dict.fromkeys(name for each in accidents.values() for name in each["degraded"]))
    return {
        "hours": (end - now) / HOUR,
        "verdict": worst["verdict"],
        "summary": _summary(worst, (end - now) / HOUR, degraded, planned=len(states) > 1),
        "degraded": degraded,
        "times": [timestamp(time) for time in times],
        "accidents": accidents,
    }


def _settings(model: Model, state: State, event: Event) -> dict[Setting, tuple[Any, Any]]:
    """What an event sets, each with the value that undoing it returns to and the value that it gives."""
    if event.factors:
        return {("factor", name): (state.situation[name], value) for name, value in event.factors.items()}
    if event.type == "utilization" and event.unit:
        return {("utilization", event.unit): (state.utilization.item(model.unit_index[event.unit]), event.value)}
    if event.type in ("failure", "outage", "repair", "replacement"):
        setting = ("unit", event.unit) if event.unit else ("basic_event", event.basic_event or "")
        return {setting: ("in service", event.type)}
    return {}


def _setting_to(setting: Setting, value: Any, time: int) -> list[Event]:
    kind, name = setting
    if kind == "factor":
        return [Event("situation", time, factors={name: value})]
    if kind == "utilization":
        return [Event("utilization", time, unit=name, value=value)]
    repair = Event("repair", time, unit=name) if kind == "unit" else Event("repair", time, basic_event=name)
    return [repair] if value == "in service" else []


def _crossings(curve: Curve, a: int, accident: Accident, times: list[int]) -> list[Json]:
    levels: dict[str, Callable[[float], bool]] = {
        "limit": partial(is_hazard, accident),
        "threshold": lambda probability: probability >= accident.threshold,
    }
    found = [
        (when(time, curve.begin) or {}) | {"level": level, "direction": "up" if up else "down"}
        for level, reached in levels.items()
        for time, up in islice(curve.crossings(a, reached, times), _MAX_CROSSINGS)
    ]
    return sorted(found, key=lambda each: each["hours"])


def _added_risk(plan: Curve, baseline: Curve, a: int, horizon: Horizon) -> float:
    """By the trapezoid rule. What a plan gains at one time does not pay for what it adds at another."""
    rates = [(time, excess_rate(plan.at(time)[a], baseline.at(time)[a], horizon)) for time in plan.times(a)]
    return as_probability(sum((r0 + r1) / 2 * (t1 - t0) / HOUR for (t0, r0), (t1, r1) in pairwise(rates)))


def _verdict(accident: Accident, found: Json) -> str:
    over = [pair for pair in zip(found["profile"], found["baseline"], strict=True) if is_hazard(accident, pair[0])]
    if any(planned > baseline * _WORSE for planned, baseline in over):
        return "over_limit"
    if found["added_risk"] > found["risk_budget"]:
        return "over_budget"
    return "over_limit_anyway" if over else "uncertain" if found["degraded"] else "below_limit"


def _peak_ratio(found: Json) -> float:
    ratio: float = found["peak"]["probability"] / found["limit"]
    return ratio


def _summary(worst: Json, hours: float, degraded: list[str], planned: bool) -> str:
    name, peak = worst["label"], worst["peak"]["probability"]
    peaks = f"peaks at {figure(peak)}, {against_limit(peak, worst['limit'])}"
    first, *later = [each["hours"] for each in worst["crossings"] if each["level"] == "limit"] or [0]
    reaches = f"{name} reaches its alarm limit {from_now(first)}"
    reaches += f", stays there for {duration(later[0] - first)} and {peaks}" if later else f" and {peaks}"
    stays = f"every accident stays below its alarm limit for the next {duration(hours)}; the closest, {name}, {peaks}"
    match worst["verdict"]:
        case "over_limit":
            text = f"No: with this plan, {reaches} (without it: {figure(worst['baseline_peak']['probability'])})"
        case "over_budget":
            added, budget = figure(worst["added_risk"]), figure(worst["risk_budget"])
            text = f"No: this plan adds {added} to the risk of {name}, more than its budget of {budget}"
        case "over_limit_anyway":
            text = f"Not because of this plan, but {reaches}" if planned else f"If nothing changes, {reaches}"
        case verdict:
            text = (
                "Not certain: " if verdict == "uncertain" else "Yes: " if planned else "If nothing changes, "
            ) + stays
    return f"{text}; in doubt: {', '.join(degraded)}." if degraded else f"{text}."
