"""Units through arithmetic and laws, and the bare numbers that may be an author's own conversion."""

from math import exp, expm1

import pytest

from knowledge_base.readers.open_psa import read_model
from tests.support.open_psa import TIME, event, parameter, tag, write

PARAMETERS = {
    "yearly": (0.01, "years-1"),
    "hourly": (2e-6, "hours-1"),
    "fit": (500, "fit"),
    "life": (20, "years"),
    "half": (0.5, "years"),
    "day": (24, "hours"),
}
YEARLY, HOURLY, FIT, LIFE, HALF, DAY = (tag("parameter", name=name) for name in PARAMETERS)


def read(folder, expression, *others):
    defined = (parameter(name, value, unit=unit) for name, (value, unit) in PARAMETERS.items())
    return read_model([write(folder, event("e", expression), *defined, *others)], 4380)


def by(hazard):
    return pytest.approx(-expm1(-hazard), rel=1e-12, abs=0)


def over(rate, time=TIME):
    return tag("exponential", rate, time)


@pytest.mark.parametrize(
    ("expression", "hazard"),
    [
        (over(YEARLY), 0.005),
        (over(tag("mul", 3, YEARLY, 0.001)), 1.5e-5),
        (over(tag("div", YEARLY, 4)), 0.00125),
        (over(tag("add", YEARLY, HOURLY, FIT)), 0.005 + 4380 * 2.5e-6),
        (over(tag("max", YEARLY, HOURLY, 0)), 4380 * 2e-6),
        (over(tag("div", 1, LIFE)), 0.025),
        (over(tag("lognormal-deviate", YEARLY, 3, 0.95)), 0.005),
        (over(tag("ite", tag("gt", HALF, DAY), YEARLY, HOURLY)), 0.005),
        (over(YEARLY, LIFE), 0.2),
        (over(HOURLY, HALF), 4380 * 2e-6),
        (over(FIT, 24), 1.2e-5),
        (over(FIT, tag("mul", DAY, 7)), 8.4e-5),
        (tag("sub", 1, tag("exp", tag("neg", tag("mul", YEARLY, TIME)))), 0.005),
        (tag("Weibull", LIFE, 2, 0, TIME), 0.025**2),
    ],
)
def test_units_are_converted(tmp_path, expression, hazard):
    model = read(tmp_path, expression)
    assert model.events["e"].probability == by(hazard)
    assert not model.warnings


@pytest.mark.parametrize(
    ("expression", "hazard", "said"),
    [
        (over(tag("div", YEARLY, 8760)), 0.005, "nothing was converted"),
        (over(tag("div", YEARLY, 8000)), 0.005475, "nothing was converted"),
        (over(tag("div", tag("div", YEARLY, 24), 365)), 0.005, "nothing was converted"),
        (over(tag("mul", YEARLY, tag("div", 2, 8760))), 0.01, "nothing was converted"),
        (over(tag("mul", FIT, 1e-9)), 4380 * 5e-7, "nothing was converted"),
        (over(YEARLY, tag("div", TIME, 8760)), 0.005, "nothing was converted"),
        (over(HOURLY, tag("mul", HALF, 8760)), 4380 * 2e-6, "nothing was converted"),
        (over(YEARLY, 1), 0.01, "nothing was converted"),
        (over(YEARLY, 40), 0.4, "nothing was converted"),
        (over(YEARLY, 8760), 0.01, "read in hours"),
        (over(YEARLY, 24), 0.24 / 8760, "read in hours"),
        (tag("sub", 1, tag("exp", tag("div", tag("mul", YEARLY, TIME), -8760))), 0.005, "nothing was converted"),
    ],
)
def test_a_bare_number_that_may_be_a_conversion_gets_a_warning(tmp_path, expression, hazard, said):
    model = read(tmp_path, expression)
    assert model.events["e"].probability == by(hazard)
    (warning,) = model.warnings
    assert said in warning.message


def test_a_rate_times_a_time_is_a_probability(tmp_path):
    assert read(tmp_path, tag("mul", YEARLY, TIME)).events["e"].probability == pytest.approx(0.005)


@pytest.mark.parametrize("expression", [tag("mul", YEARLY, 2), tag("div", YEARLY, 4380)])
def test_a_declared_unit_settles_it(tmp_path, expression):
    model = read(tmp_path, over(tag("parameter", name="own")), parameter("own", expression, unit="hours-1"))
    assert model.events["e"].probability == by(0.01)
    assert not model.warnings


def test_a_plant_gets_its_laws_and_deviates_in_hours(tmp_path):
    model = read(tmp_path, over(tag("lognormal-deviate", YEARLY, 3, 0.95)))
    assert model.events["e"].event.model.rate == pytest.approx(0.01 / 8760)
    assert model.events["e"].event.deviate == ["exponential", ["mul", "e", pytest.approx(1 / 8760)], 4380]
    tested = read(tmp_path, tag("periodic-test", YEARLY, HALF, 0, TIME)).events["e"]
    assert (tested.hidden_law.rate, tested.test_interval) == pytest.approx((0.01 / 8760, 4380))
    assert tested.event.model.probability == pytest.approx(1 - exp(-0.005))


def test_a_histogram_says_whose_reading_it_follows(tmp_path):
    model = read(tmp_path, tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.4, 1)))
    assert model.events["e"].probability == pytest.approx(0.15)
    assert "as SCRAM does" in model.warnings[0].message
