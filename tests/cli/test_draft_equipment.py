"""`draft-equipment`, on names in SAPHIRE's manner."""

import json

import pytest
import yaml

from knowledge_base.readers.plant_file import read_plant
from monitor.cli.main import main

PUMPS = [f"CCW-MDP-{mode}-1{train}" for mode in ("FS", "FR", "TM") for train in "ABC"]
VALVES = ["HPI-CKV-CC-005A", "HPI-CKV-CC-005B", "HPI-CKV-CC-006A", "HPI-CKV-OO-005A"]
NO_EQUIPMENT = ["CCW-XHE-XM-TRNC", "CCW-MDP-EQ1-BE", "CCW-TRN-OP-STDYA", "RXVESSEL"]
CAUSES = {
    "CCW-MDP-CF-FS": ("CCW-MDP-FS-1A", "CCW-MDP-FS-1B", "CCW-MDP-FS-1C"),
    "CCW-MDP-CF-FTR-AC": ("CCW-MDP-FR-1A", "CCW-MDP-FR-1C"),
    "HPI-CKV-CF-CC005": ("HPI-CKV-CC-005A", "HPI-CKV-CC-005B"),
    "RPS-CBI-CF-4OF6": (),
}


def plant_file(folder, names=(*PUMPS, *VALVES, *NO_EQUIPMENT, *CAUSES), **keys):
    data = {
        "facility": "f",
        "basic_events": {name: {"model": {"pfd": 0.01}} for name in names},
        "accidents": {"damage": {"dnf": [[name] for name in names], "threshold": 0.9}},
    }
    (folder / "plant.yaml").write_text(json.dumps(data | keys))
    return folder / "plant.yaml"


@pytest.fixture
def drafted(tmp_path, capsys):
    """The plant, after the lines that the command prints have been added to it."""

    def draft(**keys):
        assert main(["draft-equipment", str(plant_file(tmp_path, **keys))]) == 0
        added = yaml.safe_load(capsys.readouterr().out.split("\n\n")[1])
        return read_plant(plant_file(tmp_path, **keys, **added)).plant

    return draft


def test_the_failure_modes_of_one_item_make_a_unit(drafted):
    assert drafted().units["CCW-MDP-1A"].basic_events == ("CCW-MDP-FR-1A", "CCW-MDP-FS-1A", "CCW-MDP-TM-1A")


def test_a_unit_is_part_of_its_system(drafted):
    assert drafted().units["CCW-MDP-1A"].part_of == "CCW"


def test_human_errors_hazards_and_line_ups_are_no_equipment(drafted):
    events = drafted().basic_events
    assert [events[name].unit for name in NO_EQUIPMENT] == NO_EQUIPMENT


def test_maintenance_is_recognised(drafted):
    assert drafted().maintenance_events == ("CCW-MDP-TM-1A", "CCW-MDP-TM-1B", "CCW-MDP-TM-1C")


def test_a_common_cause_gets_the_members_that_its_name_points_to(drafted):
    events = drafted().basic_events
    assert {name: events[name].common_cause_of for name in CAUSES} == CAUSES


def test_what_the_plant_has_mapped_is_left_alone(drafted):
    units = drafted(units={"pump_a": {"basic_events": "CCW-MDP-??-1A"}}).units
    assert "CCW-MDP-1A" not in units
    assert len(units["pump_a"].basic_events) == 3


def test_a_corrected_table_is_never_overwritten(tmp_path):
    (tmp_path / "equipment.csv").write_text("mine")
    assert main(["draft-equipment", str(plant_file(tmp_path))]) == 2
    assert (tmp_path / "equipment.csv").read_text() == "mine"


def test_other_names_give_no_tables(tmp_path, capsys):
    assert main(["draft-equipment", str(plant_file(tmp_path, names=["pump", "valve"]))]) == 2
    assert "nothing to draft" in capsys.readouterr().err
