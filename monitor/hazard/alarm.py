"""Condition (22), the alarm with its deadband, and the diagnostic scale."""

from collections.abc import Mapping

from knowledge_base.plant import Accident, Plant
from monitor.hazard.assessment import Report, Risk

Alarms = Mapping[str, int]  # the accidents in alarm, each with the time at which it was raised


def limit(accident: Accident) -> float:
    return accident.threshold * (1 - accident.sigma)


def is_hazard(accident: Accident, probability: float) -> bool:
    """(22)."""
    return (accident.threshold - probability) / accident.threshold <= accident.sigma


def would_clear(accident: Accident, probability: float) -> bool:
    return probability < limit(accident) * (1 - accident.deadband) and not is_hazard(accident, probability)


def level(plant: Plant, accident: Accident, probability: float) -> str:
    ratio = max(probability / limit(accident), is_hazard(accident, probability))
    reached = [(edge, name) for name, edge in plant.scale.items() if edge <= ratio]
    return max(reached)[1]


def judge(plant: Plant, alarms: Alarms, risk: Risk, present: bool = True) -> Alarms:
    """The alarms after seeing a risk. One that is not the present risk clears no alarm raised after its time."""
    for (name, accident), probability, doubts in zip(
        plant.accidents.items(), risk.accidents, risk.degraded, strict=True
    ):
        if name not in alarms:
            if is_hazard(accident, probability) and not _awaits_first_result(risk, doubts):
                alarms = {**alarms, name: risk.time}
        elif not doubts and (present or risk.time >= alarms[name]) and would_clear(accident, probability):
            alarms = {other: since for other, since in alarms.items() if other != name}
    return alarms


def _awaits_first_result(risk: Risk, doubts: list[str]) -> bool:
    """An assessor at work on its first result stands in with 1. That is no finding, and is judged once it ends."""
    reports = (risk.assessors.get(name) for name in doubts)
    return any(report == Report("pending") for report in reports)
