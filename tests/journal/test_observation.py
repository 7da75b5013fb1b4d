"""Learning sees the same past as the daemon."""

import random

import pytest

from monitor.hazard.transitions import advance
from monitor.journal.observation import observe
from monitor.learning.families import families_of
from tests.support.plants import event, pumps

pytestmark = pytest.mark.parametrize("db", ["sqlite"], indirect=True)

RATE = 1e-5


def with_utilizations(**utilizations):
    return pumps(units={name: {"utilization": value} for name, value in utilizations.items()})


def hours_that_learning_counts(rig):
    """At a constant rate, the failures that are expected are that rate times the exposure."""
    observation = observe(rig.database, rig.name)
    families = families_of(observation.model.plant, observation.logbook())
    return {name: family.expected / RATE for name, family in families.items()}


def hours_that_the_daemon_counts(rig):
    view = rig.facility.view
    state = advance(view.model, view.risk.state, rig.now())
    return dict(zip(view.model.plant.units, state.operating_hours.tolist(), strict=True))


def test_a_new_utilization_starts_no_stopped_unit_for_learning(make_rig):
    rig = make_rig(with_utilizations(a=1, b=1))
    rig.hours = 100
    rig.send(event(None, "utilization", "a", value=0))
    rig.hours = 200
    rig.revise(with_utilizations(a=0.9, b=0.5))
    rig.step()
    rig.hours = 3200
    rig.step(tick=True)
    assert hours_that_learning_counts(rig) == pytest.approx({"a": 100, "b": 200 + 1500})


@pytest.mark.parametrize("seed", range(10))
def test_the_exposure_equals_the_operating_hours_through_any_imports(make_rig, seed):
    chance = random.Random(seed)
    rig = make_rig(with_utilizations(a=1, b=0.5))
    sent = []
    for number in range(30):
        rig.hours += chance.uniform(1, 200)
        kind = chance.choice(["import", "utilization", "utilization", "outage", "outage_end", "failure", "repair"])
        if kind == "import":
            plant = with_utilizations(a=chance.choice([0, 0.3, 1]), b=chance.choice([0, 0.5, 0.8]))
            rig.revise(plant | {"label": f"revision at {number}"})
            rig.step()
        elif sent and chance.random() < 0.1:
            rig.send(event(None, "retract", retracts=chance.choice(sent)))
        else:
            value = {"value": chance.choice([0, 0, 0.7])} if kind == "utilization" else {}
            hours = rig.hours * chance.choice([1, 1, chance.random()])
            rig.send(event(hours, kind, chance.choice("ab"), id=str(number), **value))
            sent.append(str(number))
    rig.hours += 500
    rig.step(tick=True)
    assert hours_that_learning_counts(rig) == pytest.approx(hours_that_the_daemon_counts(rig))
