"""How many parallel components each of n subsystems in series needs (Nmah 2017).

The search is the paper's doubling and bisection, with the brackets of its Lemma 3.1 read as ceilings. Comparisons with
the target are exact for the decimals as typed. Unlike subsystems go beyond the paper: each further component gains less
than the last, so taking the largest gains is optimal.

`equivalent_allocations` counts those that are equally reliable; from 2⁵³ only its logarithm is given. A target out of
reach is refused, unless `in_service` is given: then the best allocation's figures are null, and `probability` remains.
That is 1 with fewer components than subsystems.
"""

import decimal
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from knowledge_base.values import NUMERIC, Probability, Value
from monitor.assessors.contract import Assessment
from monitor.assessors.fields import parse, refusal

_MAX_COMPONENTS = 10**15
_OF_THE_BEST = (
    "components", "reliability", "unreliability", "allocation", "equivalent_allocations", "log10_equivalent_allocations"
)  # fmt: skip
_Count = Annotated[int, Field(ge=0, le=_MAX_COMPONENTS), NUMERIC]


class _Inputs(Value):
    subsystems: Annotated[int, Field(ge=1, le=10**12), NUMERIC]
    failure_probability: Probability
    target_reliability: Annotated[float, Field(gt=0, lt=1), NUMERIC] | None = None
    components: _Count | None = None
    in_service: _Count | None = None


class _UnlikeInputs(_Inputs):
    subsystems: _Count | None = None  # type: ignore[assignment]
    failure_probability: list[Probability] = Field(min_length=1, max_length=1000)  # type: ignore[assignment]


@dataclass(frozen=True)
class _Allocation:
    groups: Mapping[tuple[float, int], int]
    """The number of subsystems by failure probability and size."""
    tied: int
    """Subsystems that would gain equally from the last components..."""
    chosen: int
    """...and how many of them get one."""
    sizes: list[int] | None = None

    def reliability(self, digits: int) -> tuple[Decimal, bool]:
        """And whether it is exact. Numbers mean what was typed: 0.1 is a tenth."""
        with decimal.localcontext(decimal.Context(digits, Emin=decimal.MIN_EMIN, traps=[], flags=[])) as context:
            groups = [(Decimal(repr(rho)), size, count) for (rho, size), count in self.groups.items() if count]
            if any(size == 0 for _, size, _ in groups):
                return Decimal(0), True
            terms = ((1 - rho**size) ** count for rho, size, count in groups)
            return math.prod(terms, start=Decimal(1)), not context.flags[decimal.Inexact]

    def meets(self, target: float) -> bool:
        """Decided exactly: digits are added until rounding cannot matter."""
        wanted = Decimal(repr(target))
        digits = 70
        while True:
            reliability, exact = self.reliability(digits)
            if exact or abs(reliability - wanted) > wanted.scaleb(40 - digits):
                return reliability >= wanted
            digits *= 4

    def probabilities(self) -> tuple[float, float]:
        """Of working and of failing."""
        reliability, _ = self.reliability(380)  # enough for the least float
        return float(reliability), float(1 - reliability)


