"""Every row of a history is counted, merged or passed over."""

import json

import pytest

import monitor
from monitor.cli.main import main
from tests.support.failures import RATE, closing, family_of, mishap, mishaps
from tests.support.plants import event, plant_of

PUMPS = monitor.load_plant(family_of(2))
NEVER_MENDED = [event(100 * number, "failure", "p0") for number in range(1, 21)]


def outcomes(found):
    """Of the rows that report a failure."""
    return {each.outcome: each.count for each in found.account if each.reason.startswith("a failure")}


def test_every_row_of_an_export_has_one_fate(files, capsys):
    rows = [
        "PM01,p0,2025-02-01T00:00Z,2025-02-05T00:00Z",
        "PM01,p0,2025-02-01T00:00Z,2025-02-05T00:00Z",
        "PM01,p0,2025-02-03T00:00Z,2025-02-04T00:00Z",
        "PM01,p1,2025-03-01T00:00Z,",
        "PM01,p1,2025-06-01T00:00Z,",
        "PM01,fan,2025-06-01T00:00Z,",
        "PM02,p0,2025-07-01T00:00Z,2025-07-02T00:00Z",
        "PM09,p0,2025-08-01T00:00Z,",
    ]
    flags = ["--type=PM01=failure", "--type=PM02=outage", "--type=PM09=", "--skip=unknown-units", "--json"]
    assert not main(["evidence", *files(family_of(2), "\n".join(["type,unit,start,end", *rows])), *flags])
    account = json.loads(capsys.readouterr().out)["account"]
    assert {each["reason"]: (each["outcome"], each["count"]) for each in account} == {
        "a failure": ("counted", 2),
        "another event, which bears on the hours and the situation": ("counted", 1),
        "a failure that repeats an earlier row exactly": ("merged", 1),
        "a failure that is reported again before its repair": ("merged", 1),
        "a failure of equipment that had not been mended since its last one": ("passed_over", 1),
        "the plant does not model its equipment": ("passed_over", 1),
        "its type is left out by --type": ("passed_over", 1),
    }


def test_a_retracted_failure_is_passed_over():
    events = [event(1, "failure", "p0", id="wrong"), event(2, "retract", retracts="wrong"), closing(9)]
    assert outcomes(monitor.evidence(PUMPS, events)) == {"passed_over": 1}


def test_a_common_causes_failure_is_one_row():
    events = {name: {"model": RATE, "share": 0.9} for name in "ab"} | {
        "c": {"common_cause_of": ["a", "b"], "share": 0.1}
    }
    assert outcomes(monitor.evidence(monitor.load_plant(plant_of(events)), mishap(9, "c"))) == {"counted": 1}


@pytest.mark.parametrize(("days", "outcome"), [(13, "merged"), (15, "passed_over")])
def test_a_second_report_is_merged_only_if_the_repair_came_within_two_weeks(days, outcome):
    events = [event(0, "failure", "p0"), event(48, "failure", "p0"), event(24 * days, "repair", "p0")]
    assert outcomes(monitor.evidence(PUMPS, events)) == {"counted": 1, outcome: 1}


def test_evidence_begins_with_the_failures_that_it_passed_over():
    summary = monitor.evidence(PUMPS, NEVER_MENDED).summary
    assert summary.startswith("These counts cannot be trusted: 19 of 20 failures were passed over")
    assert "No excess" not in summary


@pytest.mark.parametrize("command", [["fit"], ["backtest", "--split", "2025-02-01"]])
def test_a_fit_is_refused_with_the_remedy(command, files, capsys):
    assert main([*command, *files(family_of(2), NEVER_MENDED)]) == 2
    error = capsys.readouterr().err
    assert "19 of 20 failures" in error
    assert "--instant-repairs" in error


def test_with_instant_repairs_every_failure_counts():
    assert monitor.fit_plant(PUMPS, NEVER_MENDED, instant_repairs=True).families["pumps"].failures == 20


def test_a_tenth_may_be_passed_over_but_no_more():
    def history(mended):
        return [*mishaps(range(1, mended + 1), "p1"), *NEVER_MENDED[:2]]

    assert monitor.fit_plant(PUMPS, history(8)).families["pumps"].failures == 9
    with pytest.raises(monitor.InputError, match="1 of 9 failures"):
        monitor.fit_plant(PUMPS, history(7))


def test_a_small_family_whose_failures_are_passed_over_stays_as_it_is():
    plant = monitor.load_plant(plant_of({"p0": {"model": RATE}, "fan": {"model": RATE}}))
    fit = monitor.fit_plant(plant, [*NEVER_MENDED[:3], *mishaps(range(50), "fan")])
    assert list(fit.families) == ["fan"]
    assert "passed over" in fit.left_out["p0"]
    assert "--instant-repairs" in fit.summary


def test_failures_of_an_event_that_is_left_out_do_not_stop_a_fit():
    plant = plant_of({"p0": {"model": RATE}, "valve": {"model": {"type": "constant", "probability": 0.1}}})
    fit = monitor.fit_plant(monitor.load_plant(plant), [*mishap(1, "p0"), *mishaps(range(9), "valve")])
    assert outcomes(fit) == {"counted": 1, "passed_over": 9}
