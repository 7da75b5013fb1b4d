"""Figures as they stand in a sentence."""

from datetime import datetime


def scientific(probability: float) -> str:
    return f"{probability:.2e}"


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
