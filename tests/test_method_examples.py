"""The worked numbers of docs/method.md. Each test computes them with the product, and finds their sentence there."""

import re

import pytest

import monitor
from monitor.hazard.alarm import limit, would_clear
from tests.support.daemon import ROOT
from tests.support.plants import START, event, timestamp

TEXT = " ".join((ROOT / "docs/method.md").read_text(encoding="utf-8").split())
PUMP = {"model": {"type": "weibull", "scale": 20_000, "shape": 2}}
VALVE = {"model": {"type": "exponential", "rate": 2e-6}, "hidden": True}
HARSH = {"amendments": {"mode": {"normal": 1, "forced": 4}}}
DEMAND = {"model": {"type": "frequency", "rate": "0.2/yr"}}
TRIP = {"model": {"type": "constant", "probability": 0.01}}
TWO_VALVES = {
    "a": VALVE | {"share": 0.9},
    "b": VALVE | {"share": 0.9},
    "both": {"common_cause_of": ["a", "b"], "share": 0.1},
}
NOTHING = event(0, "confirm")
FORCED = event(0, "situation", {"mode": "forced"})


def plant(events, dnf=None, **more):
    """Without `dnf`, the accident needs all of the events."""
    accidents = {"x": {"dnf": dnf or [list(events)], "threshold": 0.001}}
    factors = {"mode": {"values": ["normal", "forced"]}}
    return monitor.load_plant(
        {"facility": "f", "start": timestamp(START), "factors": factors, "basic_events": events, "accidents": accidents}
        | more
    )


def after(loaded, *events):
    return monitor.replay(loaded, events or [NOTHING], detail=True)[-1]


def risk(loaded, *events):
    return after(loaded, *events).accidents["x"]


def figure(loaded, *events):
    return risk(loaded, *events).probability


def assert_stated(sentence, *numbers, digits=3):
    written = (re.sub(r"e-0", "e-", f"{number:.{digits}g}") for number in numbers)
    assert sentence.format(*written) in TEXT


def test_the_amendment_rules():
    harsh = [
        figure(plant({"a": PUMP | HARSH | {"rule": rule}}), FORCED) for rule in ("product", "proportional", "time")
    ]
    assert_stated(
        "within the horizon with {}. With η = 4, that is {} under `product`, {} under `proportional`, and {} under",
        figure(plant({"a": PUMP})),
        *harsh,
    )


def test_the_knee():
    def times_the_rate(hours):
        constant = {"a": {"model": {"type": "exponential", "rate": 1e-5}} | HARSH}
        factors = {"mode": {"values": ["normal", "forced"], "initial": "forced"}}
        aged = plant(constant, units={"a": {"operating_hours": hours}}, horizon="1 h", factors=factors)
        return round(figure(aged) / 1e-5)

    sentence = "the rate is {} times the normal one at 7 % of the mean life, and {} times from the knee at 28 %"
    assert_stated(sentence, times_the_rate(7000), times_the_rate(28_500))


def test_the_conditional_probability():
    found = [figure(plant({"a": PUMP}, units={"a": {"operating_hours": 10_000, "utilization": u}})) for u in (1, 0.5)]
    assert_stated("After 10,000 hours the pump has {}, or {} if it runs half the time", *found)


def test_reanchoring():
    pump = plant({"a": PUMP | HARSH}, units={"a": {"operating_hours": 10_000}}, amendment_rule="proportional")
    moved = after(pump, FORCED).basic_events["a"]
    assert_stated("the pump has a wear of {}. With η = 4", moved.wear)
    assert f"at an equivalent age of {moved.t_left:,.0f}." in TEXT


def test_a_meter():
    pump = plant({"a": PUMP}, units={"a": {"operating_hours": 10_000}})
    assert_stated("its figure becomes {}.", figure(pump, event(0, "meter", "a", operating_hours=12_000)))


def test_exactness():
    events = dict.fromkeys("abc", {"model": {"type": "constant", "probability": 0.1}})  # noqa: RUF024
    assert_stated('"a and b, or a and c" has {},', figure(plant(events, [["a", "b"], ["a", "c"]])))


def test_a_demand():
    assert_stated("fails with 0.01 gives {} a year", risk(plant({"demand": DEMAND, "trip": TRIP})).frequency_per_year)


def test_repair():
    pump = {"model": {"type": "exponential", "rate": 5e-5}, "repair_hours": 48}
    assert_stated("are both down {} times a year", risk(plant({"a": pump, "b": pump})).frequency_per_year, digits=2)


