"""Permits, tests, stops and standbys, beyond tests/cases/work.json. The expected figures are closed forms."""

from math import expm1

import pytest

import monitor
from monitor.core.times import HOUR, timestamp
from monitor.hazard.assessment import RUNS_WHILE_OUT
from tests.support.plants import START, event
from tests.test_method_examples import DEMAND, TRIP, TWO_VALVES, VALVE, after, figure, plant, risk

RATE = 2e-6
PARTIAL = {"test_coverage": 0.6, "test_interval": 2190, "full_test_interval": 35_040}
VOTED = [["a", "b"], ["both"]]


def at(hours):
    return timestamp(START + round(hours * HOUR))


def untested_for(hours):
    return pytest.approx(-expm1(-RATE * (hours + 720)))


def tripped():
    return plant({"demand": DEMAND, "trip": TRIP})


def valve(**leak):
    """A valve that can stick, which a routine test shows, and leak."""
    events = {"stuck": VALVE | {"unit": "xv", "test_interval": 2190}, "leak": VALVE | {"unit": "xv"} | leak}
    return plant(events, [["leak"]], units={"xv": {}})


def compressor(**more):
    return plant({"surge": DEMAND | {"unit": "k1"}, "trip": TRIP}, units={"k1": {"role": "hazard_source"}}, **more)


def permits(snapshot):
    return [hold.permit for hold in snapshot.holds]


def notices(loaded, *events):
    return [each.message for each in monitor.replay(loaded, events).warnings]


# Holds


def test_a_hold_is_listed_with_its_permit_author_and_end():
    outage = event(1, "outage", "trip", permit=88, by="day shift", until=at(3))
    [hold] = after(tripped(), outage, event(4, "confirm")).to_json()["holds"]
    assert hold == {"unit": "trip", "permit": "88", "by": "day shift", "since": at(1), "until": at(3), "overdue": True}


def test_an_outage_under_an_open_permit_extends_it():
    outages = [event(hours, "outage", "trip", permit="88", until=at(hours + 2)) for hours in (1, 4)]
    [hold] = after(tripped(), *outages).to_json()["holds"]
    assert (hold["since"], hold["until"], hold["overdue"]) == (at(1), at(6), False)


def test_an_update_without_an_end_leaves_a_hold_overdue():
    outage = event(1, "outage", "trip", permit="88", until=at(2))
    assert after(tripped(), outage, event(3, "outage", "trip", permit="88")).holds[0].overdue


@pytest.mark.parametrize("kind", ["outage_end", "repair", "replacement"])
@pytest.mark.parametrize(
    ("named", "left"), [(None, ["88", "91"]), ("88", [None, "91"]), ("7", [None, "88", "91"]), ("*", [])]
)
def test_an_end_closes_only_the_permit_that_it_names(kind, named, left):
    outages = [event(1, "outage", "trip", permit=permit) for permit in (None, "88", "91")]
    assert permits(after(tripped(), *outages, event(2, kind, "trip", permit=named))) == left


def test_an_event_that_is_its_own_unit_has_the_same_permits_under_either_key():
    history = event(1, "outage", basic_event="trip", permit="88"), event(2, "outage_end", "trip", permit="88")
    assert permits(after(tripped(), *history)) == []


def test_an_outage_cannot_have_every_permit():
    with pytest.raises(monitor.InputError, match="only an end can have it"):
        after(tripped(), event(1, "outage", "trip", permit="*"))


def test_an_end_that_leaves_a_hold_open_gets_a_notice_that_lists_it():
    outages = event(1, "outage", "trip", permit="88"), event(2, "outage", "trip", permit="91", by="crew B")
    assert notices(tripped(), *outages, event(3, "outage_end", "trip", permit="88")) == [
        f"trip is still out under permit '91' (on trip, since {at(2)}, by crew B)"
    ]


def test_an_end_that_ends_nothing_gets_a_notice():
    [notice] = notices(tripped(), event(1, "outage", "trip", permit="88"), event(2, "outage_end", "trip"))
    assert notice.startswith("it ends nothing, since trip has no outage without a permit; trip is still out under")


