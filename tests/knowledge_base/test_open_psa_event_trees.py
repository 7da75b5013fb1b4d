"""Sequences as gates."""

import math

import pytest

import monitor
from knowledge_base.readers.open_psa import read_model
from tests.support.event_trees import BAD, OK, fails, fork, share, start, tree, works
from tests.support.open_psa import TIME, event, fault_tree, gate, house, problems, quantify, refs, tag, write

AB = event("a", 0.1) + event("b", 0.2)


def test_paths_through_branches_rules_and_links(tmp_path):
    later = tag("define-branch", fork("G", yes=works("b") + OK, no='<rule name="r"/>' + BAD), name="later")
    onward = tag("define-sequence", '<event-tree name="second"/>', name="onward")
    first = tree(fork("F", yes=works("a") + OK, no=fails("a") + '<sequence name="onward"/>'), parts=[onward])
    second = tree('<branch name="later"/>', name="second", parts=[later], sequences=())
    path = write(tmp_path, start(), first, second, tag("define-rule", fails("b"), name="r"), AB)
    assert quantify(path) == pytest.approx({"ok": 0.98, "bad": 0.02})
    assert "conditional" in read_model([path]).warnings[0].message


def test_a_path_that_collects_nothing_is_certain(tmp_path):
    assert quantify(write(tmp_path, start(), tree(fork("F", yes=BAD, no=fails("a") + BAD)), AB)) == {"bad": 1}


def test_split_fractions_exclude_each_other(tmp_path):
    inner = fork("G", yes=share(0.9) + OK, no=share(0.1) + BAD)
    body = fork("F", small=share(0.7) + OK, medium=share(0.2) + inner, large=share(0.1) + BAD)
    path = write(tmp_path, start(), tree(share(0.01), body))
    assert quantify(path) == pytest.approx({"ok": 0.0088, "bad": 0.0012}, rel=1e-12, abs=0)


def test_a_tiny_fraction_keeps_its_digits(tmp_path):
    body = fork("F", yes=share(tag("sub", 1, 1e-18)) + OK, no=share(1e-18) + BAD)
    assert quantify(write(tmp_path, start(), tree(body))) == pytest.approx({"ok": 1, "bad": 1e-18}, rel=1e-9, abs=0)


@pytest.mark.parametrize("as_event", [False, True])
def test_an_initiator_over_the_mission_time_wears(tmp_path, as_event):
    law, body = tag("exponential", 1e-4, TIME), fork("F", yes=OK, no=fails("a") + BAD)
    lines = (start(refs("i")), tree(body), event("i", law)) if as_event else (start(), tree(share(law), body))
    path = write(tmp_path, *lines, AB)
    assert quantify(path, hours=1000)["bad"] == pytest.approx(0.1 * (1 - math.exp(-0.1)))
    model = read_model([path])
    assert [each.event.model.type for each in model.events.values()].count("exponential") == 1
    assert not model.warnings


def test_conditions_house_events_and_qualified_names(tmp_path):
    cut_power = tag("set-house-event", tag("constant", value="true"), name="dark")
    in_fire = tag("if", '<test-initiating-event name="fire"/>', cut_power)
    after_no = tag("if", '<test-functional-event name="F" state="no"/>', fails("b"), "<block/>")
    body = fork("F", yes=works("pump") + after_no + OK, no=fails("pump") + after_no + BAD)
    pump = fault_tree(gate("pump", tag("or", refs(["a", "dark"]))), house("dark", "false"), AB)
    assert quantify(write(tmp_path, start(), start(name="fire"), tree(in_fire, body), pump)) == pytest.approx(
        {"pump": 0.1, "leak.ok": 0.9, "leak.bad": 0.02, "fire.ok": 0, "fire.bad": 0.2}
    )


