from datetime import UTC, datetime

import pytest

from knowledge_base.errors import InputError
from knowledge_base.plant import Constant, Exponential, Unit
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.writers import plant_yaml
from tests.support.plant_files import PLANT, errors_of, write


def changed(folder, *changes):
    text = PLANT
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return write(folder, "p.yaml", text)


def test_a_plant_is_resolved(tmp_path):
    file = read_plant(changed(tmp_path))
    plant = file.plant
    assert file.warnings == ()
    assert plant.start == datetime(2026, 1, 1, tzinfo=UTC)
    assert list(plant.units) == ["pump", "valve_stuck", "seal_a", "seal_b", "seals", "wall_breaks"]
    assert plant.units[plant.basic_events["valve_stuck"].unit] == Unit()
    assert plant.sensors["switch"].map == {"true": "1", "0": "2"}
    assert type(plant.assessors["wall"].inputs["constants"]["r"]) is float
    assert file.place(["basic_events", "pump_fails", "amendments", "mode"]).endswith("p.yaml:16")


def test_names_keep_their_spelling_and_have_one_normal_form(tmp_path):
    values = ("[1, 2]", "[1, 2, 007, 1.10, 1e3, True, off, e\u0301]")
    plant = read_plant(changed(tmp_path, values, ("unit: pump\n", "unit: ' pump '\n"))).plant
    assert plant.factors["train"].values == ("1", "2", "007", "1.10", "1e3", "true", "off", "é")