@pytest.mark.parametrize(("second", "count"), [("day", 0), ("night", 1)])
def test_the_end_of_two_peoples_outage_points_to_permits(second, count):
    outages = event(1, "outage", "trip", by="day"), event(2, "outage", "trip", by=second)
    assert sum("`permit`" in each for each in notices(tripped(), *outages, event(3, "outage_end", "trip"))) == count


def test_ordinary_work_gets_no_notice():
    work = [event(0, "outage", "trip", permit="88"), event(1, "outage_end", "trip", permit="88")]
    assert notices(tripped(), *work, event(2, "failure", "trip"), event(3, "repair", "trip")) == []


# Tests


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({}, 30_000),
        ({"hours_since_full_test": 9000}, 9000),
        ({"hours_since_test": 9000}, 9000),
        ({"hours_since_test": 0}, 0),
    ],
)
def test_an_event_with_only_a_full_test_is_unproved_since_that_or_since_new(keys, hours):
    leak = {"v": VALVE | {"full_test_interval": 35_040} | keys}
    assert figure(plant(leak, units={"v": {"operating_hours": 30_000}})) == untested_for(hours)


def test_the_plant_file_dates_both_kinds_of_test():
    dated = VALVE | PARTIAL | {"hours_since_test": 1000, "hours_since_full_test": 6000}
    assert figure(plant({"v": dated}, units={"v": {"operating_hours": 30_000}})) == untested_for(1000 + 0.4 * 5000)


def test_a_test_that_is_said_to_be_partial_does_not_prove_what_has_only_a_full_test():
    partial = event(1000, "proof_test", basic_event="leak", full=False)
    assert figure(valve(full_test_interval=35_040), partial) == untested_for(1000)


def test_a_test_that_names_it_proves_an_event_that_has_only_a_full_test():
    assert figure(valve(full_test_interval=35_040), event(9000, "proof_test", basic_event="leak")) == untested_for(0)


@pytest.mark.parametrize(("full", "hours"), [(False, 0.4 * 9000), (True, 0)])
def test_a_repair_proves_as_much_as_the_test_that_found_the_failure(full, hours):
    history = event(9000, "proof_test", "v", result="fail", full=full), event(9000, "repair", "v")
    assert figure(plant({"v": VALVE | PARTIAL}), *history) == untested_for(hours)


def test_a_failed_test_leaves_the_test_overdue():
    failed = event(3000, "proof_test", "v", result="FAIL")
    assert list(after(plant({"v": VALVE | PARTIAL}), failed).overdue_tests) == ["v"]


def test_a_full_test_is_overdue_although_the_routine_ones_are_done():
    found = after(plant({"v": VALVE | PARTIAL}), event(36_000, "proof_test", "v")).to_json()
    assert found["overdue_tests"] == {"v": at(35_040)}


def test_a_routine_test_of_events_with_different_intervals_gets_a_notice():
    [notice] = notices(valve(test_interval=35_040), event(1, "proof_test", "xv"))
    assert "also 'leak'" in notice


def test_a_new_part_leaves_the_rest_of_its_unit_as_it_was():
    found = after(valve(), event(9000, "replacement", basic_event="stuck")).basic_events
    assert (found["stuck"].probability, found["leak"].probability) == (untested_for(0), untested_for(9000))


def test_a_used_spare_is_proved_by_its_first_test():
    fitted = event(1, "replacement", "v", operating_hours=9000)
    spare = plant({"v": VALVE})
    assert [figure(spare, fitted), figure(spare, fitted, event(1, "proof_test", "v"))] == [
        untested_for(9000),
        untested_for(0),
    ]


def test_the_average_does_both_kinds_of_test():
    """IEC 61508-6, B.3.2.5: λ·(c·T1 + (1 − c)·T2)/2."""
    slow = {"model": {"type": "exponential", "rate": 1e-7}, "hidden": True}
    found = monitor.average(plant({"v": slow | PARTIAL}), years=12).accidents["x"].unavailability
    assert found == pytest.approx(1e-7 * (0.6 * 2190 + 0.4 * 35_040) / 2, rel=2e-3)


# A suspected common cause


