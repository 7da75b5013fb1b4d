"""Small plants and helpers for the tests of permits, proof and stops."""

import monitor
from monitor.core.times import HOUR, timestamp
from tests.support.plants import START
from tests.test_method_examples import DEMAND, TRIP, VALVE, plant

PARTIAL = {"test_coverage": 0.6, "test_interval": 2190, "full_test_interval": 35_040}


def at(hours):
    return timestamp(START + round(hours * HOUR))


def tripped():
    return plant({"demand": DEMAND, "trip": TRIP})


def valve(**leak):
    """A valve that can stick, which a routine test shows, and leak."""
    events = {"stuck": VALVE | {"unit": "xv", "test_interval": 2190}, "leak": VALVE | {"unit": "xv"} | leak}
    return plant(events, [["leak"]], units={"xv": {}})


def notices(loaded, *events):
    return [each.message for each in monitor.replay(loaded, events).warnings]
