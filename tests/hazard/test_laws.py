"""The laws and A0 against their definitions, computed with 200 digits."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.hazard.laws import DM, DN, LOGNORMAL, WEIBULL, etalon_age, log_etalon_hazard
from monitor.hazard.trajectory import trajectory


def exact_log_hazard(kind, shape, ratio):
    with mp.workdps(200):
        shape, ratio = mp.mpf(shape), mp.mpf(ratio)
        if kind == WEIBULL:
            return float(shape * mp.log(ratio))
        z = mp.log(ratio) / shape if kind == LOGNORMAL else (ratio - 1) / (shape * mp.sqrt(ratio))
        extra = mp.exp(2 / shape**2) * mp.ncdf(-(ratio + 1) / (shape * mp.sqrt(ratio))) if kind == DN else 0
        return float(mp.log(-mp.log1p(-mp.ncdf(z) - extra) if z < 0 else -mp.log(mp.ncdf(-z) - extra)))


@pytest.mark.parametrize("kind", [WEIBULL, LOGNORMAL, DM, DN])
@pytest.mark.parametrize("shape", [0.01, 0.05, 0.5, 1, 3, 20])
def test_a_law_and_its_inverse_hold_from_the_first_second_to_old_age(kind, shape):
    for ratio in (1e-9, 1e-4, 0.01, 0.03, 0.3, 0.6, 0.97, 1, 1.02, 3, 50, 2000):
        law, exact = (kind, 1000.0, shape, 0.0), exact_log_hazard(kind, shape, ratio)
        assert log_etalon_hazard(law, 1000 * ratio) == pytest.approx(exact, rel=1e-10, abs=1e-10)
        assert etalon_age(law, exact) == pytest.approx(1000 * ratio, rel=1e-9)


@settings(max_examples=200)
@given(st.floats(-35, 4), st.lists(st.floats(0.01, 30), min_size=1, max_size=4))
def test_a_trajectory_is_the_papers_up_to_the_knee_and_its_tangent_beyond(log_u, etas):
    def term(u, eta):
        knee = -mp.log1p(-(mp.mpf(0.5) if eta <= 1 else mp.mpf(0.99) / eta))

        def paper(u):
            return -mp.log1p(eta * mp.expm1(-u))

        return paper(u) if u <= knee else paper(knee) + mp.diff(paper, knee) * (u - knee)

    u = math.exp(log_u)
    with mp.workdps(50):
        exact = float(sum(term(mp.mpf(u), eta) for eta in etas))
    assert trajectory(u, np.array([etas]), 0, False)[0] == pytest.approx(exact, rel=1e-12, abs=0)