def suspected(members, *history):
    events = TWO_VALVES | {name: TWO_VALVES[name] | members for name in "ab"}
    return after(plant(events, VOTED), *history).suspected_common_causes


def passes(hours, name, **keys):
    return event(hours, "proof_test", name, **keys)


def fails(hours, name, **keys):
    return passes(hours, name, result="fail", **keys)


@pytest.mark.parametrize(
    "history",
    [
        pytest.param([passes(10, "b"), fails(35, "a")], id="the pass is over a day old"),
        pytest.param([passes(10, "b"), passes(11, "a"), fails(12, "a")], id="the failed member has passed since"),
        pytest.param([passes(10, "b"), event(11, "failure", "a")], id="no test found the failure"),
        pytest.param([fails(1, "a")], id="the plant's start is no pass"),
    ],
)
def test_an_earlier_pass_does_not_count_if(history):
    assert suspected({}, *history) == {"a": ["b"]}


@pytest.mark.parametrize(
    ("history", "is_cleared"),
    [
        ([fails(1, "a"), passes(2, "b")], True),
        ([fails(1, "a", full=True), passes(2, "b")], False),
        ([passes(1, "b"), fails(2, "a", full=True)], False),
        ([passes(1, "b", full=True), fails(2, "a", full=True)], True),
        ([event(1, "failure", "a"), passes(2, "b", full=True)], True),
        ([event(1, "failure", "a"), event(2, "replacement", "b")], True),
        ([event(1, "failure", "a"), event(2, "replacement", "b", operating_hours=500)], False),
    ],
)
def test_a_partly_tested_mate_is_cleared_only_by_what_would_show_the_same_fault(history, is_cleared):
    assert suspected(PARTIAL, *history) == ({} if is_cleared else {"a": ["b"]})


@pytest.mark.parametrize("kind", ["repair", "proof_test"])
def test_a_later_finding_can_rule_the_common_cause_out(kind):
    assert suspected({}, event(1, "failure", "a"), event(2, kind, "a", common_cause=False)) == {}


@pytest.mark.parametrize(
    "second", [fails(100, "a"), event(100, "failure", "a", common_cause=False)], ids=["routine test", "own cause"]
)
def test_a_members_second_failure_does_not_settle_what_its_first_left_open(second):
    first = fails(1, "a", full=True), event(2, "repair", "a")
    assert suspected(PARTIAL, *first, second, event(101, "repair", "a"), passes(102, "b")) == {"a": ["b"]}


def test_a_failure_that_is_reported_again_can_rule_the_common_cause_out():
    assert suspected({}, event(1, "failure", "a"), event(2, "failure", "a", common_cause=False)) == {}


# Stops


@pytest.mark.parametrize(("out", "yearly"), [("train", 0.2), ("k1", 0)])
def test_a_train_that_runs_belies_its_own_outage_but_not_that_of_a_part(out, yearly):
    units = {"train": {}, "k1": {"role": "hazard_source", "part_of": "train"}}
    site = plant({"surge": DEMAND | {"unit": "k1"}}, units=units)
    found = figure(site, event(1, "outage", out), event(2, "utilization", "train", value=1))
    assert found == pytest.approx(-expm1(-yearly * 720 / 8760))


RESTARTED = event(1, "outage", "k1"), event(2, "utilization", "k1", value=1)


@pytest.mark.parametrize(("minutes", "degraded"), [(4, []), (5, [RUNS_WHILE_OUT])])
def test_running_while_out_degrades_after_five_minutes(minutes, degraded):
    assert risk(compressor(), *RESTARTED, event(2 + minutes / 60, "confirm")).degraded == degraded


def test_a_sensor_that_says_running_outweighs_an_outage():
    site = compressor(sensors={"amps": {"topic": "amps", "unit": "k1", "reports": "running"}})
    said = event(0, "sensor", sensors={"amps": {"value": "running", "stale": False}})
    assert risk(site, said, event(1, "outage", "k1")).frequency_per_year == pytest.approx(0.002)


def test_a_further_outage_does_not_stop_what_is_known_to_run():
    assert risk(compressor(), *RESTARTED, event(3, "outage", "k1", permit="2")).frequency_per_year == pytest.approx(
        0.002
    )


