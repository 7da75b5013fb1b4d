"""The monitor's forecast agrees with the accidents of a simulated plant, and this check can fail."""

import pytest

from tests.simulation.calibration import LIVES, MOST_TIMES_HIGH, Score, by_kind, calibrate
from tests.simulation.release_rules import FAULTS
from tests.simulation.site import Kind

pytestmark = pytest.mark.slow

SEED = 1


def test_the_forecast_agrees_with_the_accidents():
    """This is one test, since parallel workers would each run the simulation for their own."""
    scores = {system: calibrate(system, lives, SEED) for system, lives in LIVES.items()}
    kinds = by_kind(scores.values())
    parts = {(system.__name__, kind): score for system in scores for kind, score in scores[system].items()}
    assert [kind for kind in Kind if kinds[kind].accidents < 200] == [], "too few accidents to tell"
    assert {kind: score for kind, score in kinds.items() if score.is_low} == {}, "low in a kind of state"
    assert {part: score for part, score in parts.items() if score.is_low} == {}, "low in one system"
    assert sum(kinds.values(), Score()).times_high <= MOST_TIMES_HIGH, "too high in all"


@pytest.mark.parametrize(("rule", "system", "kind"), FAULTS)
def test_a_rule_that_takes_good_news_without_proof_is_caught(rule, system, kind):
    assert calibrate(system, LIVES[system], SEED, shown=rule)[kind].is_low
