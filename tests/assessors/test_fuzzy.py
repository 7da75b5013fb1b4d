import itertools
import json
import math
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from knowledge_base.errors import InputError
from monitor.assessors import run
from monitor.assessors.distributions import Variable

CASES = json.loads((Path(__file__).parent / "cases/fuzzy.json").read_text())
FAMILIES = ["normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform"]
H = {"exponential": lambda d: -np.expm1(-np.maximum(d, 0)), "linear": lambda d: np.clip(d, 0, 1)}


def law(distribution, mean, std):
    return {"distribution": distribution, "mean": mean, "std": std}


def samples(values):
    return {"samples": values.tolist()}


def assess(strength, stress, k=1, kind="exponential", **more):
    return run("fuzzy", {"strength": strength, "stress": stress, "membership": {"type": kind, "k": k}, **more}).values


def near(value, rel=1e-7):
    return pytest.approx(float(value), rel=rel, abs=0)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_papers_tables(case):
    values = run("fuzzy", case["input"]).values
    assert {key: values[key] for key in case["expected"]} == pytest.approx(case["expected"], abs=1e-9)


@pytest.mark.parametrize(("one", "other"), [(1, 1), (1e-6, 1), (1, 1e-6), (1e-3, 1e-3), (1e3, 0.01)])
@pytest.mark.parametrize(("distance", "k"), [(0.3, 2), (7, 50), (25, 1e4), (-7, 1), (1e4, 0.003), (3, 1e-6)])
def test_narrow_and_distant_normals_against_the_closed_form(one, other, distance, k):
    std = math.hypot(one, other)
    values = assess(law("normal", distance * std, one), law("normal", 0, other), k / std)
    with mpmath.workdps(60):
        d, k = mpmath.mpf(distance), mpmath.mpf(k)
        partly = mpmath.exp(k * k / 2 - k * d) * mpmath.ncdf(d - k)
        assert values["probability"] == near(mpmath.ncdf(-d) + partly)
        assert values["fuzzy_reliability"] == near(mpmath.ncdf(d) - partly)
        assert values["crisp_probability"] == near(mpmath.ncdf(-d))
        margin = d + mpmath.npdf(d) / mpmath.ncdf(d)  # Example 2
        assert values["upper_bound"] == near(mpmath.ncdf(d) * -mpmath.expm1(-k * margin))


@pytest.mark.parametrize(("mu", "one", "other"), [(3, 4, 4), (40, 5, 0.001), (40, 0.001, 5), (-20, 3, 1)])
def test_heavy_tails(mu, one, other):
    strength, stress = ({"distribution": "lognormal", "mu": m, "sigma": s} for m, s in ((mu, one), (0, other)))
    values = assess(strength, stress, 1e30)
    assert values["probability"] == near(stats.norm.sf(mu / math.hypot(one, other)))
    assert values["fuzzy_reliability"] == near(stats.norm.cdf(mu / math.hypot(one, other)))


@pytest.mark.parametrize(("shape", "k"), [(0.05, 1), (0.5, 1e-3), (40, 1)])
def test_a_singular_density(shape, k):
    """Against an exponential strength, R_F is the stress's Laplace transform times k/(1 + k)."""
    values = assess(law("exponential", 1, 1), {"distribution": "gamma", "shape": shape, "scale": 1}, k)
    assert values["fuzzy_reliability"] == near(2**-shape * k / (1 + k))


def test_linear_membership():
    values = assess(law("normal", 3, 0.6), law("normal", 1, 0.8), 0.5, "linear")
    assert values["fuzzy_reliability"] == near(integrate.quad(stats.norm(2, 1).sf, 0, 2)[0] / 2)
    apart = assess(law("uniform", 10, 1), law("uniform", 1, 1), 1, "linear")
    assert (apart["probability"], apart["upper_bound"]) == (0, 1)


