"""Members that fail more often than their family."""

import numpy as np
import pytest
from scipy import optimize, stats

import monitor
from monitor.cli.main import main
from monitor.learning.own_record import records_of
from tests.support.failures import RATE, closing, family_of, mishaps

HOURS = 10_000
COUNTS = [12, 7, *[1, 0, 2, 0, 0, 1] * 5]


def history(counts):
    times = (np.linspace(0, HOURS, count + 2)[1:-1] for count in counts)
    return [*(each for i, hours in enumerate(times) for each in mishaps(hours, f"p{i}")), closing(HOURS)]


@pytest.fixture(scope="module")
def plant():
    return monitor.load_plant(family_of(len(COUNTS)))


def test_alpha_maximises_the_negative_binomial_likelihood(plant):
    mean = np.mean(COUNTS)
    peer = optimize.minimize_scalar(lambda a: -stats.nbinom.logpmf(COUNTS, a, a / (a + mean)).sum(), bounds=(0.05, 50))
    fit = monitor.fit_plant(plant, history(COUNTS)).families["pumps"]
    assert fit.alpha == pytest.approx(peer.x, rel=1e-3)
    assert fit.own_records["p0"].multiplier == pytest.approx((peer.x + 12) / (peer.x + mean), rel=1e-3)


@pytest.mark.parametrize(
    "law", [RATE, *({"type": t, "scale": 1e4, "shape": 1.1} for t in ("weibull", "lognormal", "dn"))]
)
def test_the_written_law_expects_the_own_multiplier_times_the_familys_failures(law, tmp_path):
    plant = monitor.load_plant(family_of(len(COUNTS), law))
    records = monitor.fit_plant(plant, history(COUNTS), output=tmp_path / "fitted.yaml").families["pumps"].own_records
    fitted = monitor.load_plant(tmp_path / "fitted.yaml").plant.basic_events

    def expected(name):
        alone = monitor.load_plant(family_of(1, fitted[name].model.model_dump()))
        return monitor.evidence(alone, [closing(HOURS)]).expected_failures

    assert expected("p0") / expected("p3") == pytest.approx(
        records["p0"].multiplier / records["p3"].multiplier, rel=1e-3
    )


def test_a_second_fit_does_not_count_a_record_twice(plant, tmp_path):
    first = monitor.fit_plant(plant, history(COUNTS), output=tmp_path / "fitted.yaml")
    assert monitor.fit_plant(monitor.load_plant(tmp_path / "fitted.yaml"), history(COUNTS)) == first


def test_members_that_differ_widen_their_familys_interval(plant):
    def width(counts):
        low, high = monitor.fit_plant(plant, history(counts)).families["pumps"].values[0].interval
        return np.log(high / low)

    assert width(COUNTS) > 1.5 * width([2] * 7 + [1] * 25)


def test_like_members_are_said_to_differ_in_about_one_family_of_a_hundred():
    random = np.random.default_rng(0)
    expected = random.uniform(0.2, 5, 40)
    differing = sum(records_of(random.poisson(expected) * 1.0, expected).alpha is not None for _ in range(1000))
    assert differing <= 15


def test_evidence_names_those_that_stand_out(plant):
    found = monitor.evidence(plant, history(COUNTS))
    assert list(found.families["pumps"].standing_out) == ["p0", "p1"]
    assert "rest of their family: p0, p1." in found.summary


def test_nobody_stands_out_of_a_family_that_is_worse_as_a_whole(plant):
    assert not monitor.evidence(plant, history([9, 11] * 16)).families["pumps"].standing_out


@pytest.mark.parametrize("command", ["evidence", "fit"])
def test_a_large_family_is_printed_in_a_few_lines(command, files, capsys):
    assert not main([command, *files(family_of(320), history(COUNTS * 10))])
    assert len(capsys.readouterr().out.splitlines()) < 40
