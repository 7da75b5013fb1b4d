"""Figures as they stand in a sentence."""

from datetime import datetime
from math import log1p
from typing import Protocol

from monitor.advice.results import YearBudget


class Limits(Protocol):
    """An accident, or a result about one."""

    @property
    def threshold(self) -> float: ...

    @property
    def threshold_per_year(self) -> float | None: ...


def scientific(probability: float) -> str:
    return f"{probability:.2e}"


def amount(number: float, digits: int = 3) -> str:
    """Word a quantity to so many significant digits, but never round away a part of a whole number."""
    size = abs(number)
    if size != 0 and not 1e-3 <= size < 1e9:
        return f"{number:.{digits - 1}e}"
    rounded = number if size >= 10**digits else float(f"{number:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10**digits else f"{rounded:,.{digits}g}"


def percent(share: float) -> str:
    if 0 < share < 1e-4:
        return "under 0.01 %"
    return f"{amount(share * 100, digits=2)} %"


def is_yearly(accident: Limits) -> bool:
    return accident.threshold_per_year is not None and accident.threshold < 1


def measure(accident: Limits) -> str:
    return "frequency" if is_yearly(accident) else "probability"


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


def year_in_words(year: YearBudget) -> str:
    """Give what follows an accident's name in a sentence."""
    if year.accumulated is None:
        return "has accumulated a risk in the last 365 days that is still being summed"
    budget = f" of its yearly budget of {scientific(year.yearly_budget)}" if year.yearly_budget else " above normal"
    span = "in the last 365 days"
    if year.partial_since:
        span = f"since {minute(year.partial_since)}, and the rest of the year is not known"
    return f"has accumulated {scientific(year.accumulated)}{budget} {span}"


def ratio_to_limit(ratio: float) -> str:
    """The short form, for a tile. It rounds down, so that only what is at the limit reads as 100 %."""
    if ratio >= 2:
        return f"{amount(ratio, digits=2)} × the limit"
    return f"{int(ratio * 100)} % of the limit" if ratio >= 0.01 else "under 1 % of the limit"


def against_limit(probability: float, limit: float) -> str:
    ratio = probability / limit
    if ratio >= 1:
        return f"{ratio:,.0f} times its alarm limit" if ratio >= 100 else f"{ratio:.3g} times its alarm limit"
    return f"{int(ratio * 100)} % of its alarm limit" if ratio >= 0.01 else "under 1 % of its alarm limit"
