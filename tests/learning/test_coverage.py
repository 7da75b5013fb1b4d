"""The fit of families that wear, on simulated fleets. benchmarks/fit_coverage.py has the whole study."""

import numpy as np
import pytest
from scipy import stats

import monitor
from tests.support.fleets import DESIGNS, HOURS, SCALE, SHAPES, SIZES, Fleet, coverage_rounds

RUNS = {12: 20, 40: 8, 200: 2}


@pytest.fixture(scope="module")
def study():
    """The first runs of each cell of the whole study, which has the same seed."""
    return next(coverage_rounds(RUNS, seed=1))


def values(fit):
    return {change.key.removeprefix("model."): change for change in fit.values}


@pytest.mark.parametrize("value", [0, 1], ids=["scale", "shape"])
def test_intervals_hold_the_truth_in_85_to_95_runs_of_100(study, value):
    hits = np.concatenate([runs[:, value] for runs in study.values() if value < runs.shape[1]])
    assert 0.85 <= hits.mean() <= 0.95


@pytest.mark.parametrize("group", [*SHAPES, *DESIGNS, *SIZES])
def test_no_law_or_kind_of_fleet_strays_further_than_chance_allows(study, group):
    hits = np.concatenate([runs[:, -1] for cell, runs in study.items() if group in cell])
    assert stats.binomtest(int(hits.sum()), len(hits), 0.9).pvalue > 0.002


@pytest.mark.parametrize("design", ["replacement", "run to failure"])
def test_a_true_prior_stays_near_the_truth(design):
    fleet = Fleet("weibull", design, 200)
    found = values(fleet.fitted(fleet.failures(fleet.prior, np.random.default_rng(0))))
    assert found["shape"].estimate == pytest.approx(1.5, rel=0.15)
    assert found["scale"].estimate == pytest.approx(SCALE, rel=0.15)
    assert not found["shape"].mostly_prior


@pytest.mark.parametrize("design", DESIGNS)
def test_members_with_one_prior_law_get_one_fitted_law(design):
    fleet = Fleet("weibull", design, 12)
    fit = fleet.fitted(fleet.failures(fleet.prior, np.random.default_rng(0)))
    assert len(fit.changes) == 24
    assert len({(change.key, change.estimate) for change in fit.changes}) == 2


@pytest.mark.parametrize("kind", SHAPES)
def test_under_a_wide_prior_it_agrees_with_the_life_table_of_the_same_lives(kind, tmp_path):
    fleet = Fleet(kind, "replacement", 100, error_factor=1000)
    truth = fleet.prior.of(kind, SCALE / 2, 1.5 * SHAPES[kind])
    failures = fleet.failures(truth, np.random.default_rng(1))
    fitted_at = dict.fromkeys(fleet.ages, 0)
    rows = ["stop,failed"]
    for hours, name in failures:
        rows.append(f"{hours - fitted_at[name]},1")
        fitted_at[name] = hours
    rows += [f"{HOURS - hours},0" for hours in fitted_at.values()]
    (tmp_path / "lives.csv").write_text("\n".join(rows))
    found = values(fleet.fitted(failures))
    for key, expected in monitor.fit_lives(tmp_path / "lives.csv", law=kind).parameters.items():
        assert found[key].estimate == pytest.approx(expected.estimate, rel=0.02)
        assert found[key].interval == pytest.approx(expected.interval, rel=0.04)
