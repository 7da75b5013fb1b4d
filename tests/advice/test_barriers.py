from itertools import product

import pytest

import monitor
from monitor.advice.barriers import BarrierTree
from monitor.core.events import Event
from monitor.core.times import HOUR
from monitor.hazard.assessment import RiskModel
from monitor.hazard.transitions import apply, initial_state
from tests.web.plants import TANK


def nodes(model, *down, hours=1, opened=()):
    state = initial_state(model, 0)
    for unit in down:
        state = apply(model, state, Event("outage", unit=unit))
    risk = RiskModel(model, lambda _: {}).assess(state, hours * HOUR)
    found = BarrierTree(model, next(iter(model.plant.accidents))).at(risk, opened)
    return found.nodes | {"top": found.nodes[found.top]}, risk


def test_a_barrier_is_available_overdue_degraded_or_out():
    model = monitor.load_plant(TANK).model
    cases = [((), 1), ((), 800), (("trip_a",), 800), (("trip_a", "trip_b"), 1)]
    statuses = [nodes(model, *down, hours=hours)[0]["no_trip"].status for down, hours in cases]
    assert statuses == ["available", "overdue", "degraded", "out"]
    found, _ = nodes(model, "trip_b")
    assert found["top"].inputs == ["overfilling", "no_trip", "bund_leaks"]
    assert (found["overfilling"].is_cause, found["no_trip"].reasons) == (True, ["Level trip B: outage"])
    assert "b_fails" not in found
    assert nodes(model, "trip_b", opened=["no_trip"])[0]["b_fails"].status == "out"


@pytest.mark.parametrize("kind", ["and", "or", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality"])
def test_a_gate_is_out_exactly_when_the_logic_makes_it_certain(kind):
    bounds = {"atleast": {"min": 2}, "cardinality": {"min": 1, "max": 1}}.get(kind, {})
    plant = {
        "facility": "gates",
        "basic_events": {name: {"model": {"type": "constant", "probability": 0.1}} for name in "ab"},
        "gates": {"gate": {"type": kind, "inputs": ["a", "b"], **bounds}},
        "accidents": {"accident": {"gate": "gate", "threshold": 0.5}},
    }
    model = monitor.load_plant(plant).model
    for down in product(["", "a"], ["", "b"]):
        found, risk = nodes(model, *filter(None, down))
        assert (found["gate"].status == "out") == (risk.accidents[0] == 1)
