"""Fuzzy stress–strength reliability (Eryilmaz and Tütüncü 2015).

The paper integrates from 0, but its Table 1 covers the whole real line, and so does this. 1 − R_F is computed directly,
so that 1e-12 keeps its digits. `upper_bound` is the paper's bound (4) on R_F, which needs a convex 1 − h; it is null if
only one side is samples.

Samples are sorted and summed, never paired. `std_error` is the root of variance (5) at the empirical distributions, and
of first order with a structure, whose estimate averages over every system that the measured strengths could form.
`interval` holds 95 %, and allows for a failure that all samples missed; where each fails or holds outright, it is
Clopper and Pearson's. `probability_bound` is its upper end for 1 − R_F.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field
from scipy import special

from knowledge_base.values import Value
from monitor.assessors.contract import Assessment
from monitor.assessors.distributions import Variable
from monitor.assessors.families import Distribution
from monitor.assessors.fields import Number, parse, refusal
from monitor.assessors.fuzzy.interference import of_distributions, of_samples
from monitor.assessors.fuzzy.membership import Membership
from monitor.assessors.fuzzy.structure import Structure, System

__all__ = ["Fuzzy"]

_TAIL = 0.025  # on each side of the interval


class _Samples(Value):
    samples: list[Number] = Field(min_length=2, max_length=1_000_000)


class _Inputs(Value):
    strength: dict[str, Any]
    stress: dict[str, Any]
    membership: Membership
    structure: Structure | None = None


class Fuzzy:
    def validate(self, inputs: Mapping[str, Any]) -> None:
        _read(inputs)

    def assess(self, inputs: Mapping[str, Any]) -> Assessment:
        strength, stress, membership, system = _read(inputs)
        counts = [len(side) for side in (strength, stress) if not isinstance(side, Distribution)]
        with np.errstate(all="ignore"):
            found = (of_samples if counts else of_distributions)(strength, stress, membership, system)
            (fuzzy, probability) = found.fuzzy
            (crisp, crisp_probability) = found.crisp
            # Bound (4) needs a convex g, which both memberships have.
            bound = crisp * float(membership.margin.below(found.excess / crisp)) if crisp else 0.0
        values: dict[str, Any] = {
            "fuzzy_reliability": fuzzy,
            "reliability": crisp,
            "upper_bound": max(bound, fuzzy) if math.isfinite(bound) else None,
            "probability": probability,
            "crisp_probability": crisp_probability,
        }
        summary = f"Fuzzy failure probability {probability:.3g} (crisp {crisp_probability:.3g})."
        if len(system.signature) > 1:
            values["signature"] = system.signature
        if found.std_error is None:
            return Assessment({**values, "summary": summary}, probability)
        highest = _upper_end(probability, found.std_error, min(counts))
        if not isinstance(strength, Distribution):  # a weakness that no sample shows may be in any component
            highest = max(highest, float(system.fails(_upper_end(0, 0, len(strength)))))
        values |= {
            "std_error": found.std_error,
            "interval": [1 - highest, _upper_end(fuzzy, found.std_error, min(counts))],
            "probability_bound": highest,
            "summary": f"{summary} With {min(counts)} samples it could be as high as {highest:.3g}.",
        }
        return Assessment(values, highest)


def _upper_end(estimate: float, std_error: float, count: int) -> float:
    """Of the interval for a mean of values in [0, 1]. Where they are all 0 or 1, it is Clopper and Pearson's.

    One more value, of 1, stands for what the samples missed. A beta law is matched to the mean under random weights.
    """
    scatter = min(count * std_error**2, estimate * (1 - estimate))
    mean = (count * estimate + 1) / (count + 1)
    variance = count * (scatter + (1 - estimate) ** 2 / (count + 1)) / (count + 1) / (count + 2)
    if mean >= 1 or variance == 0:
        return 1.0
    size = mean * (1 - mean) / variance - 1
    return max(float(special.betaincinv(size * mean, size * (1 - mean), 1 - _TAIL)), mean)


def _read(inputs: Mapping[str, Any]) -> tuple[Any, Any, Membership, System]:
    given = parse(_Inputs, inputs)
    given.membership.check()
    strength = _side(given.strength, "strength")
    stress = _side(given.stress, "stress")
    system = given.structure.build() if given.structure else System([1.0])
    if not isinstance(strength, Distribution) and len(strength) < len(system.signature):
        raise refusal("strength.samples", f"{len(strength)} are too few for {len(system.signature)} components")
    return strength, stress, given.membership, system


def _side(given: Mapping[str, Any], field: str) -> Any:
    """A distribution, or sorted samples."""
    if "samples" in given:
        return np.sort(parse(_Samples, given, (field,)).samples)
    return parse(Variable, given, (field,)).build(field)
