"""Condition (22), the alarm with its deadband, and the diagnostic scale."""

from collections.abc import Mapping

from knowledge_base.plant import Accident, Plant
from monitor.hazard.assessment import Risk

Alarms = Mapping[str, int]  # the accidents in alarm, each with the time at which it was raised


def limit(accident: Accident) -> float:
    return accident.threshold * (1 - accident.sigma)


def is_hazard(accident: Accident, probability: float) -> bool:
    """Condition (22): the margin to the threshold has shrunk to sigma."""
    return (accident.threshold - probability) / accident.threshold <= accident.sigma


def would_clear(accident: Accident, probability: float) -> bool:
    return probability < limit(accident) * (1 - accident.deadband) and not is_hazard(accident, probability)


def level(plant: Plant, accident: Accident, probability: float) -> str:
    ratio = max(probability / limit(accident), is_hazard(accident, probability))
    reached = [(edge, name) for name, edge in plant.scale.items() if edge <= ratio]
    return max(reached)[1]


def judge(plant: Plant, alarms: Alarms, risk: Risk, present: bool = True) -> Alarms:
    """The alarms after seeing a risk. One that is not the present risk clears no alarm raised after its time."""
    found = risk.without_awaited or risk.accidents  # the 1 that stands in for a first result is no finding
    for a, (name, accident) in enumerate(plant.accidents.items()):
        if name not in alarms:
            if is_hazard(accident, min(found[a], risk.accidents[a])):
                alarms = {**alarms, name: risk.time}
        elif (
            not risk.degraded[a] and (present or risk.time >= alarms[name]) and would_clear(accident, risk.accidents[a])
        ):
            alarms = {other: since for other, since in alarms.items() if other != name}
    return alarms
