"""SAPHIRE's exports, against closed forms and the public plant."""

import json
import tarfile

import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers.psa_files import read_psa_files
from monitor.cli.main import main
from monitor.core.settings import Settings
from monitor.loading import compiling
from monitor.service.plant_files import PlantFiles
from tests.support import open_psa
from tests.support.saphsolve import DAMAGE, FAILS, INJECTION, PUMPS, export, generic_pwr, plant_over, write


def yearly(*paths):
    found = monitor.quantify(paths)
    return {name: each.frequency_per_year for name, each in (found.targets | found.totals).items()}


def changed(keys, value):
    data = part = export()
    *path, last = (int(key) if key.isdecimal() else key for key in keys.split())
    for key in path:
        part = part[key]
    part[last] = value
    return data


def test_sequences_with_a_vote_a_success_and_a_complement(tmp_path):
    expected = {"LOCA.2": 0.01 * (1 - INJECTION) * 0.025, "LOCA.3": 0.01 * INJECTION, "LOCA": 0.01 * DAMAGE}
    assert yearly(write(tmp_path, export())) == pytest.approx(expected)


def test_a_flag_holds_in_its_own_file_only(tmp_path):
    write(tmp_path, export(), "loca.JSInp")
    write(tmp_path, export("FLOOD", 2, FLOOD=1), "flood.JSInp")
    write(tmp_path, export("FIRE", 3, P1=1, P2=0), "fire.JSInp")
    found = yearly(tmp_path / "*.JSInp")
    fire = 3 * (1 - 0.7 * 0.99 * 0.975)
    assert (found["FLOOD.2"], found["FLOOD"], found["FIRE"]) == pytest.approx((0, 2, fire))
    assert found["all sequences"] == pytest.approx(0.01 * DAMAGE + 2 + fire)


def test_files_of_one_tree_are_one_and_a_copy_adds_nothing(tmp_path):
    first, second = export(), export()
    del first["sequencelist"][0], second["sequencelist"][1]
    paths = [write(tmp_path, data, f"{i}.JSInp") for i, data in enumerate((first, second, export()))]
    assert yearly(*paths)["LOCA"] == pytest.approx(0.01 * DAMAGE)
    assert read_psa_files(paths).gates.keys() == read_psa_files(paths[2:]).gates.keys()


@pytest.mark.parametrize("gates", [None, [], [{}]])
def test_a_fault_tree_without_gates_is_its_event(tmp_path, gates):
    data = changed("faulttreelist 0 gatelist", gates)
    data["eventlist"][-2]["value"] = 0.25
    assert yearly(write(tmp_path, data))["LOCA.3"] == pytest.approx(0.0025)


def test_the_event_of_a_fault_tree_stands_for_its_logic(tmp_path):
    data = changed("faulttreelist 1 gatelist 0 eventinput", [21])
    data["sequencelist"][1]["logiclist"] = [FAILS + 8]
    assert yearly(write(tmp_path, data))["LOCA.3"] == pytest.approx(0.01 * INJECTION * 0.5)


def test_a_file_without_sequences_gives_its_fault_trees(tmp_path):
    found = monitor.quantify(write(tmp_path, changed("sequencelist", []))).targets
    assert {name: each.probability for name, each in found.items()} == pytest.approx(
        {"INJECTION": INJECTION, "COOLING": 0.025}
    )


def test_an_event_tree_may_have_its_initiators_name(tmp_path):
    found = yearly(write(tmp_path, changed("eventlist 7 name", "LOCA")))
    assert found["LOCA (all sequences)"] == pytest.approx(0.01 * DAMAGE)


def test_calctype_may_be_a_number(tmp_path):
    assert yearly(write(tmp_path, changed("eventlist 0 calctype", 1)))["LOCA"] == pytest.approx(0.01 * DAMAGE)


def ignoring(*names):
    data = export(**dict.fromkeys(names, 0))
    for event in data["eventlist"]:
        if event["name"] in names:
            event["calctype"] = "I"
    return data


@pytest.mark.parametrize(
    ("ignored", "injection", "cooling"),
    [
        pytest.param(["POWER"], PUMPS, 0.025, id="or"),
        pytest.param(["FAN"], INJECTION, 0.5, id="and"),
        pytest.param(["ALARM"], INJECTION, 0.05, id="complemented"),
        pytest.param(["P1"], 1 - 0.99 * (1 - 0.2 * 0.3), 0.025, id="vote"),
        pytest.param(["P1", "P2", "P3"], 0.01, 0.025, id="a whole gate"),
        pytest.param(["FAN", "ALARM"], INJECTION, 1, id="a whole fault tree"),
    ],
)
def test_an_ignored_event_drops_out_of_its_gate(tmp_path, ignored, injection, cooling):
    found = yearly(write(tmp_path, ignoring(*ignored)))
    assert found["LOCA"] == pytest.approx(0.01 * (injection + (1 - injection) * cooling))