def test_all_errors_come_at_once_in_the_order_of_lines(tmp_path):
    path = changed(
        tmp_path,
        ("unit: pump\n", "unit: pmup\n"),
        ("{normal: 1, forced: 2.4}", "{normal: -1}"),
        ("hidden: true", "hiden: true"),
        ("  wall_breaks:\n", "  wall_breaks:\n  seal_a:\n"),
        ("[seal_a, seal_b, on_train_2]", "[seal_a, any_leak]"),
        ("[wall_breaks]], threshold: 1e-3", "[wall_brakes]], threshold: true"),
    )
    assert errors_of(path) == [
        "p.yaml:13: basic_events.pump_fails.unit: unknown unit 'pmup'; did you mean 'pump'?",
        "p.yaml:16: basic_events.pump_fails.amendments.mode.normal: must be 0 or more, not -1",
        "p.yaml:16: basic_events.pump_fails.amendments.mode: missing amendment for 'forced'; "
        "a listed factor needs all of its values",
        "p.yaml:17: basic_events.valve_stuck: unknown key 'hiden'; did you mean 'hidden'?",
        "p.yaml:22: duplicate key 'seal_a'; it is also on line 18",
        "p.yaml:26: gates.leak: gates form a cycle: leak -> any_leak -> leak",
        "p.yaml:29: accidents.runaway.threshold: must be a number, not true",
        "p.yaml:29: accidents.runaway.dnf: unknown event or gate 'wall_brakes'; did you mean 'wall_breaks'?",
    ]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("Europe/Berlin", "Europe", 3, "unknown time zone"),
        ("timezone: Europe/Berlin", "", 2, "has no time zone"),
        ("2026-01-01 01:00", "2026", 2, "not a time"),
        ("2026-01-01 01:00", "03/04/2026", 2, "ambiguous"),
        ("mode: fixed", "mode: fxied", 4, "did you mean 'fixed'"),
        ("{hours: 168, mode: fixed}", "168", 4, "name its unit"),
        ("green: 0", "green: 0.1", 5, "must begin at 0"),
        ("red: 1", "red: 0", 5, "its own edge"),
        ("scale: {green", "fault_tree: {green", 5, "did you mean 'fault_trees'"),
        ("scale: {green: 0, red: 1}", "fault_trees: [gone.xml]", 5, "no such file"),
        ("scale: {green: 0, red: 1}", "tables: {unit: u.csv}", 5, "did you mean 'units'"),
        ("kühler-7", '"a\\nb"', 1, "control character U+000A"),
        ("Operating mode", '"a\\0"', 7, "control character U+0000"),
        ("[normal, forced]", "[]", 7, "must not be empty"),
        ("[normal, forced]", "[normal, null]", 7, "must be text, not empty"),
        ("[1, 2]", "[1, 2, '1']", 8, "listed twice"),
        ("initial: 2", "initial: 3", 8, "unknown value '3'"),
        ("utilization: 0.9", "utilization: 90", 10, "must be at most 1, not 90"),
        ("utilization: 0.9", "utilization: 0,9", 10, "a comma ends a value"),
        ("4000", "4 000 h", 10, "no separator"),
        ("4000", ".nan", 10, "finite number"),
        ("weibull", "Weibul", 14, "did you mean 'weibull'"),
        ("type: weibull, ", "", 14, "'type' is missing"),
        (", shape: 1.8", "", 14, "model: 'shape' is missing"),
        ("shape: 1.8", "shape: 1.8, locaton: 1", 14, "did you mean 'location'"),
        ("mode: {normal: 1", "mood: {normal: 1", 16, "unknown factor 'mood'"),
        ("forced: 2.4", "forced: 2.4, idle: 1", 16, "unknown value 'idle'"),
        ("[seal_a, seal_b], share", "[seal_a, seal_c], share", 20, "unknown basic event"),
        ("share: 0.1", "share: 0.1, hidden: true", 20, "follows its members"),
        ("supplies: wall_breaks, ", "", 21, "needs a `model`"),
        ("true_when: [2]", "true_when: [3]", 23, "unknown value"),
        (", true_when: [2]", "", 23, "go together"),
        ("house_events:", "house_events:\n  seals:", 23, "share one set of names"),
        ("min: 2", "min: 4", 25, "can never fail"),
        ("min: 2, ", "", 25, "needs `min`"),
        ("seal_b, on_train_2", "seal_a, on_train_2", 25, "once or twice"),
        ("type: or", "type: not", 26, "takes 1 input"),
        ("[wall_breaks]]", "[]]", 28, "at least one event"),
        ("[wall_breaks]]", "wall_breaks]", 28, "must be a list"),
        ("gate: any_leak", "gaet: any_leak", 29, "did you mean 'gate'"),
        ("gate: any_leak", "gate: any_leak, dnf: [[leak]]", 29, "exactly one"),
        ("factor: mode, bands", "factor: node, bands", 32, "unknown factor"),
        ("r: 1e-5", "r: .inf", 36, "finite"),
        ("assessors:", "assessors:\n  b: {kind: k, inputs: {}, supplies: wall_breaks}", 37, "already supplies"),
        ("assessors:", "assessors:\n  b: {kind: k, inputs: {}, supplies: seal_a}", 36, "common-cause group"),
    ],
)
def test_one_mistake_gives_one_error(tmp_path, old, new, line, cause):
    (error,) = errors_of(changed(tmp_path, (old, new)))
    assert error.startswith(f"p.yaml:{line}: ")
    assert cause in error


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("normal: 1,", "normal: 2,", "sum to 2, not 1"),
        ("utilization: 0.9", "utilization: 0", "is stopped and has no `role`, so the figure looks ahead as if it ran"),
        ("utilization: 0.9", "utilization: 2 %", "runs 2 % of the time and has no `role`"),
        ("rate: 2e-6", "rate: 0", "rate: is 0"),
        ("mode: {normal: 1, forced: 2.4}", "mode: {normal: 0.5, forced: 2}\n    rule: time", "multiply to 0.5, not 1"),
        ("unit: pump\n", "unit: pump\n    test_interval: 1 yr\n", "test_interval: has no effect without"),
        ("unit: pump\n", "unit: pump\n    test_coverage: 0.9\n", "test_coverage: has no effect without"),
        ("seal_b: {", "seal_b: {repair_hours: 8, ", "repair_hours: has no effect on a constant"),
        ("seals: {", "seals: {mission_hours: 8, ", "mission_hours: has no effect on a common-cause event"),
        ("  wall_breaks:", "  wall_breaks: {repair_hours: 8}", "that an assessor supplies"),
        ("exponential, rate: 2e-6", "frequency, rate: 1/yr", "hidden: has no effect on a frequency"),
        ("hidden: true, ", "", "no effect without"),
        ("  wall_breaks:", "  wall_breaks: {amendments: {mode: {normal: 1, forced: 2}}}", "without a `model`"),
        ("pump_fails, valve_stuck", "pump_fails", "valve_stuck: is in no accident"),
        ("units:", "units:\n  idle:", "idle: has no basic event"),
        ("factors:", "factors:\n  idle: {values: [a]}", "idle: amends no basic event"),
    ],
)
def test_warnings(tmp_path, old, new, cause):
    (warning,) = read_plant(changed(tmp_path, (old, new))).warnings
    assert cause in warning.message


@pytest.mark.parametrize(
    "change",
    [
        ("utilization: 0.9", "utilization: 0, role: standby"),
        ("mode: {normal: 1, forced: 2.4}", "mode: {normal: 1, forced: 2}\n      train: {1: 1, 2: 3}\n    rule: time"),
    ],
)
def test_what_is_meant_gives_no_warning(tmp_path, change):
    assert read_plant(changed(tmp_path, change)).warnings == ()


@pytest.mark.parametrize(
    "change",
    [("shape: 1.8", "shape: -1"), ("hidden: true", "hidden: maybe"), ("utilization: 0.9", "utilization: 0, role: x")],
)
def test_an_error_adds_no_false_warning(tmp_path, change):
    with pytest.raises(InputError) as caught:
        read_plant(changed(tmp_path, change))
    assert [problem.severity for problem in caught.value.problems] == ["error"]


def test_many_unused_events_do_not_bury_another_warning(tmp_path):
    unused = "".join(f"\n  e{i}: {{model: {{type: constant, probability: 0.1}}}}" for i in range(300))
    path = changed(tmp_path, ("basic_events:", "basic_events:" + unused), ("utilization: 0.9", "utilization: 0"))
    stopped, *_, rest = read_plant(path).warnings
    assert "290 further events" in rest.message
    assert "is stopped" in stopped.message


