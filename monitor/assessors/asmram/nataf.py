"""Nataf's model: the correlation of normal scores that gives the variables their stated (Pearson) correlation."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from knowledge_base.errors import unknown
from monitor.assessors.families import Distribution, Fixed
from monitor.assessors.fields import refusal

_ORDERS = np.arange(1, 49)


def mixing_matrix(variables: Mapping[str, Distribution], pairs: Sequence[tuple[str, str, float]]) -> Any:
    """L, such that the scores are L·u for independent u."""
    index = {name: i for i, name in enumerate(variables)}
    series = cache(lambda name: _hermite_series(variables[name]))
    matrix = np.eye(len(index))
    stated: dict[frozenset[str], float] = {}
    for row, (one, other, rho) in enumerate(pairs):
        field = f"correlation[{row}]"
        for name in (one, other):
            if name not in index:
                raise refusal(field, unknown("variable", name, index))
        if one == other:
            raise refusal(field, f"names {one!r} twice")
        if stated.setdefault(frozenset((one, other)), rho) != rho:
            raise refusal(field, f"{one} and {other} already have another correlation")
        if abs(rho) >= 1:
            raise refusal(field, f"{rho:g} is impossible: it must lie strictly between -1 and 1")
        if any(isinstance(variables[name], Fixed) for name in (one, other)):
            continue  # without scatter there is nothing to correlate
        terms = series(one) * series(other)
        least = terms @ (-1.0) ** _ORDERS
        most = terms.sum()
        if not least < rho < most:
            limits = f"with their distributions it must lie strictly between {least:.4g} and {most:.4g}"
            raise refusal(field, f"{rho:g} is impossible for {one} and {other}: {limits}")
        low = -1.0
        high = 1.0
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if terms @ middle**_ORDERS < rho else (low, middle)
        matrix[index[one], index[other]] = matrix[index[other], index[one]] = middle
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise refusal("correlation", "these are impossible together: the matrix is not positive definite") from None


def _hermite_series(variable: Distribution) -> Any:
    """Coefficients a of the standardised variable: two variables' correlation is Σ a_k·b_k·r^k (Mehler)."""
    nodes, basis = _quadrature()
    with np.errstate(all="ignore"):
        values = variable.value(nodes) - variable.mean
        coefficients = (values / np.abs(values).max()) @ basis
        return coefficients / np.linalg.norm(coefficients)


@cache
def _quadrature() -> tuple[Any, Any]:
    nodes, weights = hermite_e.hermegauss(96)
    return nodes, weights[:, None] * hermite_e.hermevander(nodes, 48)[:, 1:] / np.sqrt(special.factorial(_ORDERS))
