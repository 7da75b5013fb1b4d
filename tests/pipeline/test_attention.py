"""Acknowledgements, live and in a replay."""

import pytest

import monitor
from monitor.core.times import HOUR, SECOND, timestamp
from monitor.web.overview import overview
from tests.support.plants import START

CHANCES = {"a": 0.01, "b": 0.1, "slight": 0.8}
PLANT = {
    "facility": "guards",
    "start": timestamp(START),
    "basic_events": {name: {"model": {"type": "constant", "probability": p}} for name, p in CHANCES.items()},
    "accidents": {"spill": {"dnf": [list(CHANCES)], "threshold": 0.02}},
}
SEEN = {"type": "acknowledge", "accident": "spill", "by": "Ada"}


def at(hour, event, unit=None):
    return {"time": timestamp(START + round(hour * HOUR)), **({"type": event, "unit": unit} if unit else event)}


def standing(snapshot):
    spill = snapshot["accidents"]["spill"]
    return spill["alarm"], spill["acknowledged"] and spill["acknowledged"]["by"], bool(spill["unseen_alarm"])


def test_the_same_live_across_restarts_and_in_a_replay(make_rig):
    shift = [
        (at(1, SEEN), (False, None, False)),  # nothing to see yet
        (at(2, "outage", "a"), (True, None, False)),
        (at(3, SEEN), (True, "Ada", False)),
        (at(4, "outage", "slight"), (True, "Ada", False)),  # a quarter more
        (at(5, "outage_end", "slight"), (True, "Ada", False)),
        (at(6, "outage", "b"), (True, None, False)),  # tenfold
        (at(7, SEEN | {"by": "Bo"}), (True, "Bo", False)),
        (at(8, "outage_end", "b"), (True, "Bo", False)),
        (at(9, "outage", "b"), (True, None, False)),  # it has doubled from its lowest
        (at(10, SEEN), (True, "Ada", False)),
        (at(11, "outage_end", "b"), (True, "Ada", False)),
        (at(12, "outage_end", "a"), (False, None, False)),
        (at(13, "outage", "a"), (True, None, False)),
        (at(14, "outage_end", "a"), (False, None, True)),
        (at(15, SEEN), (False, None, False)),
    ]
    rig = make_rig(PLANT)
    for rig.hours, (event, expected) in enumerate(shift, 1):
        assert standing(rig.send(event)) == expected, event
        rig.restart()
        assert standing(rig.step(tick=True)) == expected, event
    replayed = [each.to_json() for each in monitor.replay(monitor.load_plant(PLANT), [event for event, _ in shift])]
    assert list(map(standing, replayed)) == [expected for _, expected in shift]
    before, after = (each["accidents"]["spill"] for each in replayed[1:3])
    assert after == before | {"acknowledged": {"by": "Ada", "time": at(3, SEEN)["time"]}}
    assert after["alarm_since"] == at(2, SEEN)["time"]


@pytest.mark.parametrize(("hour", "by"), [(0.5, None), (1.5, None), (2.5, "Ada")])
def test_a_late_one_counts_only_for_what_its_sender_could_see(make_rig, hour, by):
    rig = make_rig(PLANT)
    rig.hours = 3
    rig.send(at(1, "outage", "a"), at(2, "outage", "b"))
    assert standing(rig.send(at(hour, SEEN))) == (True, by, False)


def test_a_late_outage_that_doubles_the_risk_calls_again(make_rig):
    rig = make_rig(PLANT)
    rig.hours = 4
    rig.send(at(2, "outage", "a"), at(3, SEEN))
    assert standing(rig.send(at(1, "outage", "b"))) == (True, None, False)


def test_a_retracted_one_calls_again_and_a_bad_one_is_refused(make_rig):
    rig = make_rig(PLANT)
    rig.hours = 3
    assert standing(rig.send(at(1, "outage", "a"), at(2, SEEN | {"id": "x"}))) == (True, "Ada", False)
    assert standing(rig.send({"type": "retract", "retracts": "x"})) == (True, None, False)
    rig.send(SEEN | {"accident": "spil"}, SEEN | {"by": None})
    assert rig.refusals == ["unknown accident 'spil'; did you mean 'spill'?", "an event of type acknowledge needs 'by'"]


def test_another_process_sees_the_alarm_the_blindness_and_the_silence(make_rig):
    rig = make_rig(PLANT)
    rig.send({"type": "outage", "unit": "a"})
    rig.step(tick=True, offline=True)
    [glance] = overview(rig.database, rig.now() + SECOND)["facilities"]
    assert not glance["stale"]
    assert all(glance["accidents"]["spill"][key] for key in ("alarm", "unacknowledged", "degraded"))
    assert overview(rig.database, rig.now() + 16 * SECOND)["facilities"][0]["stale"]
