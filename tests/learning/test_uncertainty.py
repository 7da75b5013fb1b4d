import math

import numpy as np
import pytest
from scipy import stats

import monitor
from tests.support.plants import event, pumps

SIGMA = math.log(3) / 1.645
MULTIPLIER = stats.lognorm(SIGMA, scale=math.exp(-(SIGMA**2) / 2))


def rate(value, **more):
    return {"model": {"type": "exponential", "rate": value}, **more}


def figure(events, terms, history=(), threshold=0.5, **more):
    plant = pumps(basic_events=events, accidents={"x": {"dnf": terms, "threshold": threshold}}, **more)
    history = [*history, event(10, "situation", {"mode": "normal"})]
    return monitor.replay(monitor.load_plant(plant), history, uncertainty=True)[-1].accidents["x"]


def repairable(m):
    return {"a": rate(m * 1e-4, repair_hours=20), "b": rate(m * 2e-4, repair_hours=50)}


def demanded(m):
    demand = {"model": {"type": "frequency", "rate": f"{m * 0.5}/yr"}}
    return {"a": demand, "b": rate(m * 1e-5, hidden=True, hours_since_test=3000)}


def wearing(m):
    return {"a": {"model": {"type": "weibull", "scale": 9000 / math.sqrt(m), "shape": 2}}, "b": rate(m * 1e-4)}


@pytest.mark.parametrize("history", [[], [event(5, "outage", "b")], [event(5, "failure", "a")]], ids=str)
@pytest.mark.parametrize("scaled", [repairable, demanded, wearing])
def test_a_percentile_of_one_family_is_the_figure_of_the_plant_scaled_by_it(scaled, history):
    doubtful = {name: each | {"family": "all", "error_factor": 3} for name, each in scaled(1).items()}
    band = figure(doubtful, [["a", "b"]], history).uncertainty
    expected = [
        figure(scaled(m), [["a", "b"]], history).probability for m in MULTIPLIER.ppf([0.05, 0.5, 0.95]).tolist()
    ]
    assert [band.p05, band.p50, band.p95] == pytest.approx(expected, rel=0.02)


def test_the_chance_above_the_limit_and_whose_doubt_matters_most():
    events = {"a": rate(1e-7, error_factor=3), "b": rate(1e-7, error_factor=10), "c": rate(1e-3), "d": rate(1e-3)}
    found = figure(events | {"d": rate(1e-3, error_factor=30)}, [["a", "b", "c"]], threshold=2e-8)
    sigmas = np.log([10, 3]) / 1.645
    product = stats.lognorm(math.hypot(*sigmas), scale=found.probability * math.exp(-(sigmas @ sigmas) / 2))
    assert found.uncertainty.above_limit == pytest.approx(product.sf(found.limit), abs=0.01)
    assert found.uncertainty.mean == pytest.approx(found.probability, rel=0.05)
    assert [each.family for each in found.uncertainty.drivers] == ["b", "a"]
    assert [each.share for each in found.uncertainty.drivers] == pytest.approx(sigmas**2 / (sigmas @ sigmas), abs=0.03)


@pytest.mark.parametrize("events", [repairable(1), wearing(1)])
def test_without_doubts_the_band_is_the_figure(events):
    found = figure(events, [["a", "b"]])
    assert [found.uncertainty.p05, found.uncertainty.p95] == pytest.approx([found.probability] * 2, rel=1e-9)
    assert found.uncertainty.drivers == []


def test_a_common_cause_follows_its_members_and_a_failure_keeps_its_weight():
    member = {"model": {"type": "constant", "probability": 1e-4}, "share": 0.9, "family": "pair"}
    events = {"a": member, "b": member, "both": {"share": 0.1, "common_cause_of": ["a", "b"]}}
    band = figure(events, [["both"]], error_factor=3).uncertainty
    assert (band.p95, band.drivers[0].family) == (pytest.approx(1e-5 * MULTIPLIER.ppf(0.95), rel=1e-3), "pair")
    band = figure(events, [["both"]], [event(5, "failure", "a")], error_factor=3).uncertainty
    assert [band.p05, band.p95] == pytest.approx([0.1, 0.1])


def test_a_plant_takes_the_deviates_of_its_fault_trees(tmp_path):
    (tmp_path / "tree.xml").write_text("""<opsa-mef>
        <define-parameter name="rate">
            <uniform-deviate><float value="0"/><float value="2e-6"/></uniform-deviate>
        </define-parameter>
        <define-basic-event name="a">
            <exponential><parameter name="rate"/><system-mission-time/></exponential>
        </define-basic-event>
        </opsa-mef>""")
    trees = {"fault_trees": [str(tmp_path / "tree.xml")]}
    band = figure({}, [["a"]], error_factor=10, **trees).uncertainty
    assert (band.p95, band.drivers[0].family) == (pytest.approx(-math.expm1(-1.9e-3)), "rate")
    assert figure({"a": rate(1e-5)}, [["a"]], **trees).uncertainty.drivers == []
