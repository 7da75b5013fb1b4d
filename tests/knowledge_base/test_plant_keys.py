"""Roles, renamings, demands, doubt, and units."""

from math import exp

import pytest

from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.writers import plant_yaml

CONSTANT = {"model": {"type": "constant", "probability": 0.1}}
DEMAND = {"model": {"type": "frequency", "rate": "0.1/yr"}}


def read(a=CONSTANT, b=CONSTANT, threshold=0.5, more=(), **keys):
    accidents = {"x": {"dnf": [["a", "b"]], "threshold": threshold}}
    return read_plant({"facility": "f", "basic_events": {"a": a, "b": b, **dict(more)}, "accidents": accidents} | keys)


def test_a_yearly_threshold_is_a_probability_over_the_horizon_and_is_exported_as_written():
    plant = read(DEMAND, threshold="2/yr", horizon={"hours": "1 year"}).plant
    accident = plant.accidents["x"]
    assert accident.threshold_per_year == 2
    assert (accident.threshold, accident.budget) == pytest.approx((1 - exp(-2), 1 - exp(-2 * 720 / 8760)))
    assert "threshold: 2.0/yr" in plant_yaml(plant) and "rate: 0.1/yr" in plant_yaml(plant)
    assert read().plant.accidents["x"].budget == 0.5


def test_a_horizon_may_be_its_length_alone_if_that_names_its_unit():
    assert read(horizon="7 days").plant == read(horizon={"hours": 168}).plant
    for bare in 7, "7":
        with pytest.raises(InputError, match="name its unit"):
            read(horizon=bare)


def test_mtbf_and_pfd():
    events = read({"model": {"type": "exponential", "mtbf": "2 years"}}, {"model": {"pfd": "0.7 %"}}).plant.basic_events
    assert (events["a"].model.rate, events["b"].model.probability) == (1 / 17520, 0.007)


def test_one_member_gives_the_error_factor_of_its_family():
    events = read(CONSTANT | {"family": "v"}, CONSTANT | {"family": "v", "error_factor": 3}).plant.basic_events
    assert events["a"].error_factor == events["b"].error_factor == 3


def test_former_names():
    factors = {
        "f": {"values": ["lo", "hi"], "formerly": {"high": "hi"}},
        "g": {"values": [1], "formerly": ["h", {0: 1}]},
    }
    plant = read(CONSTANT | {"formerly": ["old", "u"]}, factors=factors, units={"u": {}}).plant
    assert [(each.formerly, each.former_values) for each in plant.factors.values()] == [
        ((), {"high": "hi"}),
        (("h",), {"0": "1"}),
    ]
    assert plant.units["a"].formerly == ("old",)  # the event's own unit, which the journal knew by that name


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"a": {"model": {"type": "frequency", "rate": 0.1}}}, "a.model.rate: a frequency must name its unit"),
        ({"a": {"model": {"type": "exponential", "rate": "5 years"}}}, "a.model.rate: '5 years' is a duration"),
        ({"a": {"model": {"type": "exponential", "mtbf": "6 m"}}}, "a.model.mtbf: in '6 m'"),
        ({"a": {"model": {"type": "exponential", "mtbf": 0}}}, "a.model.mtbf: must be more than 0"),
        ({"a": {"model": {"type": "exponential", "mtbf": 5, "rate": 1}}}, "not both"),
        ({"a": {"model": {"type": "exponential", "rate": 1, "pfd": 0.1}}}, "only for the model `constant`"),
        ({"a": {"model": {"pfd": 2}}}, "must be at most 1"),
        ({"a": CONSTANT | {"error_factor": 0.5}}, "must be 1 or more"),
        ({"threshold": "1e-5/yr", "horizon": {"mode": "fixed"}}, "needs a rolling horizon"),
        ({"threshold": "0/yr"}, "x.threshold: must be a probability, or a rate above 0"),
        ({"threshold": "5 years"}, "x.threshold: must be a probability"),
        ({"a": CONSTANT | {"formerly": "b"}}, "'b' is still in use"),
        ({"a": CONSTANT | {"formerly": "c"}, "b": CONSTANT | {"formerly": "c"}}, "'a' also claims the history of 'c'"),
        ({"factors": {"f": {"values": ["p", "q"], "formerly": {"p": "q"}}}}, "the value 'p' is still in use"),
        ({"factors": {"f": {"values": ["p"], "formerly": {"o": "q"}}}}, "unknown value 'q'"),
        ({"factors": {"f": {"values": ["p"], "formerly": [{"o": "p"}, {"o": "p"}]}}}, "names a value twice"),
        ({"units": {"u": {"role": "spare"}}}, "unknown value 'spare'"),
        ({"b": CONSTANT | {"family": "a"}}, "'a' is a family by itself"),
        (
            {"a": CONSTANT | {"family": "v", "error_factor": 2}, "b": CONSTANT | {"family": "v", "error_factor": 3}},
            "has one error factor, and 'a' gives 2",
        ),
        ({"a": DEMAND, "more": {"c": {"common_cause_of": ["a", "b"]}}}, "'a' is a frequency"),
        ({"a": DEMAND, "assessors": {"s": {"kind": "k", "inputs": {}, "supplies": "a"}}}, "'a' is a frequency"),
    ],
)
def test_one_slip_gives_one_error(keys, message):
    with pytest.raises(InputError) as caught:
        read(**keys)
    [error] = [problem for problem in caught.value.problems if problem.severity == "error"]
    assert message in error.message
