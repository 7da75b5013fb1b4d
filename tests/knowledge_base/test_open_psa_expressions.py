"""What an expression is worth at the mission time, and what a plant makes of it."""

import math

import pytest

from knowledge_base.errors import InputError
from knowledge_base.plant import Constant, Exponential, Weibull
from knowledge_base.readers.open_psa import read_model
from knowledge_base.readers.open_psa.periodic_test import PeriodicTest
from tests.support.open_psa import TIME, event, parameter, problems, tag, write


def read(folder, expression, *others, hours=1000):
    return read_model([write(folder, event("e", expression), *others)], hours).events["e"]


def test_laws_over_the_mission_time_wear_also_through_parameters(tmp_path):
    law = parameter("law", tag("exponential", tag("lognormal-deviate", 1e-4, 3, 0.95), tag("parameter", name="t")))
    found = read(tmp_path, tag("parameter", name="law"), law, parameter("t", TIME))
    assert found.event.model == Exponential(rate=1e-4)
    assert found.probability == pytest.approx(1 - math.exp(-0.1))
    found = read(tmp_path, tag("Weibull", 2000, 2, 400, TIME))
    assert found.event.model == Weibull(scale=2000, shape=2, location=400)
    assert found.probability == pytest.approx(1 - math.exp(-0.09))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("exponential", 1e-4, 1000), 1 - math.exp(-0.1)),  # a fixed time, though it equals the mission's
        (tag("exponential", 1e-20, 24), 2.4e-19),
        (tag("mul", 0.5, tag("exponential", 1e-4, TIME)), 0.5 * (1 - math.exp(-0.1))),
        (tag("GLM", 0.5, 1e-3, 3e-3, TIME), 0.25 + 0.25 * math.exp(-4)),
        (tag("GLM", 0.01, 0, 0, TIME), 0.01),
        (tag("ite", tag("gt", TIME, 0), 0.25, tag("div", 1, 0)), 0.25),
        ('<float value=" 1,5E-3 "/>', 0.0015),
        ('<float value="0,001"/>', 0.001),
        ('<float value="1.0D-03"/>', 0.001),
    ],
)
def test_everything_else_is_a_constant(tmp_path, expression, expected):
    found = read(tmp_path, expression)
    assert found.probability == pytest.approx(expected, rel=1e-12, abs=0)
    assert found.event.model == Constant(probability=found.probability)


def test_a_plant_takes_a_periodic_test_at_its_peak(tmp_path):
    tested, peak = tag("periodic-test", 1e-5, 720, 0, TIME), 1 - math.exp(-0.0072)
    found = read(tmp_path, tested, hours=721)
    assert found.probability == pytest.approx(1 - math.exp(-1e-5))
    assert found.event.model.probability == pytest.approx(peak)
    assert (found.hidden_law, found.test_interval) == (Exponential(rate=1e-5), 720)
    found = read(tmp_path, tag("add", 0.001, tested), hours=721)
    assert found.event.model.probability == pytest.approx(0.001 + peak)
    assert found.hidden_law is None


@pytest.mark.parametrize(
    "arguments",
    [
        (1e-4, 100, 300),
        (1e-4, 0.01, 100, 20),
        (0.01, 0.01, 100, 20),
        (1e-4, 1e-3, 0.5, 100, 20, 0.02, 5, 1, 0.7, 0.01),
    ],
)
def test_the_peak_is_the_highest_value_of_any_cycle(arguments):
    test = PeriodicTest.of(*arguments)
    times = [test.first_test + cycle * 100 + phase - 1e-9 for cycle in (0, 1, 2, 300) for phase in range(101)]
    assert test.peak() == pytest.approx(max(map(test.at, times)), rel=1e-6)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ('<float value="nan"/>', "must be a finite number"),
        ('<float value="1e400"/>', "must be a finite number"),
        ('<float value="5%"/>', "must be a finite number"),
        (tag("div", 1, '<float value="1,000"/>'), "ambiguous"),
        (tag("div", 1, 0), "<div> has no value for 1, 0"),
        (tag("pow", 10, 1e9), "<pow> has no value"),
        (tag("mul", 1e300, 1e300), "too large"),
        (tag("log", -1), "<log> has no value"),
        (tag("exponential", -1, TIME), "must not be negative"),
        (tag("exponential", 1e-3), "takes 2 arguments, not 1"),
        (tag("periodic-test", 1e-3, 0, 0, TIME), "interval must be positive"),
        (tag("lognormal-deviate", 1e-3, 3), "add the level"),
        (tag("parameter", name="yearly", unit="fit"), "is in 'years-1', not 'fit'"),
        (tag("exponential", 1e-3, '<system-mission-time unit="years"/>'), "is in 'hours', not 'years'"),
        (tag("test-initiating-event", name="fire"), "outside the instructions of an event tree"),
    ],
)
def test_bad_expressions(tmp_path, expression, cause):
    (problem,) = problems(write(tmp_path, event("e", expression), parameter("yearly", 0.1, unit="years-1")))
    assert problem.startswith("model.xml:2: ")
    assert cause in problem


def test_a_frequency_used_as_a_probability_is_pointed_out(tmp_path):
    path = write(tmp_path, event("e", tag("parameter", name="f")), parameter("f", 1e-6, unit="hours-1"))
    (warning,) = read_model([path]).warnings
    assert "takes a frequency in 'hours-1' as a probability" in warning.message


@pytest.mark.parametrize("hours", [-1, math.nan, math.inf])
def test_bad_mission_time(tmp_path, hours):
    with pytest.raises(InputError, match="mission time"):
        read_model([write(tmp_path)], hours)
