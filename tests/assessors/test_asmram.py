import json
import math
from pathlib import Path

import pytest
from scipy import integrate, stats

from knowledge_base.errors import InputError
from monitor.assessors import run

CASES = {case["name"]: case for case in json.loads((Path(__file__).parent / "cases/asmram.json").read_text())}
BEAM = CASES["Owoeye Table 2"]["input"]
tail = stats.norm.sf


def law(distribution, mean, std):
    return {"distribution": distribution, "mean": mean, "std": std}


def standard(count):
    return {f"x{i + 1}": law("normal", 0, 1) for i in range(count)}


def assess(limit_state, variables, **more):
    return run("asmram", {"limit_state": limit_state, "variables": variables, **more}).values


def near(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("name", CASES)
def test_reference_cases(name):
    result, expected = run("asmram", CASES[name]["input"]), CASES[name]["expected"]
    values = result.values
    assert result.probability == values["probability"] == near(expected["probability"], 0.2)
    for key in expected.keys() & {"beta", "form_trusted"}:
        assert values[key] == pytest.approx(expected[key], abs=1e-5)
    assert values["form_trusted"] or values["warnings"]


def test_the_papers_beam():
    check = {
        "resistance": "0.234*fcu*b*d**2/1e6",
        "load": "L**2/8*(G + Q)",
        "factors": {"fcu": 1.5, "G": 1.4, "Q": 1.6},
    }
    values = assess(**BEAM, partial_factor_check=check)
    assert values["form_trusted"]
    assert values["probability"] == values["form_probability"]
    assert values["alpha"] == pytest.approx({"fcu": 0.9976, "G": -0.04023, "Q": -0.05632}, abs=1e-4)
    assert values["design_point"] == pytest.approx({"fcu": 11.0348, "G": 10.035, "Q": 7.069}, abs=1e-3)
    assert values["partial_factors"] == pytest.approx({"fcu": 0.44, "G": 1.0035, "Q": 1.0098}, abs=2e-3)
    assert values["partial_factor_check"] == pytest.approx({"resistance": 80.73, "load": 78.75, "passes": True})
    weaker = assess(**BEAM, partial_factor_check=check | {"characteristic": {"fcu": 20}})
    assert not weaker["partial_factor_check"]["passes"]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("limit_state", "size", "beta", "probability"),
    [
        ("min(-x1**2 - x2 + 8, -x1/5 - x2 + 6)", 2, math.sqrt(7.75), 5.471e-3),  # RP89
        ("max(x1**2 - 8*x2 + 16, -16*x1 + x2 + 32)", 2, 3.3689, 4.149e-5),  # RP25: a corner
        ("2 - x2 + 256*x1**4", 2, 2, 3.227e-3),  # RP31
        ("3 - x1*x2", 2, math.sqrt(6), 9.819e-3),  # RP75: flat at the origin
        ("min(0.85 - 0.1*x1, 4 - x1, max(2.3 - x2, 0.5 - 0.1*x2))", 2, 4, tail(4) + tail(5)),  # RP110
        ("12.5 - abs(x1*x2)", 2, 5, 8.035e-7),  # RP111, by quadrature
        ("7*sqrt(2) - x1 - x2", 2, 7, tail(7)),
        ("30 - x1", 1, 30, tail(30)),
        ("-8 - x1", 1, -8, 1),
        ("x1 - x2", 2, 0, 0.5),
        ("55 - x1**2 - x2**2", 2, math.sqrt(55), math.exp(-27.5)),
        ("min(1, 5 - x1)", 2, 5, tail(5)),
        ("exp(20*(4 - x1)) - 1", 2, 4, tail(4)),
        ("(6 - x1)*(1 - exp(8*(x2 - 4.5)))", 2, 4.5, tail(4.5)),  # the gradient leads to the wrong mode
        ("max(2 - x1, 2 - x2, 2 - x3, 2 - x4)", 4, 4, tail(2) ** 4),
        ("min(6 - x1, 1e3*((x2 - 2)**2 + (x3 - 2)**2 - 1e-4))", 3, 8**0.5 - 0.01, stats.ncx2.cdf(1e-4, 2, 8)),
        (f"min({', '.join(f'1e{i % 7}*(5.5 - x{i + 1})' for i in range(30))})", 30, 5.5, 30 * tail(5.5)),
    ],
    ids=lambda value: str(value)[:25],
)
def test_awkward_limit_states(limit_state, size, beta, probability, seed):
    values = assess(limit_state, standard(size), seed=seed)
    assert values["beta"] == pytest.approx(beta, abs=1e-4)
    assert values["probability"] == near(probability, 0.2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bend", [0.01, 0.025, 0.04])
def test_the_figure_is_not_below_the_truth_where_form_is_a_little_low(bend, seed):
    load = stats.gumbel_r(10, 1)
    truth = integrate.quad(lambda x: stats.norm.pdf(x) * load.sf(17 - 4 * bend * x * x), -9, 9)[0]
    variables = {"S": {"distribution": "gumbel", "location": 10, "scale": 1}, **standard(1)}
    values = assess(f"17 - {4 * bend}*x1**2 - S", variables, seed=seed)
    assert values["form_probability"] < 0.96 * truth
    assert 0.98 * truth < values["probability"] < 1.12 * truth
    assert bend < 0.04 or not values["form_trusted"]


def test_form_is_the_figure_where_it_is_exact():
    values = assess("R - S", {"R": law("normal", 17, 0), "S": {"distribution": "gumbel", "location": 10, "scale": 1}})
    assert values["form_trusted"]
    assert values["probability"] == near(stats.gumbel_r.sf(7), 1e-6)


@pytest.mark.parametrize(("load", "probability"), [(1, 0), (3, 1)])
def test_variables_without_scatter(load, probability):
    variables = {"R": law("lognormal", 2, 0), "S": law("normal", load, 0)}
    assert assess("R - S", variables, correlation=[["R", "S", 0.5]])["probability"] == probability


def test_a_truncated_strength():
    strength = law("normal", 10, 3) | {"low": 2}
    assert assess("R - 2.5", {"R": strength})["probability"] == near(stats.truncnorm.cdf(2.5, -8 / 3, 99, 10, 3), 1e-5)
    assert assess("R - 2", {"R": strength})["probability"] == 0


def test_a_limit_state_that_cannot_fail_has_no_beta():
    for values in (
        assess("(x1 - 1)**2", standard(1)),
        assess("R - S", {"R": law("uniform", 9, 1), "S": law("uniform", 3, 1)}),
    ):
        assert (values["beta"], values["probability"], values["form_trusted"]) == (None, 0, False)
    unproved = assess("x1*x1 + 1", standard(1))
    assert (unproved["beta"], unproved["simulation"]["method"]) == (None, "bound")
    assert 0 < unproved["probability"] < 1e-9
    assert assess("-1 - x1**2", standard(1))["probability"] == 1


def test_undefined_values_count_as_failure_and_say_so():
    values = assess("sqrt(R) + 1", {"R": law("normal", 10, 2)})
    assert values["beta"] is None
    assert values["probability"] == near(tail(5), 0.1)
    assert "undefined in 100%" in values["warnings"][-1]


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_results_depend_on_neither_units_nor_the_run(unit):
    def beam(scale):
        variables = {"R": law("weibull", 9 * scale, scale), "S": law("gumbel", 3 * scale, scale)}
        return assess("R**2 - S**2", variables, correlation=[["R", "S", 0.3]])

    one, other = beam(1), beam(unit)
    assert one == beam(1)
    for key in ("beta", "probability", "alpha", "partial_factors"):
        assert other[key] == near(one[key], 1e-6)


def test_alpha_does_not_depend_on_the_order_of_correlated_variables():
    variables = {"R": law("normal", 10, 3), "S": law("normal", 1, 4)}
    for order in (variables, dict(reversed(variables.items()))):
        values = assess("R - S", order, correlation=[["R", "S", 0.5]])
        assert values["beta"] == pytest.approx(9 / math.sqrt(25 - 12))
        assert values["alpha"] == pytest.approx({"R": 0.6, "S": -0.8})


@pytest.mark.parametrize("start", [1, 300, 1e5])
def test_design_of_the_beams_depth(start):
    constants = BEAM["constants"] | {"d": start}
    design = assess(**BEAM | {"constants": constants}, design={"constant": "d", "target_beta": 3.8})["design"]
    c = 0.234 * 230 * design["value"] ** 2 / 1e6
    assert (25 * c - 3.125 * 17) / math.hypot(4 * c, 3.125 * 0.25, 3.125 * 0.35) == pytest.approx(3.8)
    assert design["value"] > 0


@pytest.mark.parametrize("start", [0, -2])
def test_design_across_zero(start):
    values = assess("c - x1", standard(1), constants={"c": start}, design={"constant": "c", "target_beta": 3})
    assert values["design"] == {"constant": "c", "value": pytest.approx(3), "by": "form"}


def test_design_follows_the_simulation_where_form_is_wrong():
    values = assess("c - x1**2 - x2**2", standard(2), constants={"c": 5}, design={"constant": "c", "target_beta": 3})
    assert values["design"] == {"constant": "c", "value": near(-2 * math.log(tail(3)), 0.02), "by": "simulation"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"limit_state": "fcu - GG"}, "limit_state: unknown name 'GG'"),
        ({"limit_state": "b - d"}, "limit_state: uses none"),
        ({"limit_state": "log(-fcu)"}, "limit_state: is undefined"),
        ({"constants": {"G": 1}}, "constants.G: is also a variable"),
        ({"correlation": [["G", "Z", 0.1]]}, r"correlation\[0\]: unknown variable 'Z'"),
        ({"correlation": [["G", "G", 0.1]]}, r"correlation\[0\]: names 'G' twice"),
        ({"correlation": [["G", "Q"]]}, r"correlation\[0\]"),
        ({"correlation": [["G", "Q", 1]]}, r"correlation\[0\]: 1 is impossible"),
        ({"correlation": [["G", "Q", 0.1], ["Q", "G", 0.2]]}, r"correlation\[1\]: .*another"),
        ({"correlation": [["G", "Q", 0.9], ["G", "fcu", 0.9], ["Q", "fcu", -0.9]]}, "correlation: .*together"),
        (
            {"variables": dict.fromkeys(("fcu", "G", "Q"), law("lognormal", 1, 1)), "correlation": [["G", "Q", -0.6]]},
            r"correlation\[0\]: .*between -0.5 and 1",
        ),
        ({"design": {"constant": "h", "target_beta": 3}}, "design.constant"),
        ({"design": {"constant": "d", "target_beta": 7}}, "design.target_beta: no value"),  # β < 25/4 at any depth
        ({"design": {"constant": "d", "target_beta": 4, "bounds": [100, 200]}}, "design.target_beta: no value"),
        ({"partial_factor_check": {"resistance": "fcu", "load": "G", "factors": {"g": 1}}}, "partial_factor_check"),
    ],
)
def test_refusals_name_the_field(change, message):
    with pytest.raises(InputError, match=f"^{message}"):
        run("asmram", BEAM | change)
