"""Four rules as release 0.2 had them, put back by withholding from the monitor what that release could not use.

Each takes a plant and its events, and gives what the monitor is shown instead.
"""

from tests.simulation.calibration import idle_event
from tests.simulation.compressor import Compressor
from tests.simulation.pumps import Pumps
from tests.simulation.site import Kind
from tests.simulation.valves import SingleValve


def any_end_closes_every_bypass(plant, events):
    """Outages without a permit are one hold together."""
    return plant, [_without(event, "permit", "until") for event in events]


def any_test_proves_the_whole_valve(plant, events):
    """Without a full test of its own, the leak is proved by every test of the valve's tag."""
    leaks = _without(plant["basic_events"]["leaks"], "full_test_interval")
    return plant | {"basic_events": plant["basic_events"] | {"leaks": leaks}}, events


def an_open_order_is_a_stop(plant, events):
    """The order alone says that the machine stands. No key decides this, so what it really does is held back."""
    shown = []
    is_out = False
    for event in events:
        if event["unit"] == "compressor" and event["type"] != "utilization":
            is_out = event["type"] == "outage"
            shown.append(_without(event, "until"))
        elif event["unit"] == "compressor" and is_out:
            shown.append(idle_event(event["time"]))
        else:
            shown.append(event)
    return plant, shown


def every_call_ends_with_the_mission(plant, events):
    """A standby that backs up nothing is never called."""
    standby = _without(plant["units"]["standby"], "backs_up")
    return plant | {"units": plant["units"] | {"standby": standby}}, events


FAULTS = [
    (any_end_closes_every_bypass, Compressor, Kind.BYPASSED),
    (any_test_proves_the_whole_valve, SingleValve, Kind.NORMAL),
    (an_open_order_is_a_stop, Compressor, Kind.BYPASSED),
    (every_call_ends_with_the_mission, Pumps, Kind.CALLED),
]
"""Each rule, with the system and the kind of state in which it makes the forecast low."""


def _without(keys, *withheld):
    return {key: value for key, value in keys.items() if key not in withheld}