def test_a_test_that_can_never_hold_is_pointed_out(tmp_path):
    misspelt = tag("if", '<test-functional-event name="F" state="No"/>', fails("b"))
    model = read_model([write(tmp_path, start(refs("a")), tree(fork("F", no=misspelt + BAD)), AB)])
    assert ["is never true" in warning.message for warning in model.warnings] == [True]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ((start(0.01), tree(BAD)), "which takes an event, a <parameter> or a <frequency>"),
        ((start(), tree(share(2.5), BAD)), "must be from 0 to 1, not 2.5"),
        ((start(), tree(fork("F", yes=share(0.9) + OK, no=share(0.2) + BAD))), "sum to 1.1"),
        ((start(), tree(fork("F", yes=OK, maybe=OK, no=share(0.2) + BAD))), "collects no number counts as 1"),
        ((start(), tree(fork("F", yes=works("a") + OK, no=share(0.2) + BAD))), "collects no number counts as 1"),
        ((start(), tree(share(0.1), fork("F", yes=BAD, no=BAD))), "needs a <collect-expression>"),
        ((start(), tree(tag("set-gate", refs("a"), name="g"), BAD)), "<set-gate> 'g' is not supported"),
        ((start(), tree(tag("set-house-event", name="h", direction="backward"), BAD)), "direction"),
        ((start(tree="tre"), tree(BAD)), "did you mean 'tree'"),
        ((start(), tree('<sequence name="baad"/>')), "did you mean 'bad'"),
        ((start(), tree(fails("a"))), "must end in"),
        ((start(), tree(fork("F", no=fork("F", no=BAD)))), "a second time"),
        ((tree(BAD, parts=[tag("define-branch", '<branch name="x"/>', name="x")]),), "runs in a cycle"),
        ((tree(BAD), tag("define-rule", '<rule name="r"/>', name="r")), "runs in a cycle"),
    ],
)
def test_refusals(tmp_path, lines, cause):
    (problem,) = problems(write(tmp_path, *lines, AB))
    assert cause in problem


def test_a_tree_with_astronomically_many_paths_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("knowledge_base.readers.open_psa.logic.MAX_STEPS", 10_000)
    names = [f"b{i}" for i in range(60)]
    ends = [tag("branch", name=name) for name in names[1:]] + [BAD]
    parts = [tag("define-branch", fork(n, yes=end, no=end), name=n) for n, end in zip(names, ends, strict=True)]
    (problem,) = problems(write(tmp_path, tree('<branch name="b0"/>', parts=parts, events=names)))
    assert "more than 10,000 steps" in problem


@pytest.mark.parametrize("failure", [0, 0.001, 0.9, 1])
def test_a_lone_path_without_a_number_is_the_rest(tmp_path, failure):
    path = write(tmp_path, start(), tree(fork("F", yes=OK, no=share(failure) + BAD)))
    assert quantify(path) == pytest.approx({"ok": 1 - failure, "bad": failure}, rel=1e-12, abs=0)


def test_rounding_is_taken_from_the_likeliest_path(tmp_path):
    path = write(tmp_path, start(), tree(fork("F", yes=share(1) + OK, no=share(0.01) + BAD)))
    assert quantify(path) == pytest.approx({"ok": 0.99, "bad": 0.01})
    assert "sum to 1.01" in read_model([path]).warnings[-1].message


def test_an_end_state_of_two_trees_is_one_under_each_of_its_names(tmp_path):
    onward = tag("define-sequence", '<event-tree name="second"/>', name="onward")
    first = tree(fork("F", yes=works("a") + '<sequence name="onward"/>', no=fails("a") + BAD), parts=[onward])
    path = write(tmp_path, start(), first, tree(fork("G", yes=works("b") + OK, no=fails("b") + BAD), name="second"), AB)
    assert quantify(path) == pytest.approx({"ok": 0.72, "leak.bad": 0.28})
    found = monitor.quantify(path, targets=["leak.bad (1)", "bad"]).targets
    assert [each.probability for each in found.values()] == pytest.approx([0.28, 0.28])
