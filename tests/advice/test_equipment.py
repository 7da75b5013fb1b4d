"""Advice and barriers speak of diesels and trains."""

from monitor.advice.barriers import BarrierTree
from monitor.advice.departures import departures, label
from monitor.advice.losses import layers, must_not_lose
from monitor.hazard.assessment import RiskModel
from tests.support.equipment import diesels, report, state_after
from tests.support.saphsolve import plant_over, with_placeholder


def assessed(plant, *events):
    model, state = state_after(plant, *events)
    risk_model = RiskModel(model, lambda _: {})
    return risk_model, risk_model.assess(state, 0)


def vital(plant):
    risk_model, risk = assessed(plant)
    return {each.unit for each in must_not_lose(risk_model, risk, "damage", layers(risk_model.model))}


def test_a_train_goes_without_saying_where_one_of_its_parts_must_not_be_lost():
    assert vital(diesels()) == {"diesel_a", "diesel_b"}


def test_a_system_must_not_be_lost_where_each_part_may():
    plant = diesels()
    plant["units"] |= {"train_a": {"part_of": "power"}, "power": {}}
    plant["units"]["diesel_b"]["part_of"] = "power"
    plant["accidents"]["damage"]["threshold"] = "0.05/yr"
    assert vital(plant) == {"power"}


def test_the_departure_is_the_train_and_not_each_part():
    model, state = state_after(diesels(), report("outage", "train_a"))
    assert [each.undo.text for each in departures(model, state, 0)] == ["Restore train_a"]


def test_an_event_is_named_with_its_equipment():
    model, _ = state_after(diesels())
    assert label(model.plant, ("event", "EPS-DGN-FS-A")) == "diesel_a: EPS-DGN-FS-A"


def test_a_barrier_names_the_train_that_is_out():
    risk_model, risk = assessed(diesels(), report("outage", "train_a"))
    barrier = BarrierTree(risk_model.model, "damage").at(risk, ()).nodes["A"]
    assert (barrier.status, barrier.reasons) == ("out", ["train_a: outage"])


def test_a_placeholders_sequences_stand_under_it(tmp_path):
    risk_model, risk = assessed(plant_over(tmp_path, with_placeholder()))
    found = BarrierTree(risk_model.model, "damage").at(risk, ())
    assert [found.nodes[name].label for name in found.nodes[found.top].inputs] == ["After IE-LOCA"]
