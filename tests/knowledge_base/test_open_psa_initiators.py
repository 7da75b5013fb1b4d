"""Frequencies of initiating events, consequences, totals, and what a plant file makes of them."""

from math import expm1

import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa import read_model
from knowledge_base.readers.plant_file import read_plant
from tests.support.event_trees import BAD, OK, fails, fork, share, start, tree, works
from tests.support.open_psa import TIME, event, gate, parameter, problems, refs, tag, write

AB = event("a", 0.1) + event("b", 0.2)
GUARD = fork("F", yes=works("a") + OK, no=fails("a") + BAD)
F = tag("parameter", name="f")
TWO = (
    start(tag("frequency", 27)),
    start(tag("frequency", 2), name="fire", tree="other"),
    tree(GUARD),
    tree(
        fork("F", yes=works("b") + OK, no=fails("b") + fork("G", yes=works("a") + OK, no=fails("a") + BAD)),
        name="other",
    ),
    AB,
)


def yearly(results):
    return {name: each.frequency_per_year for name, each in results.items()}


def consequence(name, initiator, sequence="bad"):
    return tag("define-consequence", tag("initiating-event", name=initiator), tag("sequence", name=sequence), name=name)


def plant(folder, **keys):
    accidents = {"damage": {"sequences": ["*bad"], "threshold": "1e-3/yr"}}
    return read_plant({"facility": "f", "fault_trees": [str(folder / "*.xml")], "accidents": accidents} | keys)


@pytest.mark.parametrize(
    "lines",
    [
        (start(F), tree(GUARD), parameter("f", 8.76, unit="years-1")),
        (start(F), tree(GUARD), parameter("f", 1e-3, unit="hours-1")),
        (start(F), tree(GUARD), parameter("f", 1e6, unit="fit")),
        (start(tag("frequency", tag("mul", 2, 4.38))), tree(GUARD)),
        (start(tag("frequency", F)), tree(GUARD), parameter("f", 1e-3, unit="hours-1")),
        (start(), tree(share(F), GUARD), parameter("f", 8.76, unit="years-1")),
        (start(tag("frequency", 17.52)), tree(share(0.5), GUARD)),
    ],
)
def test_each_way_to_give_a_frequency(tmp_path, lines):
    found = monitor.quantify(write(tmp_path, *lines, AB), mission_time=100)
    assert yearly(found.targets) == pytest.approx({"ok": 0.9 * 8.76, "bad": 0.876})
    assert found.targets["bad"].probability == pytest.approx(-expm1(-0.01))
    assert not found.warnings


def test_a_bare_number_in_the_initial_state_may_be_a_frequency(tmp_path):
    (warning,) = read_model([write(tmp_path, start(), tree(share(0.01), GUARD), AB)]).warnings
    assert "if it is a frequency" in warning.message
    assert not read_model([write(tmp_path, start(), tree(share(tag("exponential", 1e-6, TIME)), GUARD), AB)]).warnings


def test_totals_consequences_and_groups(tmp_path):
    groups = (
        tag("define-initiating-event-group", refs(["leak", "fire"], "initiating-event"), name="any"),
        tag("define-consequence-group", refs(["melt"], "consequence"), name="inner"),
        tag(
            "define-consequence-group", refs(["burn"], "consequence"), refs(["inner"], "consequence-group"), name="all"
        ),
    )
    named = consequence("melt", "leak"), consequence("burn", "fire"), consequence("either", "any")
    found = monitor.quantify(write(tmp_path, *TWO, *named, *groups))
    assert yearly(found.totals) == pytest.approx({"ok": 26.26, "bad": 2.74})
    expected = {"leak.bad": 2.7, "fire.bad": 0.04, "melt": 2.7, "burn": 0.04, "either": 2.74, "inner": 2.7, "all": 2.74}
    assert {name: yearly(found.targets)[name] for name in expected} == pytest.approx(expected)


def test_a_group_starts_its_members_tree(tmp_path):
    members = [tag("define-initiating-event", tag("frequency", rate), name=name) for name, rate in (("x", 1), ("y", 3))]
    group = tag("define-initiating-event-group", refs("xy", "initiating-event"), name="g", event_tree="tree")
    found = monitor.quantify(write(tmp_path, *members, group, tree(GUARD), AB), targets="*.bad")
    assert yearly(found.targets) == pytest.approx({"x.bad": 0.1, "y.bad": 0.3})


