"""The figures in the diagram of causes and barriers, against closed forms."""

import pytest

from monitor import load_plant
from monitor.advice import paths
from monitor.core.events import Event
from monitor.hazard.assessment import RiskModel
from monitor.hazard.transitions import apply, initial_state
from monitor.loading.compiling import Budget


def constant(probability):
    return {"model": {"type": "constant", "probability": probability}}


SHARED_POWER = {
    "facility": "paths",
    "basic_events": {
        "leak": {"model": {"type": "frequency", "rate": "0.01/yr"}},
        "fire": {"model": {"type": "frequency", "rate": "0.002/yr"}},
        "power": constant(0.01),
        "valve": constant(0.02),
        "pump": constant(0.03),
        "deluge": constant(0.1),
    },
    "gates": {
        "no_isolation": {"type": "or", "inputs": ["valve", "power"]},
        "no_make_up": {"type": "or", "inputs": ["pump", "power"]},
    },
    "accidents": {"loss": {"dnf": [["deluge", "fire"], ["leak", "no_isolation", "no_make_up"]], "threshold": "1/yr"}},
}


def diagram(*out, count=6, opened=()):
    model = load_plant(SHARED_POWER).model
    state = initial_state(model, 0)
    for unit in out:
        state = apply(model, state, Event("outage", unit=unit))
    return paths.leading_paths(RiskModel(model, lambda _: {}), state, 0, "loss", count, opened)


def test_a_barrier_has_its_present_and_its_normal_figure():
    barrier = diagram("valve").nodes["no_isolation"]
    assert barrier.present.probability == 1
    assert barrier.normal.probability == pytest.approx(1 - 0.98 * 0.99)


def test_a_cause_is_a_frequency():
    assert diagram().nodes["leak"].present.frequency_per_year == pytest.approx(0.01, rel=1e-3)


def test_a_path_is_exact_although_its_barriers_share_their_power():
    found = diagram()
    [path] = [each for each in found.paths if "leak" in each.steps]
    expected = 0.01 * (0.01 + 0.99 * 0.02 * 0.03)
    assert found.nodes[path.node].present.frequency_per_year == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("count", [1, 6], ids=["by cut sets", "by exact figures"])
@pytest.mark.parametrize(("out", "cause"), [((), "fire"), (("valve",), "leak")])
def test_the_leading_path_comes_first_and_begins_with_its_cause(monkeypatch, out, cause, count):
    monkeypatch.setattr(paths, "_CANDIDATES_FOR_EACH", 1)
    assert diagram(*out, count=count).paths[0].steps[0] == cause


def test_a_barrier_opens_down_to_its_events_and_their_laws():
    nodes = diagram(opened={"no_make_up"}).nodes
    assert nodes["no_make_up"].inputs == ["pump", "power"]
    assert nodes["pump"].law == "Constant, 3.00e-02 per demand"


def test_what_is_too_large_to_compile_has_no_figure(monkeypatch):
    monkeypatch.setattr(paths, "_BUDGET", Budget(seconds=-1))
    assert diagram().nodes["no_isolation"].present is None
