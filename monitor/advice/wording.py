"""Figures as they stand in a sentence."""


def figure(probability: float) -> str:
    return f"{probability:.2e}"


def duration(hours: float) -> str:
    if hours < 1:
        return f"{hours * 60:.0f} min" if hours >= 1 / 60 else "less than a minute"
    return f"{hours:.3g} h" if hours < 100 else f"{hours:,.0f} h ({hours / 24:,.0f} days)"


def from_now(hours: float) -> str:
    return f"in {duration(hours)}" if hours else "now"


def minute(timestamp: str) -> str:
    return f"{timestamp[:10]} {timestamp[11:16]} UTC"


def against_limit(probability: float, limit: float) -> str:
    ratio = probability / limit
    if ratio >= 1:
        return f"{ratio:,.0f} times its alarm limit" if ratio >= 100 else f"{ratio:.3g} times its alarm limit"
    return f"{int(ratio * 100)} % of its alarm limit" if ratio >= 0.01 else "under 1 % of its alarm limit"