def test_a_utilization_of_zero_settles_it():
    found = risk(compressor(), *RESTARTED, event(3, "utilization", "k1", value=0), event(4, "confirm"))
    assert (found.probability, found.degraded) == (0, [])


def test_a_unit_wears_while_it_runs_although_out():
    pump = {"model": {"type": "weibull", "scale": 2e4, "shape": 2}, "only_while_running": True}
    assert after(plant({"k1": pump}), *RESTARTED, event(102, "confirm")).basic_events["k1"].t_left == 101


@pytest.mark.parametrize(("utilization", "yearly"), [(1, 0.002), (0, 0)])
def test_an_overdue_hold_leaves_it_to_the_last_utilization(utilization, yearly):
    history = event(0, "utilization", "k1", value=utilization), event(1, "outage", "k1", permit="1", until=at(5))
    assert figure(compressor(), *history, event(5, "confirm")) == 0
    assert risk(compressor(), *history, event(6, "confirm")).frequency_per_year == pytest.approx(yearly)


def test_nothing_stopped_has_no_if_started():
    assert "if_started" not in after(compressor()).to_json()["accidents"]["x"]


def what_if(loaded, *plan, history=()):
    return monitor.what_if(loaded, plan, history=history, now=at(1))


def test_a_yes_that_rests_on_a_stop_says_so():
    found = what_if(compressor(), event(None, "outage", "trip", for_hours=8), history=[event(0, "outage", "k1")])
    assert (found.verdict, found.summary[:29]) == ("below_limit", "Yes, while k1 stays stopped: ")


def test_a_yes_that_needs_no_stop_does_not():
    assert what_if(compressor(), event(None, "outage", "k1", for_hours=8)).summary.startswith("Yes: ")


@pytest.mark.parametrize(("permit", "yearly"), [("88", 0.002), (None, 0.2), ("91", 0.2)])
def test_a_plan_ends_only_its_own_permit(permit, yearly):
    plan = event(None, "outage", "trip", for_hours=2, permit=permit)
    found = what_if(tripped(), plan, history=[event(0, "outage", "trip", permit="88")])
    assert found.accidents["x"].profile[-1] == pytest.approx(-expm1(-yearly * 720 / 8760))
    assert ("permit 88 keeps trip out" in found.summary) == (permit != "88")


def test_a_plan_is_judged_for_as_long_as_its_permit_runs():
    with pytest.raises(monitor.InputError, match="'hours' must cover the plan"):
        monitor.what_if(tripped(), [event(None, "outage", "trip", permit="1", until=at(100))], now=at(0), hours=4)


@pytest.mark.parametrize(("more", "verdict"), [(1, "below_limit"), (18, "over_budget")])
def test_an_extension_has_only_what_is_left_of_the_budget(more, verdict):
    """The bypass adds 0.198 a year, so this budget lasts for 20 hours."""
    budget = -expm1(-0.198 * 20 / 8760)
    accident = {"dnf": [["demand", "trip"]], "threshold": 0.5, "risk_budget": budget}
    site = plant({"demand": DEMAND, "trip": TRIP}, accidents={"x": accident})
    extension = event(None, "outage", "trip", permit="1", for_hours=more)
    found = monitor.what_if(site, [extension], history=[event(0, "outage", "trip", permit="1")], now=at(18))
    assert (found.verdict, found.allowed_hours) == (verdict, pytest.approx(2, rel=0.01))


# Standbys


def pumps_with_a_standby(**runs):
    running = {"model": {"type": "exponential", "rate": 1e-4}}
    events = {"a_runs": running | {"unit": "a"}, "b_runs": running | {"unit": "b", "mission_hours": 24} | runs}
    return plant(events, [["b_runs"]], units={"a": {}, "b": {"role": "standby", "utilization": 0, "backs_up": "a"}})


