"""An expression's exact gradient, its smooth branches, and its range."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from monitor.assessors.expression import Expression

Branch = dict[int, bool]
"""For each min, max and abs, by step: whether it takes its first argument (or, for abs, keeps the sign)."""

_KINKS = ("min", "max", "abs")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    **{name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
}
_ON_RANGES: dict[str, Callable[..., Any]] = {**_FUNCTIONS, "min": np.minimum, "max": np.maximum}


def differentiate(
    expression: Expression, values: Mapping[str, float], branch: Branch
) -> tuple[float, dict[str, float]]:
    """By one pass forward and one back. Kinks follow `branch`; those not in it choose freely and are added to it.

    Raises ArithmeticError or ValueError where the expression is undefined.
    """
    steps = expression.steps
    results: list[float] = []
    for step, (operation, left, right) in enumerate(steps):
        if operation == "name":
            result = values[left]
        elif operation == "number":
            result = left
        elif operation in _KINKS:
            a = results[left]
            b = -a if operation == "abs" else results[right]
            result = a if branch.setdefault(step, a <= b if operation == "min" else a >= b) else b
        elif right >= 0:
            result = _FUNCTIONS[operation](results[left], results[right])
        else:
            result = _FUNCTIONS[operation](results[left])
        results.append(result)

    gradient = dict.fromkeys(expression.names, 0.0)
    pending = [(len(steps) - 1, 1.0)]
    while pending:
        step, weight = pending.pop()
        operation, left, right = steps[step]
        if operation == "name":
            gradient[left] += weight
        elif operation == "number" or not weight:
            continue
        elif operation in _KINKS:
            other = (left, -weight) if operation == "abs" else (right, weight)
            pending.append((left, weight) if branch[step] else other)
        else:
            by_left, by_right = _partials(operation, results[left], results[right], results[step])
            pending.append((left, weight * by_left))
            if right >= 0:
                pending.append((right, weight * by_right))
    return results[-1], gradient


def _partials(operation: str, a: float, b: float, result: float) -> tuple[float, float]:
    match operation:
        case "+":
            return 1, 1
        case "-":
            return 1, -1
        case "*":
            return b, a
        case "/":
            return 1 / b, -result / b
        case "**":
            return b * a ** (b - 1) if a or b >= 1 else math.inf, result * math.log(a) if a > 0 else 0
        case "sqrt":
            return 0.5 / result if result else math.inf, 0
        case "exp":
            return result, 0
        case "log":
            return 1 / a, 0
    return math.cos(a) if operation == "sin" else -math.sin(a), 0


def branches(expression: Expression) -> Iterator[Branch]:
    """One for each argument of each kink: the choices that let that argument decide the result."""
    pending: list[tuple[int, Branch, bool]] = [(len(expression.steps) - 1, {}, False)]
    while pending:
        step, branch, chosen = pending.pop()
        operation, left, right = expression.steps[step]
        if operation in _KINKS:
            pending.append((left, {**branch, step: True}, True))
            if operation == "abs":
                yield {**branch, step: False}
            else:
                pending.append((right, {**branch, step: False}, True))
            continue
        if chosen:
            yield branch
        if operation not in ("name", "number"):
            pending += [(child, branch, False) for child in (left, right) if child >= 0]


def least_value(expression: Expression, ranges: Mapping[str, tuple[float, float]]) -> float:
    """A lower bound by interval arithmetic; −∞ if the expression may be undefined."""
    results: list[Any] = []
    for operation, left, right in expression.steps:
        if operation in ("name", "number"):
            results.append(np.array(ranges[left] if operation == "name" else (left, left)))
            continue
        a = results[left]
        b = results[right]
        spans_zero = a[0] < 0 < a[1]
        if operation in ("sin", "cos"):
            ends = np.array([-1.0, 1.0])
        elif operation == "abs":
            ends = np.abs(np.r_[a, 0] if spans_zero else a)
        elif right < 0:
            ends = getattr(np, operation)(a)
        elif (operation == "/" and b[0] <= 0 <= b[1]) or (operation == "**" and a[0] < 0 and b[0] != b[1]):
            return -math.inf
        elif operation == "**":
            ends = np.power.outer(np.r_[a, 0.0, -0.0] if spans_zero else a, b)
        else:
            ends = _ON_RANGES[operation](a[:, None], b)
        if np.isnan(ends).any():
            return -math.inf
        results.append(np.array([ends.min(), ends.max()]))
    return float(results[-1][0])
