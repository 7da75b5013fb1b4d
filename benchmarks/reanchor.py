"""One situation change that re-anchors every event, beside one `scipy.optimize.brentq` for each."""

import tempfile
import time
from math import erfc, exp, expm1, log, sqrt
from statistics import median

import numpy as np
from scipy.optimize import brentq

from benchmarks.common import report, wearing_plant
from monitor.core.events import Event
from monitor.hazard.proof import hazard_at
from monitor.hazard.transitions import apply, initial_state
from tests.support.plants import START, assessed_model, write_plant


def etalon(law):
    """F_N(t) in plain `math`: the quickest way to write it in Python."""
    if law.type == "exponential":
        return lambda t, rate=law.rate: -expm1(-rate * t)
    mu, nu = law.scale, law.shape
    return {
        "weibull": lambda t: -expm1(-((t / mu) ** nu)),
        "lognormal": lambda t: erfc(-log(t / mu) / nu / sqrt(2)) / 2,
        "dm": lambda t: erfc((mu - t) / nu / sqrt(2 * mu * t)) / 2,
        "dn": lambda t: (erfc((mu - t) / (s := nu * sqrt(2 * mu * t))) + exp(2 / nu**2) * erfc((mu + t) / s)) / 2,
    }[law.type]


def frozen(law):
    """The same as a `scipy.stats` distribution: the usual way."""
    from scipy import stats

    if law.type == "exponential":
        return stats.expon(scale=1 / law.rate).cdf
    if law.type == "dn":
        return stats.invgauss(law.shape**2, scale=law.scale / law.shape**2).cdf
    family = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "dm": stats.fatiguelife}[law.type]
    return family(law.shape, scale=law.scale).cdf


def by_brentq(cdfs, ages, before, after):
    def wear(t, cdf, etas, less=0.0):
        failed, total = cdf(t), 0.0
        for eta in etas:
            total += eta * failed * (1 - total)
        return total - less

    rows = zip(cdfs, ages, before, after, strict=False)
    return [brentq(wear, age / 50, age * 2, (cdf, b, wear(age, cdf, a)), rtol=1e-12) for cdf, age, a, b in rows]


def timed(function, *arguments, repeats):
    times = []
    for _ in range(repeats):
        began, result = time.perf_counter(), function(*arguments)
        times.append(time.perf_counter() - began)
    return median(times) * 1000, result


def main():
    rows = []
    for count in (1000, 10_000):
        with tempfile.TemporaryDirectory() as folder:
            model = assessed_model(write_plant(folder, wearing_plant(count))).model
        state, change = initial_state(model, START), Event("situation", START + 1, "e", {"mode": "harsh"})
        ours, moved = timed(apply, model, state, change, repeats=41)
        problem = state.age.tolist(), model.etas(state.situation).tolist(), model.etas(moved.situation).tolist()
        laws = [event.model for event in model.plant.basic_events.values()]
        row = [f"{count:,}", f"{ours:.2f}"]
        for form, repeats in [(etalon, 5), (frozen, 1)] if count == 1000 else [(etalon, 5)]:
            theirs, ages = timed(by_brentq, list(map(form, laws)), *problem, repeats=repeats)
            # Below this the peer's wear underflows, and its root is arbitrary.
            held = hazard_at(model, moved.etas, moved.age) > 1e-282
            np.testing.assert_allclose(moved.age[held], np.array(ages)[held], rtol=1e-9)
            row.append(f"{theirs:,.0f} ({theirs / ours:,.0f}×)")
        rows.append(row)
    report("Re-anchoring, ms", ["events", "ours", "brentq on `math`", "brentq on `scipy.stats`"], rows)


if __name__ == "__main__":
    main()
