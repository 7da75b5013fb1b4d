"""Figures as they stand in a sentence."""

from datetime import datetime
from math import log1p
from typing import Protocol


class Limits(Protocol):
    """An accident, or a result about one."""

    @property
    def threshold(self) -> float: ...

    @property
    def threshold_per_year(self) -> float | None: ...


def scientific(probability: float) -> str:
    return f"{probability:.2e}"


def in_terms_of(accident: Limits, probability: float, digits: int = 2) -> str:
    """An accident whose threshold is per year is shown per year."""
    if accident.threshold_per_year is None or accident.threshold == 1:
        return f"{probability:.{digits}e}"
    if probability == 1:
        return "certainty"
    return f"{accident.threshold_per_year * log1p(-probability) / log1p(-accident.threshold) + 0.0:.{digits}e}/yr"


def standing_part(accident: Limits, probability: float, standing: float) -> str | None:
    """A figure per year misleads where most of it does not build up with time."""
    if accident.threshold_per_year is None or not probability / 2 < standing < 1:
        return None
    return f"mostly a standing chance of {scientific(standing)} that nothing more has to fail, which is not per year"


def duration(hours: float) -> str:
    if hours < 1:
        return f"{hours * 60:.0f} min" if hours >= 1 / 60 else "less than a minute"
    return f"{hours:.3g} h" if hours < 100 else f"{hours:,.0f} h ({hours / 24:,.0f} days)"


def from_now(hours: float) -> str:
    return f"in {duration(hours)}" if hours else "now"


def minute(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def against_limit(probability: float, limit: float) -> str:
    ratio = probability / limit
    if ratio >= 1:
        return f"{ratio:,.0f} times its alarm limit" if ratio >= 100 else f"{ratio:.3g} times its alarm limit"
    return f"{int(ratio * 100)} % of its alarm limit" if ratio >= 0.01 else "under 1 % of its alarm limit"
