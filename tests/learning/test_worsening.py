"""`evidence` must not reassure, and must not cry wolf."""

from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

import monitor
from monitor.api.history import observed
from monitor.learning.evidence import weigh
from monitor.learning.ledger import ledger_of
from monitor.learning.worsening import Weekly, weeks_until
from tests.support.failures import RATE, at_random, closing, family_of, mishaps
from tests.support.fleets import Fleet
from tests.support.plants import event

YEAR = 8760


def weighed(rate, events, until, **keys):
    return monitor.evidence(monitor.load_plant(family_of(1, RATE | {"rate": rate}, **keys)), [*events, closing(until)])


@pytest.fixture(scope="module")
def bad_quarter():
    """Four years with fewer failures than the model says, and then a quarter with 474 against 81."""
    rate = 81 / (YEAR / 4)
    good = np.linspace(0, 4 * YEAR, 900, endpoint=False)
    return weighed(rate, mishaps([*good, *np.linspace(4 * YEAR, 4.25 * YEAR, 474)], "p0"), 4.25 * YEAR)


def test_a_bad_quarter_shows_although_the_totals_agree(bad_quarter):
    assert bad_quarter.failures < bad_quarter.expected_failures
    assert bad_quarter.families["pumps"].fails_more_often


def test_the_beginning_of_a_worsening_is_found_to_the_week(bad_quarter):
    since = bad_quarter.families["pumps"].worsening.since
    assert abs(since - bad_quarter.start - timedelta(hours=4 * YEAR)) < timedelta(days=7)
    assert f"since the week of {since:%Y-%m-%d}" in bad_quarter.summary


def test_a_small_excess_shows_among_many_failures():
    found = weighed(0.1, mishaps(np.linspace(0, 10_000, 1150), "p0"), 10_000)
    assert found.families["pumps"].worsening.since == found.start


def test_without_an_excess_the_summary_gives_what_is_left_open():
    found = weighed(1e-3, mishaps(np.linspace(100, 9900, 8), "p0"), 10_000)
    exact = [stats.chi2.ppf(0.05, 16) / 20, stats.chi2.ppf(0.95, 18) / 20]
    assert found.ratio_interval == pytest.approx(exact)
    assert "may be 0.398 to 1.44 times the model's" in found.summary
    assert not found.families["pumps"].too_few_hours


def test_too_few_hours_are_said_to_be_too_few():
    found = weighed(1e-5, [], 10_000, error_factor=1.1)
    assert found.families["pumps"].too_few_hours
    assert "too few hours to tell" in found.summary


def test_a_right_model_is_doubted_in_under_5_of_100_plants_however_often_one_looks():
    random = np.random.default_rng(0)
    plant = monitor.load_plant(family_of(1, RATE | {"rate": 4e-3}))
    doubted = 0
    for _ in range(100):
        logbook = observed(plant, [*at_random(random, "p0", 4e-3, 0, YEAR), closing(YEAR)]).logbook()
        ledger = ledger_of(plant.plant, logbook, weeks_until(YEAR))
        weekly = Weekly.of(ledger, ledger.expected["pumps"], [claim for (claim,) in ledger.failures])
        looks = (Weekly._make(column[:weeks] for column in weekly) for weeks in range(1, 54, 2))
        doubted += any(look.excess(0.05) for look in looks)
    assert doubted <= 5


def test_a_fleet_that_wears_as_its_model_says_is_not_taken_for_a_worsening():
    fleet = Fleet("lognormal", "replacement", 200)
    random = np.random.default_rng(0)
    assert not any(weigh(fleet.observed(fleet.failures(fleet.prior, random))).fails_more_often for _ in range(3))


def test_each_weeks_expected_failures_follow_the_law():
    plant = monitor.load_plant(family_of(1, {"type": "weibull", "scale": 400, "shape": 3}))
    ledger = ledger_of(plant.plant, observed(plant, [closing(500)]).logbook(), weeks_until(500))
    assert ledger.expected["pumps"] == pytest.approx(np.diff((np.array([0, 168, 336, 500]) / 400) ** 3))


def test_hidden_hours_belong_to_the_week_of_the_test_that_revealed_them():
    plant = monitor.load_plant(family_of(1, hidden=True))
    logbook = observed(plant, [event(400, "proof_test", "p0"), closing(600)]).logbook()
    assert ledger_of(plant.plant, logbook, weeks_until(600)).expected["pumps"] == pytest.approx([0, 0, 0.04, 0])