def test_importance_and_cut_sets_are_those_of_the_frequency(tmp_path):
    bad = monitor.quantify(write(tmp_path, *TWO), targets="bad", importance=True, cut_sets=5).targets["bad"]
    assert [(each.events, each.frequency_per_year) for each in bad.cut_sets] == [
        (["a", "leak"], pytest.approx(2.7)),
        (["a", "b", "fire"], pytest.approx(0.04)),
    ]
    assert vars(bad.importance["b"]) == pytest.approx(
        {"birnbaum": 0.2, "criticality": 0.04 / 2.74, "raw": 2.9 / 2.74, "rrw": 2.74 / 2.7}
    )
    leak = bad.importance["leak"]
    assert (leak.birnbaum, leak.criticality, leak.rrw) == pytest.approx((0.1, 2.7 / 2.74, 2.74 / 0.04))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ((start(F), parameter("f", 0.1)), 'needs unit="years-1"'),
        ((start(F), parameter("f", 0.1, unit="years")), 'needs unit="years-1"'),
        ((start(tag("frequency", -1)),), "must not be negative"),
        ((start(tag("frequency", tag("mul", F, 8760))), parameter("f", 0.1, unit="hours-1")), "declare its unit"),
        ((start(tag("frequency", 1), tag("frequency", 2)),), "has 2 frequencies"),
        ((start(), consequence("c", "leak", "worse")), "no path from 'leak' ends in the sequence 'worse'"),
        ((start(), consequence("c", "leek")), "did you mean 'leak'"),
        ((start(), consequence("a", "leak")), "'a' is already defined"),
        ((start(), tag("define-consequence-group", refs("g", "consequence-group"), name="g")), "form a cycle"),
        ((start(), tag("define-consequence-group", name="g")), "is empty"),
    ],
)
def test_refusals(tmp_path, lines, cause):
    (problem,) = problems(write(tmp_path, *lines, tree(GUARD), AB))
    assert cause in problem


def test_a_plant_gives_or_replaces_a_frequency(tmp_path):
    write(tmp_path, start(), *TWO[1:])
    found = plant(tmp_path, initiating_events={"leak": "876/yr", "fire": "0.2 per hour"})
    assert {name: found.plant.basic_events[name].model.rate for name in ("leak", "fire")} == {"leak": 0.1, "fire": 0.2}
    assert found.plant.accidents["damage"].sequences == ("leak.bad", "fire.bad")
    assert not found.warnings


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"initiating_events": {"leak": 0.1}}, "must name its unit"),
        ({"initiating_events": {"leak": "3 days"}}, "write a rate"),
        ({"initiating_events": {"leek": "1/yr"}}, "did you mean 'leak'"),
        ({"accidents": {"x": {"sequences": ["*bad", "flood.*"], "threshold": 0.1}}}, "unknown sequence 'flood"),
        ({"fault_trees": ["*.nothing"]}, "no such file"),
    ],
)
def test_a_plants_slips(tmp_path, keys, cause):
    write(tmp_path, *TWO)
    with pytest.raises(InputError, match=cause):
        plant(tmp_path, **keys)


def test_a_pattern_takes_the_plants_own_gates_too(tmp_path):
    write(tmp_path, *TWO)
    gates = {"own.bad": {"type": "and", "inputs": ["a", "b"]}}
    assert plant(tmp_path, gates=gates).plant.accidents["damage"].sequences == ("leak.bad", "fire.bad", "own.bad")
    every = plant(tmp_path, gates=gates, accidents={"x": {"sequences": "*", "threshold": 0.1}})
    assert every.plant.accidents["x"].sequences == ("leak.ok", "leak.bad", "fire.ok", "fire.bad")


def test_equipment_has_a_mission_under_a_frequency_only(tmp_path):
    def runs(name):
        return event(name, tag("exponential", 1e-4, TIME))

    write(
        tmp_path,
        start(tag("frequency", 1)),
        start(refs(["bus"]), name="trip", tree="other"),
        tree(fork("F", no=fails("either") + BAD)),
        tree(fork("F", no=fails("fan") + BAD), name="other"),
        gate("either", tag("or", refs(["diesel", "pump", "valve", "bus"]))),
        *map(runs, ("diesel", "pump", "valve", "bus", "fan")),
    )
    own = {"pump": {"mission_hours": 72}, "valve": {"model": {"pfd": 0.01}}}
    events = plant(tmp_path, mission_time="1 day", basic_events=own).plant.basic_events
    missions = {name: each.mission_hours for name, each in events.items() if each.mission_hours}
    assert missions == {"diesel": 24, "pump": 72}


def test_identical_definitions_in_several_files_are_one(tmp_path):
    first = write(tmp_path, TWO[0], TWO[2], AB, name="leak.xml")
    write(tmp_path, TWO[1], TWO[3], tag("define-fault-tree", AB, name="data"), name="fire.xml")
    assert yearly(monitor.quantify(tmp_path / "*.xml").totals)["bad"] == pytest.approx(2.74)
    assert "'a' is already defined at" in problems(first, write(tmp_path, event("a", 0.11), name="other.xml"))[0]


def test_a_plants_own_gate_comes_before_an_end_state_of_its_name(tmp_path):
    write(tmp_path, *TWO)
    assert plant(tmp_path).plant.gates["bad"].inputs == ("leak.bad", "fire.bad")
    own = plant(tmp_path, gates={"bad": {"type": "or", "inputs": ["fire.bad"]}})
    assert own.plant.gates["bad"].inputs == ("fire.bad",)