def test_a_vote_that_ignored_events_would_make_impossible_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs 2 inputs and keeps 1"):
        read_psa_files([write(tmp_path, ignoring("P1", "P2"))])


@pytest.mark.parametrize(("name", "per_year"), [("ETH_PWR", 3.829e-5), ("ETH_BWR", 2.248e-5)])
def test_the_smaller_public_plants_load(outside_cases, tmp_path, name, per_year):
    """The values are release 0.2's, on files in which the initiators were renamed and the ignored event removed."""
    with tarfile.open(outside_cases / "eth" / "saphsolve.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    accidents = {"damage": {"sequences": ["*"], "threshold": "1e-3/yr"}}
    plant = monitor.load_plant({"facility": "f", "fault_trees": str(tmp_path / name / "*"), "accidents": accidents})
    [snapshot] = monitor.replay(plant, [{"time": "2026-01-01T00:00:00Z", "type": "confirm"}])
    assert snapshot.accidents["damage"].frequency_per_year == pytest.approx(per_year, rel=2e-4)


def test_open_psa_files_share_its_events(tmp_path):
    top = open_psa.gate("both", open_psa.tag("and", open_psa.refs(["P1", "P2"], "basic-event")))
    paths = [open_psa.write(tmp_path, top, open_psa.event("P2", 0.2)), write(tmp_path, export())]
    assert monitor.quantify(paths).targets["both"].probability == pytest.approx(0.02)
    open_psa.write(tmp_path, top, open_psa.event("P2", 0.25))
    with pytest.raises(InputError, match="'P2' is already defined"):
        monitor.quantify(paths)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_an_editor_saves_it(tmp_path, encoding):
    text = write(tmp_path, export()).read_text().replace("\n", "\r\n")
    (path := tmp_path / "model.json").write_bytes(text.encode(encoding))
    assert yearly(path)["LOCA"] == pytest.approx(0.01 * DAMAGE)


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        ("faulttreelist 0 gatelist 1 gatetype", "xor", "the type 'xor' of the gate LOCA.INJECTION.G2"),
        ("faulttreelist 0 gatelist 1 gatetype", "2/4", "the type '2/4'"),
        ("faulttreelist 0 gatelist 1 traninput", [1], r"faulttreelist\[0\].gatelist\[1\].traninput is not understood"),
        ("faulttreelist 0 gatelist 1 numinputs", 4, "lists 3 inputs, with numinputs 4"),
        ("faulttreelist 0 gatelist 1 eventinput", [1, 2, 99], "the event with id 99 is used, but not defined"),
        ("faulttreelist 0 gatelist 0 gateinput", [1], "form a cycle"),
        ("faulttreelist 0 gatelist 0 eventinput", [4, 21], "fault trees form a cycle"),
        ("faulttreelist 0 gatelist 0 eventinput", [4, 20], "the initiating event 'IE-LOCA' inside a fault tree"),
        ("faulttreelist 0 ftheader defflag", 3, "defflag = 3 is not understood"),
        ("sysgatelist 0 gatet", "X", "the process flag 'X' of the fault tree 'INJECTION'"),
        ("sequencelist 1 logiclist", [2 * FAILS + 7], "the entry 524295 in the logiclist of sequence 3"),
        ("sequencelist 1 logiclist", [FAILS + 9], "the fault tree with id 9"),
        ("sequencelist 1 seqid", 2, "'LOCA.2' is already defined, differently"),
        ("eventlist 0 value", 1.5, "'P1' must be from 0 to 1"),
        ("eventlist 0 value", -1, r"eventlist\[0\].value = -1"),
        ("eventlist 0 calctype", "T", "the value 0.1 of the flag 'P1'"),
        ("eventlist 0 evworkspacepair", {"ph": 2, "mt": 1}, "ph = 2 is not understood"),
        ("eventlist 1 id", "1", "two different events have the id 1"),
        ("eventlist 1 name", "P1", "'P1' is 0.2 here, but 0.1 in"),
        ("recoveryrules", [], "recoveryrules is not understood"),
    ],
)
def test_what_could_change_the_result_is_refused_by_name(tmp_path, keys, value, cause):
    with pytest.raises(InputError, match=f"model.JSInp: .*{cause}"):
        read_psa_files([write(tmp_path, changed(keys, value))])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.JSInp", '{"version": "1.0",\n"saphiresolveinput": {', "a.JSInp:2: cannot read the JSON"),
        ("a.JSInp", '{"version": 1, "version": 2}', "the same key twice"),
        ("a.JSCut", json.dumps({"saphireresults": {}}), "not a SAPHSOLVE input file"),
        ("a.txt", 'toplevel "T";\n"T" and "A" "B";\n', "Galileo"),
        ("a.txt", "DEMO, ECS =\nECS AND A B\n^EOS\n", "MAR-D"),
        ("a.BEI", "* Name, FdT\nDEMO =\nA, 1, 0.1\n", "MAR-D"),
    ],
)
def test_other_files_are_named(tmp_path, name, text, cause):
    (path := tmp_path / name).write_bytes(text.encode())
    with pytest.raises(InputError, match=cause):
        read_psa_files([path])


