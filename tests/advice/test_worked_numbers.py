"""The worked numbers of docs/alarms.md, as the monitor gives them. The tests beside this one derive them."""

import pytest

import monitor
from tests.support.advising import Scene
from tests.support.budgets import batch_plant, bypasses, heater, overdue_trip, step
from tests.support.daemon import ROOT
from tests.support.plants import event

PAGE = " ".join((ROOT / "docs/alarms.md").read_text(encoding="utf-8").split())
FORGOTTEN = [event(0, "outage", "trip"), event(500, "outage_end", "trip")]


@pytest.mark.parametrize(
    ("plant", "history", "words"),
    [
        (heater(), [], "may last {allowed_hours:.2f} h"),
        (heater(), [], "adds {added_risk:.2e} an hour"),
        (heater(risk_budget=None), [], "a year it is {risk_budget:.2e}"),
        (heater(), FORGOTTEN, "is charged {year[accumulated]:.2e}"),
        (heater(), bypasses(40, 3, every=24), "that is {minutes:.1f} min of bypass"),
    ],
)
def test_the_heater(tmp_path, plant, history, words):
    answer = Scene(tmp_path, plant, history, 1000).what_if({"type": "outage", "unit": "trip", "for_hours": 1})
    assert words.format(**answer["accidents"]["fire"], minutes=answer["allowed_hours"] * 60) in PAGE


def test_the_batch_plant(tmp_path):
    loaded = monitor.load_plant(batch_plant())
    live = monitor.replay(loaded, [step(0, "exotherm")])[-1].accidents["rupture"]
    answer = Scene(tmp_path, batch_plant()).what_if({"type": "outage", "unit": "dump_system", "for_hours": 1})
    assert f"that is {live.frequency_per_year:.2e} a year" in PAGE
    assert f"gives {monitor.average(loaded).accidents['rupture'].frequency_per_year:.2e} a year" in PAGE
    assert f"out for {answer['allowed_hours']:.1f} h" in PAGE


def test_the_overdue_trip(tmp_path):
    (test,) = Scene(tmp_path, overdue_trip()).advice()["actions"]
    assert "adds {added_meanwhile:.1e} and saves {saves:.1e}".format(**test) in PAGE
