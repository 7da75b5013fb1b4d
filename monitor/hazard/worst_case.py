"""How high a degraded accident's probability could be, if all that is in doubt is as bad as it can be."""

from itertools import islice, product

from monitor.hazard.assessment import Outlook, Report, Reports, Risk, RiskModel
from monitor.hazard.names import mildest_first
from monitor.hazard.state import Down
from monitor.hazard.transitions import advance, change_situation

_SITUATIONS = 16  # tried at most, the harshest first
_LARGE = 200_000  # nodes; of such a diagram only the harshest is tried


def worst_cases(risk_model: RiskModel, risk: Risk) -> list[float | None]:
    """By accident; None for one that is not degraded."""
    if risk.blind:
        return [1.0] * len(risk.accidents)
    if not any(risk.degraded):
        return [None] * len(risk.accidents)
    model, plant = risk_model.model, risk_model.plant
    stale = [plant.sensors[name] for name, said in risk.state.sensors.items() if said.stale]
    factors = sorted({*risk.state.lost_factors, *(sensor.factor for sensor in stale if sensor.factor)})
    failed: dict[str, Down] = {sensor.unit: "failure" for sensor in stale if sensor.unit}
    state = advance(model, risk.state, risk.time)._replace(units_down={**risk.state.units_down, **failed})

    def results(outlook: Outlook) -> Reports:
        found = risk_model.results(outlook)
        sound = {name for name, report in found.items() if report.status == risk.assessors[name].status == "ok"}
        return {name: report if name in sound else Report("failed") for name, report in found.items()}

    worst, certain = risk.accidents, risk_model._replace(results=results)
    choices = product(*(mildest_first(plant, factor)[::-1] for factor in factors))
    for values in islice(choices, _SITUATIONS if model.logic.node_count < _LARGE else 1):
        harsh = change_situation(model, state, dict(zip(factors, values, strict=True)))
        worst = list(map(max, worst, certain.assess(harsh, risk.time).accidents))
    return [each if degraded else None for each, degraded in zip(worst, risk.degraded, strict=True)]
