"""Fuzzy stress–strength reliability (Eryilmaz and Tütüncü 2015)."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from knowledge_base.values import Value
from monitor.assessors.contract import Assessment
from monitor.assessors.distributions import Variable
from monitor.assessors.families import Distribution
from monitor.assessors.fields import Number, parse, refusal
from monitor.assessors.fuzzy.interference import of_distributions, of_samples
from monitor.assessors.fuzzy.membership import Membership
from monitor.assessors.fuzzy.structure import Structure, System

__all__ = ["Fuzzy"]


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
            (fuzzy, probability), (crisp, crisp_probability) = found.fuzzy, found.crisp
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
        if found.std_error is not None:
            unseen = 1 - 0.025 ** (1 / min(counts))  # samples cannot rule out something this rare
            low, high = fuzzy - 1.959964 * found.std_error, fuzzy + 1.959964 * found.std_error
            values["std_error"] = found.std_error
            values["interval"] = [max(min(low, 1 - unseen), 0.0), min(max(high, unseen), 1.0)]
            if probability < unseen:
                summary += f" With {min(counts)} samples it could be as high as {1 - values['interval'][0]:.3g}."
        return Assessment({**values, "summary": summary}, probability)


def _read(inputs: Mapping[str, Any]) -> tuple[Any, Any, Membership, System]:
    given = parse(_Inputs, inputs)
    given.membership.check()
    strength, stress = _side(given.strength, "strength"), _side(given.stress, "stress")
    system = given.structure.build() if given.structure else System([1.0])
    if not isinstance(strength, Distribution) and len(strength) < len(system.signature):
        raise refusal("strength.samples", f"{len(strength)} are too few for {len(system.signature)} components")
    return strength, stress, given.membership, system


def _side(given: Mapping[str, Any], field: str) -> Any:
    """A distribution, or sorted samples."""
    if "samples" in given:
        return np.sort(parse(_Samples, given, (field,)).samples)
    return parse(Variable, given, (field,)).build(field)
