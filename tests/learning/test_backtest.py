import json
import re
from datetime import date
from math import expm1, log

import numpy as np
import pytest
from scipy import stats

import monitor
from monitor.cli.main import main
from tests.support.failures import RATE, at_random, closing, family_of, mishap, mishaps
from tests.support.mains import SPLIT, write_mains
from tests.support.plants import event, plant_of

YEAR = 8760
NEXT_YEAR = "2026-01-01"
AMENDED = {"mode": {"normal": 1, "forced": 2}}
EARLIER = mishaps([1000, 4000, 7000], "p0")


def backtest(plant, events, **options):
    return monitor.backtest(monitor.load_plant(plant), [*events, closing(2 * YEAR)], NEXT_YEAR, **options)


def seasons(size, rates):
    """Two years in which the mode changes each month, with failures at these rates in normal and forced mode."""
    random = np.random.default_rng(0)
    events = []
    for month in range(24):
        events.append(event(730 * month, "situation", {"mode": ("normal", "forced")[month % 2]}))
        for i in range(size):
            events += at_random(random, f"p{i}", rates[month % 2], 730 * month, 730 * (month + 1))
    return events


def test_the_static_score_in_closed_form():
    static = backtest(family_of(1), [*EARLIER, *mishaps([9000, 12_000], "p0")]).models["static"]
    assert static.expected_failures == pytest.approx(3)
    assert static.log_likelihood == pytest.approx(2 * log(3 / YEAR) - 3)


def test_the_written_law_is_scored_from_the_age_that_it_has_reached():
    peer = stats.weibull_min(2, scale=9000)
    found = backtest(family_of(1, {"type": "weibull", "scale": 9000, "shape": 2}), mishap(12_000, "p0"))
    expected = peer.logsf(YEAR) - peer.logsf(2 * YEAR)
    log_rate = peer.logpdf(12_000) - peer.logsf(12_000)
    assert found.models["as_written"].log_likelihood == pytest.approx(log_rate - expected)


@pytest.mark.parametrize(
    ("kind", "peer"),
    [
        ("weibull", stats.weibull_min(0.7)),
        ("lognormal", stats.lognorm(0.7)),
        ("dm", stats.fatiguelife(0.7)),
        ("dn", stats.invgauss(0.49, scale=1 / 0.49)),
    ],
)
def test_a_static_rate_is_the_inverse_of_the_mean_life(kind, peer):
    found = backtest(family_of(1, {"type": kind, "scale": 1e5, "shape": 0.7}), [])
    assert found.models["static"].expected_failures == pytest.approx(YEAR / 1e5 / peer.mean())


def test_a_units_failure_is_scored_by_the_sum_of_its_hazards():
    events = {"seal": {"model": RATE, "unit": "p"}, "motor": {"model": RATE | {"rate": 3e-4}, "unit": "p"}}
    found = backtest(plant_of(events, units={"p": {}}), mishap(9000, "p"))
    assert found.models["as_written"].log_likelihood == pytest.approx(log(4e-4) - 4e-4 * YEAR)


def test_a_test_interval_across_the_split_belongs_to_the_later_part():
    found = backtest(family_of(1, hidden=True), [event(8000, "proof_test", "p0"), *mishap(10_000, "p0")])
    assert found.models["as_written"].log_likelihood == pytest.approx(log(-expm1(-0.2)))


def test_later_failures_do_not_reach_the_fit():
    quiet = backtest(family_of(20), EARLIER)
    busy = backtest(family_of(20), [*EARLIER, *mishaps(range(YEAR, YEAR + 50), "p1")])
    assert (quiet.failures, busy.failures) == (0, 50)
    assert busy.models["fitted"].expected_failures == pytest.approx(quiet.models["fitted"].expected_failures)
    assert "its figures would have been too low" in busy.summary


def test_a_real_amendment_beats_the_static_average():
    found = backtest(family_of(5, amendments=AMENDED), seasons(5, [3e-4, 3e-3]))
    assert (found.verdict, found.other_rules) == ("better", {})
    assert found.summary.startswith("The fitted model clearly beats the static average")


def test_where_nothing_varies_no_gain_is_claimed():
    found = backtest(family_of(5, amendments=AMENDED), seasons(5, [1e-3, 1e-3]))
    assert found.verdict == "unclear"
    assert "not shown to beat" in found.summary


def test_a_fit_that_does_worse_is_warned_of_and_the_other_rules_are_tried():
    """Under `product`, equipment with a constant rate seems to age, and reaches its knee after the split."""
    plant = family_of(100, RATE | {"rate": 1e-5}, amendments=AMENDED) | {"amendment_rule": "product"}
    found = backtest(plant, seasons(100, [5e-6, 2e-4]))
    assert found.verdict == "worse"
    assert {rule: each.verdict for rule, each in found.other_rules.items()} == {
        "proportional": "better",
        "time": "better",
    }
    assert "Do not import this fit. Of the other amendment rules" in found.summary


def test_a_failure_that_the_fit_calls_impossible_is_clearly_worse():
    found = backtest(family_of(1, {"type": "weibull", "scale": 1e4, "shape": 2, "location": 1e5}), mishap(9000, "p0"))
    assert (found.verdict, found.to_json()["gain"]) == ("worse", None)


@pytest.mark.parametrize(
    ("split", "cause"),
    [(date(2024, 1, 1), "within the history"), ("2030-01-01", "within the history"), ("soon", "soon")],
)
def test_a_bad_split_is_refused(split, cause):
    with pytest.raises(monitor.InputError, match=f"split: .*{cause}"):
        monitor.backtest(monitor.load_plant(family_of(1)), EARLIER, split)


def test_the_command_gives_json_and_a_page(files, tmp_path, capsys):
    plant = family_of(5, amendments=AMENDED) | {"label": "<b>Pumps"}
    page = tmp_path / "backtest.html"
    paths = files(plant, seasons(5, [3e-4, 3e-3]))
    assert not main(["backtest", *paths, "--split", NEXT_YEAR, "--json", "--html", str(page)])
    found = json.loads(capsys.readouterr().out)
    models = found["models"]
    assert found["gain"] == pytest.approx(models["fitted"]["log_likelihood"] - models["static"]["log_likelihood"])
    for rows in (found["over_time"], found["by_situation"]):
        assert sum(row["failures"] for row in rows) == found["failures"]
        for name, model in models.items():
            assert sum(row["expected_failures"][name] for row in rows) == pytest.approx(model["expected_failures"])
    assert re.findall('aria-label="(.*?)"', page.read_text()) == ["Over time", "By mode"]
    assert "<b>" not in page.read_text()


def test_the_cast_iron_mains_gain_at_least_270(outside_cases, tmp_path, capsys):
    """The references are maximum-likelihood fits by SciPy, which have no prior."""
    paths = map(str, write_mains(outside_cases.parent / "field-data", tmp_path))
    assert not main(["backtest", *paths, "--split", SPLIT, "--instant-repairs", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert (found["earlier_failures"], found["failures"]) == (776, 523)
    assert 270 <= found["gain"] < 277
    assert found["models"]["static"]["expected_failures"] == pytest.approx(517.2, abs=0.05)
    assert found["models"]["fitted"]["expected_failures"] == pytest.approx(536.1, rel=0.01)
    severe = found["by_situation"][-1]
    assert (severe["failures"], severe["expected_failures"]["static"]) == (122, pytest.approx(30.2, abs=0.05))