@pytest.mark.parametrize(
    ("history", "hours"),
    [
        ([event(1, "outage", "a")], 744),
        ([event(1, "failure", basic_event="a_runs")], 744),
        ([event(1, "utilization", "a", value=0), event(1, "utilization", "b", value=1)], 744),
        ([event(1, "utilization", "a", value=0)], 24),
        ([event(1, "outage", "a"), event(2, "outage_end", "a")], 24),
    ],
)
def test_a_standbys_mission_lasts_while_it_is_called(history, hours):
    found = risk(pumps_with_a_standby(), *history)
    assert (found.probability, found.standing_probability) == pytest.approx((-expm1(-1e-4 * hours), -expm1(-24e-4)))


def test_a_train_that_is_called_calls_its_parts():
    running = {"model": {"type": "exponential", "rate": 1e-4}}
    events = {"a_runs": running | {"unit": "a"}, "b_runs": running | {"unit": "b", "mission_hours": 24}}
    standby = {"role": "standby", "utilization": 0}
    units = {"a": {}, "train": standby | {"backs_up": "a"}, "b": standby | {"part_of": "train"}}
    site = plant(events, [["b_runs"]], units=units)
    assert figure(site, event(1, "outage", "a")) == pytest.approx(-expm1(-1e-4 * 744))


@pytest.mark.parametrize(("reports", "is_suspected"), [([], True), ([event(2, "utilization", "b", value=1)], False)])
def test_a_standbys_test_runs_are_no_proof_against_a_common_cause(reports, is_suspected):
    member = {"model": {"type": "exponential", "rate": 1e-5}, "share": 0.9}
    events = {"a": member, "b": member, "both": TWO_VALVES["both"]}
    site = plant(events, [["both"]], units={"b": {"role": "standby", "utilization": 0.01, "backs_up": "a"}})
    expected = 0.1 if is_suspected else -0.1 * expm1(-1e-5 * 720)
    assert figure(site, event(1, "failure", "a"), *reports) == pytest.approx(expected)


def test_a_called_standby_wears():
    history = event(1, "outage", "a"), event(101, "outage_end", "a"), event(200, "confirm")
    assert after(pumps_with_a_standby(), *history).basic_events["b_runs"].t_left == 100


def test_being_called_is_no_proof_against_a_common_cause():
    member = {"model": {"type": "exponential", "rate": 1e-5}, "share": 0.9}
    events = {"a": member, "b": member, "both": TWO_VALVES["both"]}
    site = plant(events, [["both"]], units={"b": {"role": "standby", "utilization": 0, "backs_up": "a"}})
    assert figure(site, event(1, "failure", "a")) == pytest.approx(0.1)


# What `check` says


def warnings_of(loaded):
    return " ".join(each.message for each in loaded.warnings)


@pytest.mark.parametrize(
    ("keys", "warns"), [({"test_interval": 35_040}, True), ({"full_test_interval": 35_040}, False)]
)
def test_check_points_from_different_intervals_to_the_full_test(keys, warns):
    assert ("write `full_test_interval` instead" in warnings_of(valve(**keys))) == warns


@pytest.mark.parametrize(
    ("dnf", "warns"), [([["a", "b"]], True), ([["a"], ["b"]], False), ([["a"], ["a", "b"]], False)]
)
def test_check_warns_of_hazard_sources_that_back_each_other_up(dnf, warns):
    pump = {"model": {"type": "exponential", "rate": 1e-5}}
    site = plant({"a": pump, "b": pump}, dnf, units={name: {"role": "hazard_source"} for name in "ab"})
    assert ("needs the hazard sources 'a' and 'b'" in warnings_of(site)) == warns


@pytest.mark.parametrize(("caller", "backs_up", "warns"), [("a", [], True), ("a", ["a"], False), ("demand", [], False)])
def test_check_warns_of_a_standby_that_backs_up_nothing(caller, backs_up, warns):
    pump = {"model": {"type": "exponential", "rate": 1e-5}}
    events = {"a": pump, "demand": DEMAND, "b": pump | {"mission_hours": 24}}
    site = plant(events, [[caller, "b"]], units={"b": {"role": "standby", "backs_up": backs_up}})
    assert ("backs up nothing" in warnings_of(site)) == warns


def test_a_standby_cannot_back_up_an_unknown_unit():
    with pytest.raises(monitor.InputError, match="unknown unit 'pump'"):
        plant({"b": VALVE}, units={"b": {"backs_up": "pump"}})