def test_small_trees_of_the_public_plant(outside_cases, tmp_path):
    rows = generic_pwr(outside_cases, tmp_path, ["EQK-BIN7", "FRI-MCR", "ISL-RHR-CL", "LLOCA", "MLOCA", "XLOCA"])
    found = yearly(tmp_path / "*.JSInp")
    assert len(rows) == 6
    assert {name: found[name] for name in rows} == {
        name: pytest.approx(float(row["damage_per_year"]), rel=1e-5) for name, row in rows.items()
    }


def test_a_plant_follows_outages_and_initiators_that_have_happened(tmp_path):
    write(tmp_path, export(), "loca.JSInp")
    write(tmp_path, export("FIRE", 3, P1=1, P2=0), "fire.JSInp")
    accidents = {"damage": {"sequences": ["*"], "threshold": "1e-3/yr"}}
    plant = monitor.load_plant({"facility": "f", "fault_trees": str(tmp_path / "*.JSInp"), "accidents": accidents})
    steps = [("outage", "FAN"), ("outage_end", "FAN"), ("failure", "IE-LOCA"), ("failure", "IE-FIRE"), ("outage", "P3")]
    events = [{"time": "2026-01-01T00:00:00Z", "type": kind, "unit": unit} for kind, unit in steps]
    out, normal, one, both, worse = (each.accidents["damage"] for each in monitor.replay(plant, events))
    fire = 1 - 0.7 * 0.99 * 0.975
    assert out.frequency_per_year == pytest.approx(0.01 * (1 + INJECTION) / 2 + 3 * (1 - 0.7 * 0.99 * 0.5))
    assert normal.frequency_per_year == pytest.approx(0.01 * DAMAGE + 3 * fire)
    standing = [each.standing_probability for each in (normal, one, both, worse)]
    assert standing == pytest.approx([0, DAMAGE, DAMAGE + fire, 1])


def test_the_daemon_compiles_nothing_for_an_unchanged_file(tmp_path, monkeypatch):
    (path := tmp_path / "plant.json").write_text(json.dumps(plant_over(tmp_path, export())))
    settings = Settings(plant=(path,), db=f"sqlite:///{tmp_path / 'plant.db'}")
    assert main(["import", str(path), "--db", settings.db]) == 0
    monkeypatch.delattr(compiling, "build")
    files = PlantFiles(settings)
    files.load()
    files.store()
    assert files.report_refusals() == []


def test_the_daemon_keeps_to_its_budget(tmp_path):
    (path := tmp_path / "plant.json").write_text(json.dumps(plant_over(tmp_path, export())))
    files = PlantFiles(Settings(plant=(path,), db=f"sqlite:///{tmp_path / 'plant.db'}", max_seconds=1e-9))
    files.load()
    with pytest.raises(InputError, match="budget of 1e-09 s of processor time"):
        files.store()


def test_an_import_compiles_only_the_trees_that_changed(tmp_path, monkeypatch):
    built, build = [], compiling.build
    monkeypatch.setattr(compiling, "build", lambda *arguments: built.append(1) or build(*arguments))
    (path := tmp_path / "plant.yaml").write_text(
        "{facility: f, fault_trees: '*.JSInp', accidents: {damage: {sequences: ['*'], threshold: 1e-3/yr}}}"
    )
    write(tmp_path, export(), "loca.JSInp")
    for fire, count in ((export("FIRE", 3, P1=1), 3), (export("FIRE", 4, P1=1), 3), (export("FIRE", 4, P1=0), 4)):
        write(tmp_path, fire, "fire.JSInp")
        assert main(["import", str(path), "--db", f"sqlite:///{tmp_path / 'plant.db'}"]) == 0
        assert len(built) == count