@dataclass(frozen=True)
class _System:
    subsystems: int
    rho: float | list[float]

    def best(self, components: int) -> _Allocation:
        """Model 1. Like subsystems share the components evenly (Theorem 2.2)."""
        n = self.subsystems
        size, larger = divmod(components, n)
        all_alike = size > 0 and np.max(self.rho) in (0, 1)  # no further component changes anything
        tied, chosen = (components - 1, n - 1) if all_alike else (n, larger)
        if not isinstance(self.rho, list):
            return _Allocation({(self.rho, size + 1): larger, (self.rho, size): n - larger}, tied, chosen)
        if size > 0 and not all_alike:
            return _best_of_unlike(self.rho, components)
        sizes = [size + 1] * larger + [size] * (n - larger)
        return _Allocation(Counter(zip(self.rho, sizes, strict=True)), tied, chosen, sizes)

    def fewest(self, target: float) -> int | None:
        """Model 2: q* by doubling and bisection, then r* by bisection (Propositions 4.1 and 4.2). None if too many."""
        n = self.subsystems
        most = 1
        while not self.best(n * most).meets(target):
            if n * most > _MAX_COMPONENTS:
                return None
            most *= 2
        if most == 1:
            return n
        q = bisect_left(range(most), True, most // 2, key=lambda size: self.best(n * size).meets(target)) - 1
        return n * q + bisect_left(range(n), True, key=lambda r: self.best(n * q + r).meets(target))


def _best_of_unlike(rho: list[float], components: int) -> _Allocation:
    """Each further component gains less than the last, so the best allocation takes every gain above some level."""
    with np.errstate(divide="ignore"):  # a perfect subsystem keeps its one component
        log_rho = np.log(rho)
        log_works = np.log1p(-np.array(rho))

    def sizes(level: float) -> Any:
        # Component x + 1 multiplies the reliability by 1 + ρ^x·(1 − ρ)/(1 − ρ^x); `level` is the log of that gain.
        return 1 + np.floor(np.logaddexp(0, log_works - level) / -log_rho)

    low = -1e19
    high = 1.0
    while high - low > 1e-14 * max(1, -low):
        middle = -math.sqrt(low * min(high, -1)) if low < 4 * min(high, -1) else (low + high) / 2
        low, high = (middle, high) if sizes(middle).sum() > components else (low, middle)
    margin = 1e-14 * max(1, -low)  # equal gains differ by rounding
    sure = sizes(high + margin)
    open_places = sizes(low - margin) - sure
    taken = np.diff(np.minimum(np.cumsum(open_places), components - sure.sum()), prepend=0)
    result = [int(size) for size in sure + taken]
    groups = Counter(zip(rho, result, strict=True))
    return _Allocation(groups, int(np.count_nonzero(open_places)), int(np.count_nonzero(taken)), result)


class Redundancy:
    def validate(self, inputs: Mapping[str, Any]) -> None:
        _read(inputs)

    def assess(self, inputs: Mapping[str, Any]) -> Assessment:
        given, system = _read(inputs)
        target = given.target_reliability
        present = given.in_service
        needed = system.fewest(target) if target else given.components
        if needed is None and present is None:
            raise refusal("target_reliability", f"cannot be reached with {_MAX_COMPONENTS:.0e} components or fewer")
        values = dict.fromkeys(_OF_THE_BEST) if needed is None else _described(system.best(needed), needed)
        probability = values["unreliability"]
        if present is not None:
            probability = system.best(present).probabilities()[1]
            values |= _comparison(present, needed)
        if needed is not None and needed < system.subsystems:
            values["advice"] = f"{needed} components are too few: each of the {system.subsystems} subsystems needs one."
        return Assessment({**values, "probability": probability}, probability)


def _described(best: _Allocation, components: int) -> dict[str, Any]:
    reliability, unreliability = best.probabilities()
    by_size: Counter[int] = Counter()
    for (_, size), count in best.groups.items():
        by_size[size] += count
    return {
        "components": components,
        "reliability": reliability,
        "unreliability": unreliability,
        "allocation": [{"size": size, "subsystems": n} for size, n in sorted(by_size.items(), reverse=True) if n],
        **({"sizes": best.sizes} if best.sizes else {}),
        **_equally_good(best.tied, best.chosen),
    }


def _comparison(present: int, needed: int | None) -> dict[str, Any]:
    if needed is None:
        shortfall = None
        advice = f"No number of such units reaches the target: {present} in service."
    else:
        shortfall = max(needed - present, 0)
        state = f"{present} in service, {needed} needed"
        advice = f"Put {shortfall} more in service: {state}." if shortfall else f"Enough units: {state}."
    return {"in_service": present, "shortfall": shortfall, "sufficient": shortfall == 0, "advice": advice}


def _read(inputs: Mapping[str, Any]) -> tuple[_Inputs, _System]:
    unlike = isinstance(inputs.get("failure_probability"), list | tuple | np.ndarray)
    given = parse(_UnlikeInputs if unlike else _Inputs, inputs)
    rho: Any = given.failure_probability
    n = len(rho) if unlike else given.subsystems
    if given.subsystems not in (None, n):
        raise refusal("failure_probability", f"has {n} values for {given.subsystems} subsystems")
    if given.in_service is None and "in_service" in inputs:  # ignoring it would report the ideal system's risk
        raise refusal("in_service", "must be a whole number, not empty")
    if (given.target_reliability is None) == (given.components is None):
        raise refusal("target_reliability", "give either target_reliability or components")
    return given, _System(n, rho)


def _equally_good(tied: int, chosen: int) -> dict[str, Any]:
    """The binomial coefficient, while JSON's numbers can hold it, and its logarithm always."""
    chosen = min(chosen, tied - chosen)
    if chosen <= 1000:
        count = math.comb(tied, chosen)
        log10 = math.log10(count)
    else:
        count = None
        log10 = (math.lgamma(tied + 1) - math.lgamma(chosen + 1) - math.lgamma(tied - chosen + 1)) / math.log(10)
    return {"equivalent_allocations": count if count and count < 2**53 else None, "log10_equivalent_allocations": log10}
