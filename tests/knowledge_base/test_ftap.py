"""FTAP files, against closed forms and the public MHTGR."""

import csv

import pytest

import monitor
from knowledge_base.errors import InputError

MODEL = """**CHAR32
DAMAGE * LEAK PUMPS -ALARM
PUMPS 2 P1 P2
        P3
EITHER + P1 P2
ENDTREE
PROCESS DAMAGE EITHER
IMPORT
   1.000000E-01 P1
   2.000000E-01 P2
   3.000000E-01 P3
   2.500000E-01 ALARM
   4.000000E+00 LEAK I
LIMIT    1.000000E-05
**FTITLE:
*XEQ
"""
PUMPS = 0.1 * 0.2 + 0.1 * 0.3 + 0.2 * 0.3 - 2 * 0.1 * 0.2 * 0.3
DAMAGE = 4 * PUMPS * 0.75
UNFINISHED = (
    MODEL.replace("ENDTREE", "LATER * P1 NEW\nENDTREE")
    .replace("PROCESS", "PROCESS LATER")
    .replace("LIMIT", "  -1.000000E+00 NEW\nLIMIT")
)


def write(folder, text=MODEL, name="model.ftp", encoding="ascii"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def live_frequency(path, accident, **more):
    accidents = {"damage": accident | {"threshold": "1/yr"}}
    plant = monitor.load_plant({"facility": "f", "fault_trees": str(path), "accidents": accidents} | more)
    [snapshot] = monitor.replay(plant, [{"time": "2026-01-01T00:00:00Z", "type": "confirm"}])
    return snapshot.accidents["damage"].frequency_per_year


def test_a_vote_a_negation_and_an_initiator(tmp_path):
    assert monitor.quantify(write(tmp_path)).targets["DAMAGE"].frequency_per_year == pytest.approx(DAMAGE)


def test_a_gate_without_an_initiator_is_a_probability(tmp_path):
    either = monitor.quantify(write(tmp_path)).targets["EITHER"]
    assert (either.probability, either.frequency_per_year) == (pytest.approx(0.28), None)


def test_without_process_the_top_gates_are_computed(tmp_path):
    path = write(tmp_path, MODEL.replace("PROCESS DAMAGE EITHER\n", ""))
    assert list(monitor.quantify(path).targets) == ["DAMAGE", "EITHER"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_an_editor_saves_it(tmp_path, encoding):
    path = write(tmp_path, MODEL.replace("\n", " \r\n").replace("    ", "\t"), "model.txt", encoding)
    assert monitor.quantify(path).targets["DAMAGE"].frequency_per_year == pytest.approx(DAMAGE)


def test_identical_definitions_in_several_files_are_one(tmp_path):
    found = monitor.quantify([write(tmp_path), write(tmp_path, name="copy.ftp")])
    assert found.targets["DAMAGE"].frequency_per_year == pytest.approx(DAMAGE)


def test_a_gate_with_an_event_that_has_no_value_is_left_out_with_a_warning(tmp_path):
    found = monitor.quantify(write(tmp_path, UNFINISHED))
    assert list(found.targets) == ["DAMAGE", "EITHER"]
    assert "'LATER' is left out" in found.warnings[0].message


def test_such_a_gate_is_refused_when_it_is_asked_for(tmp_path):
    with pytest.raises(InputError, match="'NEW' has no probability"):
        monitor.quantify(write(tmp_path, UNFINISHED), targets=["LATER"])


def test_a_result_with_a_warning_becomes_json(tmp_path):
    [warning] = monitor.quantify(write(tmp_path, UNFINISHED)).to_json()["warnings"]
    assert (warning["place"], warning["severity"]) == (f"{tmp_path / 'model.ftp'}:6", "warning")


def test_a_plant_needs_no_value_for_an_event_that_it_does_not_use(tmp_path):
    assert live_frequency(write(tmp_path, UNFINISHED), {"sequences": ["*"]}) == pytest.approx(DAMAGE)


def test_a_plant_needs_a_value_for_each_event_that_it_uses(tmp_path):
    with pytest.raises(InputError, match=r"NEW.*needs a `model`"):
        live_frequency(write(tmp_path, UNFINISHED), {"dnf": [["LEAK", "LATER"]]})


def test_a_plant_may_give_an_initiator_another_frequency(tmp_path):
    found = live_frequency(write(tmp_path), {"gate": "DAMAGE"}, initiating_events={"LEAK": "1/yr"})
    assert found == pytest.approx(DAMAGE / 4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ENDTREE\n", "", "ENDTREE is missing"),
        ("EITHER + P1", "EITHER & P1", ":5: the operator '&' of EITHER"),
        ("EITHER + P1", " EITHER + P1", ":3: '\\+' is no input"),
        ("        P3", "P3", ":4: expected a gate"),
        ("PUMPS 2", "PUMPS 4", ":3: the vote PUMPS needs 4 or more inputs"),
        ("EITHER + P1", "PUMPS + P1", ":5: 'PUMPS' is already defined, differently"),
        ("PUMPS 2 P1", "PUMPS 2 DAMAGE", "gates form a cycle"),
        ("PROCESS DAMAGE", "PROCESS DAMAGED", ":7: unknown gate 'DAMAGED'"),
        ("LEAK I", "LEAK", ":13: the probability of 'LEAK' must be from 0 to 1"),
        ("LEAK I", "LEAK X", ":13: expected a value and a name"),
        ("01 P2", "01 P1", ":10: 'P1' has another value"),
        ("01 P2", "01 PUMPS", ":10: 'PUMPS' has a value, but is a gate"),
        ("*XEQ", "TRUE P1", ":16: 'TRUE' is not understood"),
    ],
)
def test_what_could_change_the_result_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        monitor.quantify(write(tmp_path, MODEL.replace(old, new)))


def test_the_public_mhtgr(outside_cases):
    with (outside_cases / "mhtgr" / "reference.csv").open() as file:
        expected = {row["gate"]: float(row["frequency_per_year"]) for row in csv.DictReader(file)}
    found = monitor.quantify(outside_cases / "mhtgr" / "SGTL-MFT.ftp", targets=expected).targets
    assert len(expected) == 23
    assert {name: each.frequency_per_year for name, each in found.items()} == pytest.approx(expected, rel=1e-5, abs=0)