def draw(family, mean, std, random):
    return Variable(**law(family, mean, std)).build("").value(random.standard_normal(40_000))


@pytest.mark.parametrize(("one", "other"), list(itertools.product(FAMILIES, repeat=2)))
def test_every_pair_against_simulation(one, other):
    random, kind = np.random.default_rng(0), "linear" if one < other else "exponential"
    margin = draw(one, 3, 1, random) - draw(other, 2, 1.5, random)
    values = assess(law(one, 3, 1), law(other, 2, 1.5), 0.4, kind)
    assert values["fuzzy_reliability"] == pytest.approx(H[kind](0.4 * margin).mean(), abs=0.008)
    assert values["reliability"] == pytest.approx(np.mean(margin > 0), abs=0.008)
    assert values["upper_bound"] == pytest.approx(
        np.mean(margin > 0) * H[kind](0.4 * margin[margin > 0].mean()), abs=0.01
    )


@pytest.mark.parametrize("kind", H)
@pytest.mark.parametrize(("offset", "k"), [(0, 2), (1e9, 2), (0, 1e5), (-5, 0.01)])
def test_samples_against_all_pairs_and_variance_5(kind, offset, k):
    random = np.random.default_rng(3)
    x, y = offset + random.normal(1, 1, (n := 60)).round(1), offset + random.normal(0, 1, (m := 45)).round(1)
    h = H[kind](k * (x[:, None] - y))
    r, u1, u2, u3 = h.mean(), np.mean(h**2), np.mean(h.mean(axis=0) ** 2), np.mean(h.mean(axis=1) ** 2)
    variance = ((n - 1) * (m - 1) * r**2 + u1 + (n - 1) * u2 + (m - 1) * u3) / (n * m) - r**2
    values = assess(samples(x), samples(y), k, kind)
    assert values["fuzzy_reliability"] == near(r, 1e-10)
    assert values["reliability"] == near(np.mean(x[:, None] > y))
    assert values["std_error"] == near(math.sqrt(variance))
    assert values["interval"][0] < r < values["interval"][1]


@pytest.mark.parametrize("kind", H)
def test_a_hundred_thousand_samples_each(kind):
    random = np.random.default_rng(4)
    values = assess(samples(random.normal(3, 0.5, 100_000)), samples(random.normal(1, 1, 100_000)), 2, kind)
    true = assess(law("normal", 3, 0.5), law("normal", 1, 1), 2, kind)["fuzzy_reliability"]
    assert abs(values["fuzzy_reliability"] - true) < 3 * values["std_error"] < 0.003


@pytest.mark.parametrize("structure", [None, {"k": 2, "n": 3}])
@pytest.mark.parametrize("sampled", ["strength", "stress", "strength stress"])
def test_estimates_are_unbiased_and_scatter_as_their_standard_error_says(sampled, structure):
    random, means = np.random.default_rng(5), {"strength": 1, "stress": 0}
    laws = {side: law("normal", mean, 1) for side, mean in means.items()}
    runs = [
        assess(
            **laws | {side: samples(random.normal(means[side], 1, 30)) for side in sampled.split()}, structure=structure
        )
        for _ in range(120)
    ]
    estimates = np.array([values["fuzzy_reliability"] for values in runs])
    assert estimates.mean() == pytest.approx(assess(**laws, structure=structure)["fuzzy_reliability"], abs=0.02)
    assert np.mean([values["std_error"] for values in runs]) == near(estimates.std(), 0.2)


def test_a_few_samples_without_a_failure_do_not_claim_safety():
    sides = {"strength": {"samples": [100, 101, 102]}, "stress": {"samples": [1, 2, 3]}}
    result = run("fuzzy", {**sides, "membership": {"type": "linear", "k": 1}})
    assert result.values["interval"] == [pytest.approx(0.025 ** (1 / 3)), 1]
    assert result.values["probability"] == 0
    assert result.probability == result.values["probability_bound"] == near(1 - 0.025 ** (1 / 3))
    assert "as high as" in result.values["summary"]
    in_series = assess(**sides, kind="linear", structure={"series": 3})
    assert in_series["probability_bound"] == near(1 - 0.025)