def test_a_long_chain_of_gates_is_read_and_its_cycle_found(tmp_path):
    chain = "gates:\n" + "".join(f"  g{i}: {{type: or, inputs: [g{i + 1}]}}\n" for i in range(3000))
    ended = read_plant(changed(tmp_path, ("gates:", chain + "  g3000: {type: or, inputs: [leak]}")))
    assert len(ended.plant.gates) == 3003
    (error,) = errors_of(changed(tmp_path, ("gates:", chain + "  g3000: {type: or, inputs: [g0]}")))
    assert "cycle" in error


TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><event name="a"/><event name="b"/><event name="spare"/><event name="h"/></or></define-gate>
<define-house-event name="h"><label>Line-up</label><constant value="false"/></define-house-event>
<define-basic-event name="spare"><label>Spare</label><periodic-test>
  <float value="1e-5"/><float value="500"/><float value="500"/><system-mission-time/></periodic-test>
</define-basic-event>
<define-CCF-group name="g" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/></members>
  <distribution><float value="0.01"/></distribution><factor level="2"><float value="0.1"/></factor></define-CCF-group>
</define-fault-tree></opsa-mef>"""


def on_tree(folder, text="", logic="gate: top", tree=TREE):
    write(folder, "t.xml", tree)
    head = f"facility: f\nfault_trees: t.xml\naccidents: {{x: {{{logic}, threshold: 0.1}}}}\n"
    return write(folder, "p.yaml", head + "factors: {m: {values: [n, y]}}\n" + text)


def test_the_plant_file_changes_a_fault_tree_field_by_field(tmp_path):
    text = "basic_events: {a: {amendments: {m: {n: 1, y: 3}}}}\nhouse_events: {h: {factor: m, true_when: [y]}}"
    plant = read_plant(on_tree(tmp_path, text)).plant
    event = plant.basic_events["a"]
    assert (event.model, event.share, event.amendments) == (Constant(probability=0.01), 0.9, {"m": {"n": 1, "y": 3}})
    assert (plant.house_events["h"].label, plant.house_events["h"].factor) == ("Line-up", "m")
    assert read_plant(write(tmp_path, "out.yaml", plant_yaml(plant))).plant == plant


@pytest.mark.parametrize(("fields", "hours"), [("hidden: true", 500), ("hidden: true, hours_since_test: 0", 0)])
def test_a_hidden_periodic_test_is_due_unless_the_plant_says_otherwise(tmp_path, fields, hours):
    spare = read_plant(on_tree(tmp_path, f"basic_events: {{spare: {{{fields}}}}}")).plant.basic_events["spare"]
    assert (spare.model, spare.hours_since_test, spare.label) == (Exponential(rate=1e-5), hours, "Spare")


def test_a_term_that_names_a_common_cause_member_takes_in_the_common_cause(tmp_path):
    plant = read_plant(on_tree(tmp_path, logic="dnf: [[a, b]]")).plant
    (term,) = plant.accidents["x"].dnf
    assert [plant.gates[name].inputs for name in term] == [("a", "g [a b]"), ("b", "g [a b]")]


def test_errors_of_the_plant_and_its_fault_tree_come_together(tmp_path):
    path = on_tree(tmp_path, "units: {u: {utilization: 2}}", tree=TREE.replace('name="h"/>', 'name="i"/>'))
    assert [error.split(": ")[0] for error in errors_of(path)] == ["p.yaml:5", "t.xml:2"]


def test_a_misspelt_override_and_a_second_gate_are_errors(tmp_path):
    errors = errors_of(on_tree(tmp_path, "basic_events: {spar: {hidden: true}}\ngates: {top: {type: or, inputs: [a]}}"))
    assert errors[0].endswith("did you mean 'spare'?")
    assert errors[1] == "p.yaml:6: gates.top: this gate is also defined at t.xml:2"


@pytest.mark.parametrize(("name", "top"), [("aralia/das9601.xml", "r1"), ("aralia/baobab1.xml", "r1")])
def test_a_public_model_survives_export(tmp_path, outside_cases, name, top):
    text = f"facility: f\nfault_trees: ['{outside_cases / name}']\naccidents: {{x: {{gate: {top}, threshold: 0.1}}}}"
    plant = read_plant(write(tmp_path, "p.yaml", text)).plant
    assert read_plant(write(tmp_path, "out.yaml", plant_yaml(plant))).plant == plant


@pytest.mark.parametrize("dnf", ["[a, b]", "a | b"])
def test_a_flat_dnf_is_told_what_and_and_or_look_like(tmp_path, dnf):
    event = "{model: {type: constant, probability: 0.1}}"
    text = f"facility: f\nbasic_events: {{a: {event}, b: {event}}}\naccidents: {{x: {{dnf: {dnf}, threshold: 0.1}}}}"
    (path := tmp_path / "plant.yaml").write_text(text)
    with pytest.raises(InputError) as refusal:
        read_plant(path)
    assert [problem.message.split("means")[-1] for problem in refusal.value.problems] == [" a OR b"]
