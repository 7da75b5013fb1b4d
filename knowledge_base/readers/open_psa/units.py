"""Units of time through arithmetic. A number stays as it was written until a law or a probability needs it in hours.

Authors often convert for themselves, with a bare number. Converting again would be thousands of times too low, so
where that may have happened the numbers are taken as they stand.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from knowledge_base.quantities import HOURS_PER_YEAR


class Unit(NamedTuple):
    """Time to a power. The default is a bare number."""

    power: int = 0
    to_hours: float = 1
    """The factor that gives the same quantity in hours."""
    doubtful: bool = False
    """A bare number on the way may have converted it already."""

    @property
    def is_foreign(self) -> bool:
        return not math.isclose(self.to_hours, 1)

    @property
    def is_bare(self) -> bool:
        return not self.power and not self.is_foreign


class Conversion(NamedTuple):
    """What to multiply each argument by, the unit of the result, and what the author should know."""

    factors: list[float]
    unit: Unit = Unit()
    warning: str = ""


BARE = Unit()
UNITS = {
    "hours": Unit(1),
    "hours-1": Unit(-1),
    "years": Unit(1, HOURS_PER_YEAR),
    "years-1": Unit(-1, 1 / HOURS_PER_YEAR),
    "fit": Unit(-1, 1e-9),
}
KEPT = "takes years or FIT with a bare number that may convert them, so nothing was converted; give each its unit"

_AS_HOURS = "takes years with a bare number, which was read in hours; give each its unit"
_SUMS = ("add", "sub", "min", "max", "mean", "eq", "df", "lt", "gt", "leq", "geq")
_SAME_UNIT = ("neg", "abs", "histogram", "uniform-deviate", "normal-deviate", "lognormal-deviate", "gamma-deviate")
# By law and number of arguments: the positions of its rates and times.
_TIMED = {
    ("exponential", 2): (0, 1),
    ("Weibull", 4): (0, 2, 3),
    ("GLM", 4): (1, 2, 3),
    ("periodic-test", 4): (0, 1, 2, 3),
    ("periodic-test", 5): (0, 1, 2, 3, 4),
    ("periodic-test", 11): (0, 1, 2, 3, 4, 6, 10),
}


def conversion(operation: str, values: Sequence[float], units: Sequence[Unit]) -> Conversion:
    if operation in ("mul", "div"):
        return Conversion([1] * len(units), _product(operation, values, units))
    if timed := _TIMED.get((operation, len(units))):
        return _law(timed, values, units)
    if operation in _SUMS or operation in _SAME_UNIT:
        found = _common_unit(operation, values, units)
        return found if operation in (*_SUMS[:5], *_SAME_UNIT) else _plain([found.unit])._replace(factors=found.factors)
    return _plain(units)


def _product(operation: str, values: Sequence[float], units: Sequence[Unit]) -> Unit:
    signs = [1] + [1 if operation == "mul" else -1] * (len(units) - 1)
    power = sum(sign * unit.power for sign, unit in zip(signs, units, strict=True))
    to_hours = math.prod(unit.to_hours**sign for sign, unit in zip(signs, units, strict=True))
    converts = any(unit.is_bare and _may_convert(value) for value, unit in zip(values, units, strict=True))
    return Unit(power, to_hours, converts or any(unit.doubtful for unit in units))


def _may_convert(number: float) -> bool:
    """Days in a year, hours in a month, calendar or operating hours in a year, or the scale of a FIT."""
    size = max(abs(number), 1 / abs(number)) if number else 0
    return 360 <= size <= 367 or 720 <= size <= 733 or 2000 <= size <= 9000 or math.isclose(size, 1e9)


def _law(timed: Sequence[int], values: Sequence[float], units: Sequence[Unit]) -> Conversion:
    if not any(unit.is_foreign for unit in units):
        return Conversion([1] * len(units))
    bare = [values[i] for i in timed if units[i].is_bare and values[i]]
    in_years = any(unit.is_foreign and not math.isclose(unit.to_hours, UNITS["fit"].to_hours) for unit in units)
    has_hours = any(unit.power and not unit.is_foreign for unit in units)
    may_be_years = in_years and not has_hours and not all(value > 100 or value % 24 == 0 for value in bare)
    if may_be_years or any(unit.doubtful for unit in units):
        return Conversion([1] * len(units), warning=KEPT)
    return Conversion([unit.to_hours for unit in units], warning=_AS_HOURS if bare and in_years else "")


def _common_unit(operation: str, values: Sequence[float], units: Sequence[Unit]) -> Conversion:
    named = [unit for unit in units if not unit.is_bare]
    doubtful = any(unit.doubtful for unit in units)
    if not named:
        return Conversion([1] * len(units), Unit(doubtful=doubtful))
    has_bare = any(unit.is_bare and value for value, unit in zip(values, units, strict=True))
    if doubtful or (operation in _SUMS and has_bare and any(unit.power and unit.is_foreign for unit in named)):
        return Conversion([1] * len(units), max(named, key=lambda unit: unit.is_foreign)._replace(doubtful=True))
    if named[0].power and len({unit.to_hours for unit in named}) == 1:
        return Conversion([1] * len(units), named[0])
    return Conversion([unit.to_hours for unit in units], Unit(named[0].power))


def _plain(units: Sequence[Unit]) -> Conversion:
    """For what takes pure numbers, such as a rate times a time."""
    if any(unit.is_foreign and (unit.power or unit.doubtful) for unit in units):
        return Conversion([1] * len(units), warning=KEPT)
    return Conversion([unit.to_hours for unit in units])
