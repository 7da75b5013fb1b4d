"""What raises the suspicion of a common cause, and what ends it."""

import pytest

from tests.support.plants import event
from tests.support.work import PARTIAL
from tests.test_method_examples import TWO_VALVES, after, plant

VOTED = [["a", "b"], ["both"]]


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
