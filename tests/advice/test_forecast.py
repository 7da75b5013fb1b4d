from functools import partial
from math import ceil, log1p

import numpy as np
import pytest
from scipy import optimize, stats

from monitor.advice.forecast import by_wear
from monitor.core.times import HOUR
from monitor.hazard.alarm import is_hazard
from tests.support.advising import Scene, at, single
from tests.support.plants import pumps

SECOND = 1 / 3600
WEIBULL = {"type": "weibull", "scale": 10_000, "shape": 2}


def hours_to(scene, level="limit"):
    found = scene.advice()["forecast"][level]
    return found and found["hours"]


def weibull_crossing(level, horizon):
    """((t + H)² − t²)/μ² = −ln(1 − level)"""
    return (-log1p(-level) * 1e8 - horizon**2) / (2 * horizon)


@pytest.mark.parametrize("now", [0, 1234.5, 4400])
def test_wear_reaches_the_limit_and_then_the_threshold(tmp_path, now):
    scene = Scene(tmp_path, single(WEIBULL, 1e-2), hours=now)
    assert hours_to(scene) == pytest.approx(weibull_crossing(9e-3, 100) - now, abs=SECOND)
    assert hours_to(scene, "threshold") == pytest.approx(weibull_crossing(1e-2, 100) - now, abs=SECOND)


def test_reached_is_zero_and_never_is_none(tmp_path):
    assert hours_to(Scene(tmp_path, single(WEIBULL, 1e-2), hours=4600)) == 0
    assert hours_to(Scene(tmp_path, single(WEIBULL, 0.5))) is None
    assert hours_to(Scene(tmp_path, pumps())) is None


def test_a_unit_that_runs_half_the_time_gets_there_later(tmp_path):
    scene = Scene(tmp_path, single(WEIBULL, 3e-3, units={"e": {"utilization": 0.5}}))
    assert hours_to(scene) == pytest.approx(2 * weibull_crossing(2.7e-3, 50), abs=SECOND)


def test_a_hidden_event_climbs_from_its_last_test(tmp_path):
    scene = Scene(tmp_path, single({"type": "exponential", "rate": 1e-5}, 1e-2, hidden=True), hours=50)
    assert hours_to(scene) == pytest.approx(-log1p(-9e-3) / 1e-5 - 100 - 50, abs=SECOND)


@pytest.mark.parametrize(("horizon", "threshold"), [(720, 5e-2), (100, 1e-2), (8, 1e-3), (0.01, 1e-6)])
@pytest.mark.parametrize("now", [0, 333.3])
def test_under_a_fixed_horizon_it_is_the_first_tooth_that_is_high_enough(tmp_path, horizon, threshold, now):
    scene = Scene(tmp_path, single(WEIBULL, threshold, horizon={"hours": horizon, "mode": "fixed"}), hours=now)
    first = ceil(weibull_crossing(0.9 * threshold, horizon) / horizon) * horizon
    assert hours_to(scene) == pytest.approx(first - now, abs=1e-9)


def test_the_very_next_tooth_is_found_among_thousands(tmp_path):
    falling = {"type": "weibull", "scale": 1000, "shape": 0.5}
    top = -np.expm1((6 / 1000) ** 0.5 - (8 / 1000) ** 0.5)  # of the tooth that begins at 6 h; later ones are lower
    scene = Scene(tmp_path, single(falling, top / 0.9 * 0.999, horizon={"hours": 2, "mode": "fixed"}), hours=5.5)
    assert hours_to(scene) == 0.5


@pytest.mark.parametrize(("scale", "shape", "horizon"), [(3000, 1.0, 100), (40, 1.2, 1), (9000, 0.9, 24), (5, 1, 0.1)])
@pytest.mark.parametrize("mode", ["rolling", "fixed"])
def test_a_hump_that_barely_tops_the_limit_is_found(tmp_path, scale, shape, horizon, mode):
    law = stats.lognorm(shape, scale=scale)

    def probability(t):
        return -np.expm1(law.logsf(t + horizon) - law.logsf(t))

    times = np.arange(0, 8760, horizon) if mode == "fixed" else np.geomspace(0.01, 8760, 100_000)
    top = times[probability(times).argmax()]
    limit = probability(top) * (1 - 1e-5)
    if mode == "fixed":
        expected = times[probability(times) >= limit][0]
    else:
        expected = optimize.brentq(lambda t: probability(t) - limit, 0, top)
    model, horizons = {"type": "lognormal", "scale": scale, "shape": shape}, {"hours": horizon, "mode": mode}
    assert hours_to(Scene(tmp_path, single(model, limit / 0.9, horizon=horizons))) == pytest.approx(expected, abs=1e-3)
    assert hours_to(Scene(tmp_path, single(model, limit / 0.9 * 1.0001, horizon=horizons))) is None


@pytest.mark.parametrize("seed", range(12))
def test_no_earlier_crossing_shows_in_a_dense_scan(tmp_path, seed):
    random = np.random.default_rng(seed)
    events = {
        name: {
            "model": {
                "type": str(random.choice(["weibull", "lognormal", "dm", "dn"])),
                "scale": 10 ** random.uniform(2.5, 4.5),
                "shape": random.uniform(0.6, 2),
            },
            "hidden": bool(random.random() < 0.25),
        }
        for name in "abc"
    }
    horizon = {"hours": int(random.choice([10, 50, 400])), "mode": ["rolling", "fixed"][seed % 2]}
    plant = single(WEIBULL, 0.5, basic_events=events, horizon=horizon)
    plant["accidents"]["top"]["dnf"] = [["a", "b"], ["b", "c"]]
    scene = Scene(tmp_path, plant, hours=15)
    times = [at(hours) for hours in range(15, 8775, 5)]
    scan = np.array([scene.risk_model.assess(scene.state, time).accidents[0] for time in times])
    for part in (0.5, 0.999):
        accident = scene.plant.accidents["top"].model_copy(update={"threshold": scan.max() * part, "sigma": 0})
        found = by_wear(scene.risk_model, scene.state, scene.now).first(0, partial(is_hazard, accident))
        expected = times[(scan >= accident.threshold).argmax()]
        assert expected - 5 * HOUR < found <= expected + 1e6
