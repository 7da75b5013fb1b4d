import math

import numpy as np
import pytest
from scipy import stats

from knowledge_base.errors import InputError
from monitor.assessors.distributions import Variable
from monitor.assessors.fields import parse

FAMILIES = ["normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform"]


def build(distribution, **parameters):
    return parse(Variable, {"distribution": distribution, **parameters}, ("R",)).build("R")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("cov", [1e-6, 0.1, 1.5])
def test_moments_are_those_of_the_variable(family, cov):
    nodes, weights = np.polynomial.hermite_e.hermegauss(150)
    values, weights = build(family, mean=7, cov=cov).value(nodes), weights / weights.sum()
    assert weights @ values == pytest.approx(7, rel=1e-7)
    assert math.sqrt(weights @ (values - 7) ** 2) == pytest.approx(7 * cov, rel=1e-5)


@pytest.mark.parametrize(
    ("family", "parameters", "reference"),
    [
        ("normal", {"mu": 1, "sigma": 2}, stats.norm(1, 2)),
        ("lognormal", {"mu": 1, "sigma": 2}, stats.lognorm(2, scale=math.e)),
        ("lognormal", {"scale": 3, "shape": 0.2}, stats.lognorm(0.2, scale=3)),
        ("gumbel", {"loc": 1, "scale": 2}, stats.gumbel_r(1, 2)),
        ("weibull", {"scale": 3, "shape": 0.7}, stats.weibull_min(0.7, scale=3)),
        ("gamma", {"rate": 4, "shape": 2.5}, stats.gamma(2.5, scale=0.25)),
        ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
        ("uniform", {"min": 0, "max": 2}, stats.uniform(0, 2)),
    ],
)
def test_own_parameters_and_tails_match_scipy(family, parameters, reference):
    variable, z = build(family, **parameters), np.array([-9, -3, 0, 1, 4 if family == "uniform" else 9])
    x = variable.value(z)
    assert variable.mean == pytest.approx(reference.mean())
    for ours in (variable.below(x), reference.cdf(x)):
        np.testing.assert_allclose(ours, stats.norm.cdf(z), rtol=1e-9)
    np.testing.assert_allclose(variable.above(x), stats.norm.sf(z), rtol=1e-9)
    np.testing.assert_allclose(variable.slope(z, x), stats.norm.pdf(z) / reference.pdf(x), rtol=1e-9)


@pytest.mark.parametrize(
    ("family", "parameters", "reference"),
    [
        ("normal", {"mean": 1, "std": 2, "low": 0}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("normal", {"mean": 0, "std": 1, "max": -9}, stats.truncnorm(-np.inf, -9)),
        ("truncated_normal", {"mu": 0, "sigma": 1, "lower": 9, "upper": 10}, stats.truncnorm(9, 10)),
        ("exponential", {"rate": 1, "high": 3}, stats.truncexpon(3)),
    ],
)
def test_truncation_matches_scipy(family, parameters, reference):
    variable, z = build(family, **parameters), np.array([-4.0, -1, 0, 2, 4])
    x = variable.value(z)
    assert variable.mean == pytest.approx(reference.mean())
    np.testing.assert_allclose(x, reference.ppf(stats.norm.cdf(z)), rtol=1e-8)
    np.testing.assert_allclose([variable.below(x), variable.above(x)], stats.norm.cdf([z, -z]), rtol=1e-7)
    np.testing.assert_allclose(variable.slope(z, x), stats.norm.pdf(z) / reference.pdf(x), rtol=1e-7)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        *((family, {"mean": 1, scatter: 0}) for family in FAMILIES for scatter in ("std", "cov")),
        ("lognormal", {"mu": 0, "sigma": 0}),
        ("uniform", {"low": 1, "high": 1}),
        ("normal", {"mean": 1, "std": 0, "low": 1}),
    ],
)
def test_no_scatter_is_a_fixed_value(family, parameters):
    assert build(family, **parameters).value(np.array([-9, 0, 9])).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("normall", {"mean": 1, "std": 1}, "R.distribution: .*did you mean 'normal'"),
        ("normal", {"mean": 1, "std": -1}, "R.std: must be"),
        ("normal", {"mean": 1, "std": 0, "low": 2}, "R: nothing .* between 2 and inf"),
        ("lognormal", {"mean": 1, "std": 1, "high": 0}, "R: nothing"),
        ("truncated_normal", {"mean": 1, "std": 1}, "R: truncated_normal needs low"),
        ("normal", {"mean": 1, "std": 1, "low": 0, "min": 1}, "R: two of"),
        ("normal", {"mean": math.nan, "std": 1}, "R.mean: must be a finite number"),
        ("normal", {"mean": True, "std": 1}, "R.mean: must be a number"),
        ("normal", {"mean": 1}, r"R: normal takes \(mean, std\)"),
        ("normal", {"mean": 1, "std": 1, "cov": 1}, "R: normal takes"),
        ("normal", {"mean": 0, "cov": 1}, "R.cov: needs a mean"),
        ("lognormal", {"mean": -1, "std": 1}, "R.mean: must be more than 0"),
        ("lognormal", {"mu": 1000, "sigma": 1}, "R: .*too extreme"),
        ("uniform", {"low": 2, "high": 1}, "R: the lower end"),
    ],
)
def test_refusals_name_the_field(family, parameters, message):
    with pytest.raises(InputError, match=message):
        build(family, **parameters)
