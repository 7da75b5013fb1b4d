"""The advanced second-moment method (Owoeye et al. 2012), with a cross-check by simulation.

Misprints in the paper are corrected: (14) inverts the coefficient of variation, (15b) lacks 1/σ, and the closed form
for β must add the two loads.

`beta` is negative if the medians fail, and null unless the search converged and no nearer failure was seen.
`generalized_beta` is −Φ⁻¹(`probability`), and is what a design meets where FORM is not trusted. `partial_factors` are
the design point over the means.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from monitor.assessors.asmram.analysis import Analysis, analyse
from monitor.assessors.asmram.form import DesignPoint
from monitor.assessors.asmram.inputs import read, require_defined
from monitor.assessors.asmram.limit_state import LimitState
from monitor.assessors.contract import Assessment

__all__ = ["Asmram"]


class Asmram:
    def validate(self, inputs: Mapping[str, Any]) -> None:
        with np.errstate(all="ignore"):
            require_defined(read(inputs)[1])

    def assess(self, inputs: Mapping[str, Any]) -> Assessment:
        extras: dict[str, Any] = {}
        with np.errstate(all="ignore"):
            given, state = read(inputs)
            require_defined(state)
            if design := given.design:
                from monitor.assessors.asmram.design import solve  # scipy.optimize is slow to import

                state, analysis, basis = solve(state, design, given.seed)
                extras["design"] = {"constant": design.constant, "value": state.constants[design.constant], "by": basis}
            else:
                analysis = analyse(state, given.seed)
            if given.partial_factor_check:
                extras["partial_factor_check"] = given.partial_factor_check.evaluate(state)
            values = {**_figures(analysis), **_by_variable(state, analysis.point), **extras}
        return Assessment(
            {**values, "warnings": analysis.warnings, "summary": _summary(analysis)}, analysis.probability
        )


def _figures(analysis: Analysis) -> dict[str, Any]:
    probability = analysis.probability
    simulated = analysis.simulated
    return {
        "beta": analysis.point.beta if analysis.point else None,
        "probability": probability,
        "form_probability": analysis.form_probability,
        "form_trusted": analysis.trusted,
        "generalized_beta": -float(special.ndtri(probability)) if 0 < probability < 1 else None,
        "simulation": {
            "probability": simulated.probability,
            "std_error": simulated.error * simulated.probability,
            "method": simulated.method,
        },
    }


def _by_variable(state: LimitState, point: DesignPoint | None) -> dict[str, Any]:
    if point is None:
        return dict.fromkeys(("design_point", "alpha", "partial_factors"))
    values = {name: float(value) for name, value in state.physical(point.u).items()}
    # Taken along each variable's own score, so that it does not depend on the order of correlated variables.
    alpha = point.alpha if state.mixing is None else np.linalg.solve(state.mixing.T, point.alpha)
    factors = {name: values[name] / (variable.mean or math.nan) for name, variable in state.variables.items()}
    return {
        "design_point": values,
        "alpha": dict(zip(values, (alpha / np.linalg.norm(alpha)).tolist(), strict=True)),
        "partial_factors": {name: factor if math.isfinite(factor) else None for name, factor in factors.items()},
    }


def _summary(analysis: Analysis) -> str:
    figure = f"{analysis.probability:.3g}"
    if analysis.point and analysis.trusted:
        return f"β = {analysis.point.beta:.2f}, failure probability {figure}."
    if analysis.simulated.method == "proof":
        return "The limit state cannot fail."
    if analysis.simulated.method == "bound":
        return f"No failure found; its probability is estimated to be below {figure}."
    return f"Failure probability up to {figure} by simulation; FORM is not to be trusted here."