@pytest.mark.parametrize("failed", [0, 1, 7, 39, 40])
def test_outright_failures_give_clopper_and_pearsons_interval(failed):
    values = assess({"samples": [-9] * failed + [9] * (40 - failed)}, law("normal", 0, 0), 1, "linear")
    assert values["interval"] == pytest.approx(stats.binomtest(40 - failed, 40).proportion_ci(), abs=1e-7)


@pytest.mark.parametrize(("count", "margin"), [(8, 1), (30, 3), (200, 4)])
def test_the_bound_from_samples_is_rarely_below_the_truth(count, margin):
    random = np.random.default_rng(6)
    truth = assess(law("normal", margin, 1), law("normal", 0, 1), 5)["probability"]
    runs = [assess(*(samples(random.normal(mean, 1, count)) for mean in (margin, 0)), 5) for _ in range(200)]
    assert np.mean([values["probability_bound"] < truth for values in runs]) < 0.05


def test_sides_without_scatter():
    fixed, scattered = law("normal", 3, 0), law("normal", 1, 1)
    for values in (assess(fixed, scattered, 2), assess(law("normal", 3, 1), law("gumbel", 1, 0), 2)):
        assert values["crisp_probability"] == near(stats.norm.sf(2))
        assert values["probability"] == near(stats.norm.sf(2) + math.exp(-2) / 2)
    assert assess(fixed, law("normal", 1, 0), 2)["probability"] == near(math.exp(-4))
    assert assess(fixed, fixed)["crisp_probability"] == assess({"samples": [3, 3]}, fixed)["crisp_probability"] == 1


@pytest.mark.parametrize(
    ("structure", "signature"),
    [
        ({"path_sets": [[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]]}, [0, 0.2, 0.6, 0.2, 0]),  # the bridge
        ({"path_sets": [["a", "b"], ["a", "c"], ["a", "b", "c"]]}, [1 / 3, 2 / 3, 0]),
        ({"path_sets": [[1]], "n": 2}, [0.5, 0.5]),
        ({"series": 2}, [1, 0]),
        ({"parallel": 2}, [0, 1]),
    ],
)
def test_signatures(structure, signature):
    assert assess(law("normal", 3, 1), law("normal", 1, 1), structure=structure)["signature"] == pytest.approx(
        signature
    )


def test_a_large_series_system():
    """The least of n exponentials is exponential, so Example 1 applies."""
    values = assess(law("exponential", 1e15, 1e15), law("exponential", 1, 1), 1, structure={"series": 1000})
    assert values["probability"] == near(2e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"structure": {"signature": [0.5, 0.4]}}, "structure.signature: must sum to 1"),
        ({"structure": {"signature": [1.5, -0.5]}}, r"structure.signature\[0\]"),
        ({"structure": {"k": 4, "n": 3}}, "structure.k"),
        ({"structure": {"k": 4}}, "structure: give one of"),
        ({"structure": {"path_sets": [[]]}}, "structure.path_sets"),
        ({"structure": {"path_sets": [list(range(40))]}}, "structure.path_sets: 40 components"),
        ({"strength": {"samples": [1]}}, "strength.samples"),
        ({"strength": {"samples": [1, 2]}, "structure": {"series": 3}}, "strength.samples"),
        ({"stress": {"samples": [1, math.nan]}}, r"stress.samples\[1\]"),
        ({"k": 0}, "membership.k"),
        ({"k": None}, "membership: give either"),
    ],
)
def test_refusals_name_the_field(change, message):
    with pytest.raises(InputError, match=f"^{message}"):
        assess(**{"strength": law("normal", 3, 1), "stress": law("normal", 1, 1), **change})
