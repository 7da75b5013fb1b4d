import itertools
import json
import math
import random
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from knowledge_base.errors import InputError
from monitor.assessors import run

CASES = json.loads((Path(__file__).parent / "cases/redundancy.json").read_text())


def assess(**inputs):
    return run("redundancy", inputs).values


def exact(rho, sizes):
    return math.prod(1 - Fraction(str(r)) ** size for r, size in zip(rho, sizes, strict=True))


def every_reliability(rho, components):
    cuts = itertools.combinations(range(1, components), len(rho) - 1)
    return [exact(rho, [b - a for a, b in itertools.pairwise((0, *cut, components))]) for cut in cuts]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_papers_tables(case):
    values = assess(**case["input"])
    assert {key: values[key] for key in case["expected"]} == pytest.approx(case["expected"], abs=1e-9)
    assert sum(group["size"] * group["subsystems"] for group in values["allocation"]) == values["components"]


def test_equally_good_allocations():
    values = assess(subsystems=16, failure_probability=0.1, target_reliability=0.99)
    assert values["allocation"] == [{"size": 4, "subsystems": 7}, {"size": 3, "subsystems": 9}]
    assert values["equivalent_allocations"] == math.comb(16, 7)
    values = assess(subsystems=65536, failure_probability=0.1, target_reliability=0.99)
    assert values["equivalent_allocations"] is None
    assert values["log10_equivalent_allocations"] == pytest.approx(math.log10(math.comb(65536, 61651)))


@pytest.mark.parametrize("rho", [0.1, 0.2, 0.3, 0.5, 0.7])
@pytest.mark.parametrize("sizes", [(1,), (4,), (1, 1), (2, 2), (3, 2), (3, 3, 2), (2, 1, 1, 1)])
def test_exact_at_the_boundary(rho, sizes):
    target = float(exact([rho] * len(sizes), sizes))
    for wanted, more in ((math.nextafter(target, 0), 0), (target, 0), (math.nextafter(target, 1), 1)):
        values = assess(subsystems=len(sizes), failure_probability=rho, target_reliability=wanted)
        assert values["components"] == sum(sizes) + more
        assert values["reliability"] >= wanted


@pytest.mark.parametrize("rho", ["0.1", "0.999", "1e-9"])
def test_a_billion_subsystems(rho):
    n = 10**9
    components = assess(subsystems=1e9, failure_probability=float(rho), target_reliability=0.999)["components"]

    def reliability(total):
        q, r = divmod(total, n)
        return (1 - mpmath.mpf(rho) ** (q + 1)) ** r * (1 - mpmath.mpf(rho) ** q) ** (n - r)

    with mpmath.workdps(60):
        assert reliability(components - 1) < mpmath.mpf("0.999") <= reliability(components)


@pytest.mark.parametrize("seed", range(60))
def test_unlike_subsystems_against_brute_force(seed):
    chance = random.Random(seed)
    rho = chance.choices([1e-6, 0.01, 0.05, 0.1, 0.25, 0.3, 0.5, 0.9], k=chance.randint(1, 4))
    components = len(rho) + chance.randint(0, 9)
    options = every_reliability(rho, components)
    values = assess(failure_probability=rho, components=components)
    assert exact(rho, values["sizes"]) == max(options)
    assert values["equivalent_allocations"] == options.count(max(options))
    target = chance.uniform(0.5, 1) * float(max(options))
    fewest = next(z for z in itertools.count(len(rho)) if max(every_reliability(rho, z)) >= target)
    assert assess(failure_probability=rho, target_reliability=target)["components"] == fewest


@pytest.mark.parametrize("rho", [1e-200, 0.5, 0.999999])
def test_a_list_of_like_values_is_the_papers_model(rho):
    one = assess(subsystems=50, failure_probability=rho, target_reliability=0.9999)
    assert assess(failure_probability=[rho] * 50, target_reliability=0.9999).items() > one.items()


@pytest.mark.parametrize(("present", "shortfall", "probability"), [(0, 3, 1), (2.0, 1, 1e-8), (5, 0, 1e-20)])
def test_units_in_service(present, shortfall, probability):
    inputs = {"subsystems": 1, "failure_probability": 1e-4, "target_reliability": 1 - 1e-10, "in_service": present}
    result = run("redundancy", inputs)
    assert (result.values["shortfall"], result.values["sufficient"]) == (shortfall, not shortfall)
    assert f"{present:.0f} in service, 3 needed" in result.values["advice"]
    assert result.probability == probability


@pytest.mark.parametrize("rho", [1, 1 - 1e-16, [1, 0.1], [0, 1]])
@pytest.mark.parametrize("present", [0, 2, 5])
def test_a_target_out_of_reach_still_gives_the_probability_of_those_in_service(rho, present):
    result = run(
        "redundancy", {"subsystems": 2, "failure_probability": rho, "target_reliability": 0.99, "in_service": present}
    )
    assert result.probability == 1
    assert (result.values["components"], result.values["sufficient"]) == (None, False)
    assert "No number" in result.values["advice"]


@pytest.mark.parametrize("rho", [0, 1, 0.5, *map(list, itertools.product([0, 0.5, 1], repeat=2))], ids=str)
@pytest.mark.parametrize("components", range(6))
def test_certain_components_and_too_few_against_brute_force(rho, components):
    options = every_reliability(rho if isinstance(rho, list) else [rho, rho], components) if components > 1 else [0]
    values = assess(subsystems=2, failure_probability=rho, components=components)
    assert values["probability"] == 1 - max(options)
    assert sum(group["size"] * group["subsystems"] for group in values["allocation"]) == components
    assert components < 2 or values["equivalent_allocations"] == options.count(max(options))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        *(({"failure_probability": rho}, "failure_probability") for rho in (1.1, -0.1, math.nan, "x", [0.1], [])),
        ({"failure_probability": [0.1, 2]}, r"failure_probability\[1\]"),
        ({"in_service": None}, "in_service"),
        ({"subsystems": 1.5}, "subsystems"),
        ({"components": -1}, "components"),
        ({"components": None}, "target_reliability"),
        ({"target_reliability": 0.9}, "target_reliability"),
        ({"components": None, "target_reliability": 1}, "target_reliability"),
        ({"components": None, "target_reliability": 0.9, "failure_probability": 1 - 1e-16}, "target_reliability"),
    ],
)
def test_refusals_name_the_field(change, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        assess(**{"subsystems": 2, "failure_probability": 0.1, "components": 4, **change})
