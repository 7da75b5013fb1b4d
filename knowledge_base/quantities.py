"""Numbers with units, as engineers write them. A bare number is in hours. Each ValueError shows the right form.

Only the standard library is imported, so that a command's flags can use this. The arithmetic is decimal, so that
`0.7 %` is the same float as 0.007.
"""

import re
from decimal import Context, Decimal
from math import isfinite
from typing import Literal, NamedTuple

HOURS_PER_YEAR = 8760

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

Dimension = Literal["duration", "rate", "ratio"]

_HOUR = 3600
_YEAR = HOURS_PER_YEAR * _HOUR
_SECONDS = {
    name: seconds
    for names, seconds in {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": _HOUR,
        "d day days": 24 * _HOUR,
        "w wk wks week weeks": 168 * _HOUR,
        "mo month months": _YEAR // 12,
        "a y yr yrs year years annum": _YEAR,
    }.items()
    for name in names.split()
}
_SYNONYMS = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h", "p.a.": "/yr", "pa": "/yr", "percent": "%"}
_QUANTITY = re.compile(rf"((?>{NUMBER.pattern})) ?((?:1 ?/|[^0-9.,'’ ]).*)?")
_PER = re.compile(rf"(?:1|(?:failure|event|demand|time)s?)? ?(?:/|per |in ) ?({NUMBER.pattern}|million)? ?([a-z]+)")
_INVERSE = re.compile(r"([a-z]+)(?:\^?-1|⁻¹)")
_FORMS: dict[Dimension, str] = {
    "duration": "a duration, such as 720 h, 30 days or 12 years",
    "rate": "a rate, such as 0.1/yr, 1e-3 per day or 2000 FIT",
    "ratio": "a plain number or a percentage, such as 0.05 or 5 %",
}
_MAX_LENGTH = 100
_EXACT = Context(prec=40, traps=[])


class Unit(NamedTuple):
    """`numerator / denominator` seconds, or per second, or of one."""

    dimension: Dimension
    numerator: int
    denominator: int | Decimal = 1


def hours(value: object) -> float:
    return _convert(value, Unit("duration", _HOUR))


def seconds(value: object) -> float:
    """For keys that have `seconds` in their name: a bare number is in seconds."""
    return _convert(value, Unit("duration", 1))


def per_hour(value: object) -> float:
    return _convert(value, Unit("rate", 1, _HOUR))


def per_year(value: object) -> float:
    """A bare number is per year."""
    return _convert(value, Unit("rate", 1, _YEAR))


def ratio(value: object) -> float:
    return _convert(value, Unit("ratio", 1))


def dimension_of(value: object) -> Dimension | None:
    """None unless this is a number with a known unit."""
    match = _QUANTITY.fullmatch(_tidy(value)) if isinstance(value, str) else None
    unit = unit_named(match[2]) if match and match[2] else None
    return unit.dimension if unit else None


def unit_named(text: str) -> Unit | None:
    name = _tidy(text).casefold()
    name = _SYNONYMS.get(name, name)
    if name == "%":
        return Unit("ratio", 1, 100)
    if name in ("-", "per demand", "/demand", "1/demand"):
        return Unit("ratio", 1)
    if name in _SECONDS:
        return Unit("duration", _SECONDS[name])
    if (inverse := _INVERSE.fullmatch(name)) and inverse[1] in _SECONDS:
        return Unit("rate", 1, _SECONDS[inverse[1]])
    if (per := _PER.fullmatch(name)) and per[2] in _SECONDS:
        count = _EXACT.create_decimal("1e6" if per[1] == "million" else per[1] or 1)
        return Unit("rate", 1, _EXACT.multiply(count, _SECONDS[per[2]])) if count > 0 else None
    return None


def _tidy(text: str) -> str:
    return " ".join(text.replace("−", "-").split())


def _convert(value: object, wanted: Unit) -> float:
    form = _FORMS[wanted.dimension]
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"must be {form}")
    if len(text := _tidy(str(value))) > _MAX_LENGTH:
        raise ValueError(f"is too long for {form}")
    if not (match := _QUANTITY.fullmatch(text)):
        hint = "; write the number as 0.5, 20000 or 1e-5, with no separator" if re.search("[0-9]", text) else ""
        raise ValueError(f"must be {form}, not {text[:40]!r}{hint}")
    unit = unit_named(match[2]) if match[2] else wanted
    if unit is None and re.search(r"(?i)(?<![a-z])m$", match[2]) and wanted.dimension != "ratio":
        raise ValueError(f"in {text[:40]!r}, 'm' may be minutes or months; write min or months")
    if unit is None:
        raise ValueError(f"unknown unit {match[2][:40]!r}; write {form}")
    if unit.dimension != wanted.dimension:
        raise ValueError(f"{text[:40]!r} is a {unit.dimension}; write {form}")
    above = _EXACT.multiply(_EXACT.create_decimal(match[1]), _EXACT.multiply(unit.numerator, wanted.denominator))
    number = float(_EXACT.divide(above, _EXACT.multiply(unit.denominator, wanted.numerator)))
    if not isfinite(number):
        raise ValueError(f"{text[:40]!r} is too large")
    return number
