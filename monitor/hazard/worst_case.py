"""How high a degraded accident's probability could be, if all that is in doubt is as bad as it can be."""

from collections.abc import Callable
from functools import cache
from itertools import product
from math import prod

from monitor.hazard.assessment import Outlook, Report, Reports, Risk, RiskModel
from monitor.hazard.names import mildest_first
from monitor.hazard.state import Finder
from monitor.hazard.transitions import advance, change_situation

_SITUATIONS = 16  # up to this many are all tried


def worst_cases(risk_model: RiskModel, risk: Risk) -> list[float | None]:
    """By accident; None for one that is not degraded."""
    if risk.blind:
        return [1.0] * len(risk.accidents)
    if not any(risk.degraded):
        return [None] * len(risk.accidents)
    model = risk_model.model
    plant = risk_model.plant
    stale = [plant.sensors[name] for name, said in risk.state.sensors.items() if said.stale]
    factors = sorted({*risk.state.lost_factors, *(sensor.factor for sensor in stale if sensor.factor)})
    failed: dict[str, Finder] = {sensor.unit: "report" for sensor in stale if sensor.unit}
    state = advance(model, risk.state, risk.time)._replace(failed_units={**failed, **risk.state.failed_units})

    def results(outlook: Outlook) -> Reports:
        found = risk_model.results(outlook)
        sound = {name for name, report in found.items() if report.status == risk.assessors[name].status == "ok"}
        return {name: report if name in sound else Report("failed") for name, report in found.items()}

    @cache
    def figures(values: tuple[str, ...]) -> list[float]:
        harsh = change_situation(model, state, dict(zip(factors, values, strict=True)))
        return risk_model._replace(results=results).assess(harsh, risk.time).accidents

    choices = [mildest_first(plant, factor)[::-1] for factor in factors]
    return [
        max(risk.accidents[a], _highest(figures, choices, a)) if degraded else None
        for a, degraded in enumerate(risk.degraded)
    ]


def _highest(figures: Callable[[tuple[str, ...]], list[float]], choices: list[tuple[str, ...]], a: int) -> float:
    """Of all situations or, where they are many, factor by factor from the harshest of each."""
    if prod(map(len, choices)) <= _SITUATIONS:
        return max(figures(values)[a] for values in product(*choices))
    best = tuple(values[0] for values in choices)
    for i, values in enumerate(choices):
        best = max(((*best[:i], value, *best[i + 1 :]) for value in values), key=lambda each: figures(each)[a])
    return figures(best)[a]
