"""The layers whose loss would raise a risk notably."""

from collections.abc import Iterable

from monitor.advice.actions import after
from monitor.advice.departures import label
from monitor.advice.results import Loss
from monitor.hazard.alarm import is_hazard
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.model import Model


def layers(model: Model) -> set[str]:
    """Give the units that can be lost. A demand or a common cause is none.

    A layer without equipment, such as an operator's response, is a unit of its own, and counts too.
    """
    found = set(model.parts_of) | set(model.wholes_of)
    for index, (name, event) in enumerate(model.plant.basic_events.items()):
        if not (model.demands[index] or event.common_cause_of or event.part_of_initiator):
            found.add(model.unit_holding(name))
    return found


def must_not_lose(risk_model: RiskModel, risk: Risk, name: str, units: Iterable[str]) -> list[Loss]:
    """Give those whose loss would reach the limit or, where that is reached, double the risk. The worst comes first.

    A train or system is left out if one of its parts is listed, since it then goes without saying.
    """
    model = risk_model.model
    accident = model.plant.accidents[name]
    index = model.accident_index[name]
    present = risk.accidents[index]
    found = []
    for unit in units:
        lost = after(risk_model, risk, {"type": "outage", "unit": unit})
        probability = lost.accidents[index]
        is_doubled = probability > present and probability >= min(2 * present, 1)
        if is_hazard(accident, probability) and (is_doubled or not is_hazard(accident, present)):
            title = label(model.plant, ("unit", unit))
            found.append(Loss(unit=unit, label=title, probability=probability, degraded=lost.degraded[index]))
    implied = {whole for each in found for whole in model.wholes_of.get(each.unit, ())}
    return sorted((each for each in found if each.unit not in implied), key=lambda each: -each.probability)


def is_bare_event(model: Model, unit: str) -> bool:
    """Whether a layer is only a basic event that names no equipment."""
    return unit in model.plant.basic_events


def shortlist(model: Model, losses: list[Loss], most: int) -> list[Loss]:
    """Where not all fit, equipment is kept. A PSA's many bare events, such as buildings, would crowd it out."""
    kept = sorted(losses, key=lambda each: is_bare_event(model, each.unit))[:most]
    return [each for each in losses if each in kept]
