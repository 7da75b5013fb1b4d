"""A basic event's law in words, for the engineer who opens a barrier."""

from typing import assert_never

from knowledge_base.plant import BasicEvent, Constant, Exponential, Frequency, Law, Plant, ScaleShape, Weibull
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.advice.wording import amount, duration, percent, scientific
from monitor.core.event_wording import label_in

_NAMES = {"lognormal": "Lognormal", "dm": "Birnbaum–Saunders", "dn": "Inverse Gaussian"}


def law_in_words(plant: Plant, name: str) -> str:
    event = plant.basic_events[name]
    factors = [label_in(plant.factors, factor) for factor in event.amendments]
    parts = [
        _source(plant, name),
        event.share < 1 and f"a share of {percent(event.share)}",
        event.hidden and _testing(event),
        event.repair_hours and f"mended in {duration(event.repair_hours)}",
        event.mission_hours and f"must run for {duration(event.mission_hours)}",
        factors and f"depends on {', '.join(factors)}",
    ]
    return "; ".join(part for part in parts if isinstance(part, str))


def _source(plant: Plant, name: str) -> str:
    for assessor, use in plant.assessors.items():
        if use.supplies == name:
            return f"Calculated by “{use.label or assessor}”"
    law = plant.basic_events[name].model
    return _law(law) if law else "A common cause, which follows its members"


def _law(law: Law) -> str:
    match law:
        case Exponential():
            return f"Exponential, {scientific(law.rate)} per hour"
        case Weibull():
            start = f", from {amount(law.location)} h on" if law.location else ""
            return f"Weibull, scale {amount(law.scale)} h, shape {amount(law.shape)}{start}"
        case ScaleShape():
            return f"{_NAMES[law.type]}, scale {amount(law.scale)} h, shape {amount(law.shape)}"
        case Constant():
            return f"Constant, {scientific(law.probability)} per demand"
        case Frequency():
            return f"A demand, {amount(law.rate * HOURS_PER_YEAR)} times a year"
        case _:
            assert_never(law)


def _testing(event: BasicEvent) -> str:
    parts = ["hidden"]
    if event.test_interval:
        parts.append(f"tested every {duration(event.test_interval)}")
    if event.test_coverage < 1:
        parts.append(f"a test reveals {percent(event.test_coverage)}")
    if event.full_test_interval:
        parts.append(f"fully tested every {duration(event.full_test_interval)}")
    return ", ".join(parts)
