import math

import numpy as np
import pytest

from knowledge_base.errors import InputError
from monitor.assessors.asmram.calculus import differentiate, least_value
from monitor.assessors.expression import Expression

EVERYTHING = "sqrt(x)*exp(-y) / log(2 + x) + sin(x)**2 - cos(x*y) + abs(y - x) + min(x, y, 2)**y - max(x, 1/y)"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x**2", -9),
        ("2**x**2", 512),
        ("2**-1", 0.5),
        ("10 - x - 1", 6),
        ("12 / x / 2", 2),
        ("1e-1*x + .5 + 2.", 2.8),
        ("min(5, x, 4) + max(-x, abs(-1))", 4),
        ("cos(pi) + log(exp(2)) + sqrt(x*x) + sin(0)", 4),
        ("2 × x −\n 1", 5),
        ("lambda * σ_y", 20),
        ("9**9**9**9", math.inf),
        ("1 / (x - 3)", math.inf),
    ],
)
def test_values(text, value):
    names = {"x": 3, "lambda": 4, "σ_y": 5}
    assert Expression(text, names)(names) == pytest.approx(value)


def test_arrays_and_undefined_values():
    np.testing.assert_equal(Expression("min(sqrt(x), 5)", ["x"])({"x": np.array([4, -1])}), [2, math.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wear + waer", "did you mean 'wear'"),
        ("open('f')", "unknown function 'open'"),
        ("wear.real", "expected an operator"),
        ("wear[0]", "expected an operator"),
        ("wear if 1 else 2", "expected an operator"),
        ("wear^2", r"write \*\*"),
        ("1,5*wear", "with a point"),
        ("(wear", "the end of the expression"),
        ("wear +", "the end of the expression"),
        ("sqrt(1, 2)", "one argument"),
        ("min(1)", "two or more"),
        ("1e999", "too large"),
        (" ", "expected an arithmetic expression"),
        ("(" * 5000 + "1" + ")" * 5000, "nested"),
        ("-" * 5000 + "1", "nested"),
        ("1+" * 5000 + "1", "more than 4,000"),
        ("1" * 30_000, "longer"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Expression(text, ["wear"])


def test_gradients_match_differences():
    expression = Expression(EVERYTHING, "xy")
    for x, y in np.random.default_rng(1).uniform(0.2, 3, (50, 2)).tolist():
        value, gradient = differentiate(expression, at := {"x": x, "y": y}, {})
        assert value == pytest.approx(expression(at))
        for name in at:
            ahead, behind = (expression({**at, name: at[name] + step}) for step in (1e-6, -1e-6))
            assert gradient[name] == pytest.approx((ahead - behind) / 2e-6, abs=1e-6)


@pytest.mark.parametrize("text", [EVERYTHING, "x**2 - y**3", "-abs(x)*y", "x**-1", "-x**-2", "x**y", "1/x", "x**0.5"])
def test_the_lower_bound_is_never_above_a_value(text):
    expression, random = Expression(text, "xy"), np.random.default_rng(2)
    for _ in range(100):
        ranges = {name: tuple(sorted(random.uniform(-2, 3, 2))) for name in "xy"}
        values = expression({name: random.uniform(*ends, 200) for name, ends in ranges.items()})
        with np.errstate(all="ignore"):
            assert least_value(expression, ranges) <= np.where(np.isnan(values), -np.inf, values).min()