def test_the_limit_and_its_deadband():
    accident = plant({"trip": TRIP}).plant.accidents["x"]
    assert_stated("it is raised at {} and clears below 0.00081", limit(accident))
    assert (would_clear(accident, 0.000809), would_clear(accident, 0.000811)) == (True, False)


def test_the_worst_case():
    sensor = {"topic": "m", "factor": "mode", "map": {"0": "normal", "1": "forced"}}
    pump = plant({"a": PUMP | HARSH}, amendment_rule="proportional", sensors={"m": sensor})
    stale = risk(pump, event(0, "sensor", sensors={"m": {"value": None, "stale": True}}))
    assert_stated("a new pump's {} has a worst case of {}.", stale.probability, stale.worst_case)


def test_two_permits():
    history = [event(0, kind, "trip", permit=permit) for kind in ("outage", "outage_end") for permit in "12"]
    snapshots = monitor.replay(plant({"demand": DEMAND, "trip": TRIP}), history)
    yearly = [each.accidents["x"].frequency_per_year for each in snapshots[2:]]
    assert_stated("the figure stays at {} a year. It returns to {} when the second does", *yearly)


def test_a_hidden_failure():
    valve = plant({"v": VALVE | {"hours_since_test": 4000}})
    found = figure(valve), figure(valve, event(0, "proof_test", "v"))
    assert_stated("the valve has {}, and just after a test {}.", *found)


def test_a_routine_test():
    valve = plant({"v": VALVE | {"test_coverage": 0.6}})
    found = figure(valve, event(4000, "proof_test", "v", full=True), event(6000, "proof_test", "v"))
    assert_stated("leaves the valve at {}.", found)


def test_what_only_a_full_test_proves():
    valve = plant({"leak": VALVE | {"unit": "v", "full_test_interval": 35_040}}, units={"v": {}})
    assert_stated("such a valve still has {}.", figure(valve, event(20_000, "proof_test", "v")))


def test_a_used_spare():
    part = plant({"v": {"model": {"type": "weibull", "scale": 200_000, "shape": 3}, "hidden": True}})
    found = [figure(part, event(9, "replacement", "v", operating_hours=hours)) for hours in (0, 50_000)]
    assert_stated("has {} in a new part, and {} in a spare", *found)


@pytest.mark.parametrize(
    ("sentence", "history"),
    [
        ("both fail with {} just after their tests", []),
        ("found stuck, the figure becomes {}.", [event(0, "failure", "a")]),
        ("Taking it out for work gives only {}.", [event(0, "outage", "a")]),
        ("passes, the figure falls to {}.", [event(0, "failure", "a"), event(0, "proof_test", "b")]),
        (
            "is repaired, the figure is {} again",
            [event(9, "proof_test", "b"), event(10, "proof_test", "a", result="fail"), event(10, "repair", "a")],
        ),
    ],
)
def test_a_common_cause(sentence, history):
    assert_stated(sentence, figure(plant(TWO_VALVES, [["a", "b"], ["both"]]), *history))


def test_independent_valves():
    assert_stated("If they were independent, that would be {}.", figure(plant({"a": VALVE, "b": VALVE})))


def test_a_stopped_compressor():
    site = plant({"surge": DEMAND | {"unit": "k1"}, "trip": TRIP}, units={"k1": {"role": "hazard_source"}})
    work = event(0, "outage", "k1"), event(0, "outage", "trip")
    stopped = risk(site, *work)
    assert_stated("with its trip bypassed, the figure is {}.", stopped.probability)
    assert_stated("`if_started`, which is {} here", stopped.if_started)
    restarted = risk(site, *work, event(1, "utilization", "k1", value=1))
    assert_stated("still open, the figure is {} a year", restarted.frequency_per_year)


def test_a_called_standby():
    def added(**keys):
        running = {"model": {"type": "exponential", "rate": 1e-4}}
        events = {
            "a": running | {"repair_hours": 24},
            "starts": {"model": {"type": "constant", "probability": 0.002}, "unit": "b"},
            "runs": running | {"mission_hours": 24, "unit": "b"},
        }
        site = plant(
            events, [["a", "starts"], ["a", "runs"]], units={"b": {"role": "standby", "utilization": 0} | keys}
        )
        plan = [event(None, "outage", "a", for_hours=504)]
        return monitor.what_if(site, plan, now=timestamp(START)).accidents["x"].added_risk

    sentence = "adds a risk of {}. Without `backs_up` it would seem to add {}."
    assert_stated(sentence, added(backs_up="a"), added(), digits=2)


def test_an_average():
    found = monitor.average(plant({"v": VALVE | {"test_interval": 8760}})).accidents["x"]
    assert_stated("has a PFDavg of {}, which is SIL {}.", found.unavailability, found.sil)
