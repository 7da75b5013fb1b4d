"""Units by pattern, trains, maintenance events and common causes, as they are read."""

import pytest

from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from tests.support.equipment import A_TEST, BOTH_START, DIESEL_A, diesels
from tests.support.saphsolve import export, plant_over


def messages(plant):
    return "\n".join(each.message for each in read_plant(plant).warnings)


def test_a_pattern_gives_events_to_a_unit():
    events = read_plant(diesels()).plant.basic_events
    assert [name for name, event in events.items() if event.unit == "diesel_a"] == DIESEL_A


def test_a_pattern_passes_over_a_common_cause():
    plant = read_plant(diesels(units={"both": {"basic_events": "EPS-*"}})).plant
    assert plant.basic_events[BOTH_START].unit == BOTH_START


def test_a_pattern_passes_over_an_event_that_names_its_unit():
    plant = diesels()
    plant["basic_events"][A_TEST]["unit"] = "train_a"
    assert read_plant(plant).plant.basic_events[A_TEST].unit == "train_a"


def test_a_maintenance_event_that_the_files_set_to_zero_stays_in_the_logic(tmp_path):
    plant = read_plant(plant_over(tmp_path, export(), maintenance_events=["FL*"])).plant
    assert plant.maintenance_events == ("FLOOD",)


def test_all_of_it_works_from_tables(tmp_path):
    (tmp_path / "units.csv").write_text(
        "name;basic events;part of\ntrain_a;;\ndiesel_a;EPS-DGN-*-A;train_a\ndiesel_b;EPS-DGN-*-B;\n"
    )
    (tmp_path / "causes.csv").write_text(f'name,common_cause_of\n{BOTH_START},"EPS-DGN-FS-A, EPS-DGN-FS-B"\n')
    plant = diesels(
        units={}, tables={"units": str(tmp_path / "units.csv"), "basic_events": str(tmp_path / "causes.csv")}
    )
    del plant["basic_events"][BOTH_START]["common_cause_of"]
    assert read_plant(plant).plant == read_plant(diesels()).plant


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"units": {"a": {"basic_events": "EPS-DNG-*"}}}, r"'EPS-DNG-\*' matches no basic event"),
        ({"units": {"a": {"basic_events": "EPS-DGN-FS-AA"}}}, "did you mean 'EPS-DGN-FS-A'"),
        ({"units": {"a": {"basic_events": "*-CF-*"}}}, "matches only common causes"),
        ({"units": {"a": {"basic_events": "*-A"}, "b": {"basic_events": "*-FS-A"}}}, "also belongs to the unit 'a'"),
        ({"units": {"a": {"basic_events": {"x": 1}}}}, "units.a.basic_events"),
        ({"units": {"a": {"part_of": "train"}}}, "unknown unit 'train'"),
        ({"units": {"a": {"part_of": "b"}, "b": {"part_of": "a"}}}, "parts of each other: a -> b -> a"),
        ({"maintenance_events": ["*-MT-*"]}, "matches no basic event"),
        ({"maintenance_events": ["LOOP"]}, "'LOOP' needs a constant probability"),
        ({"maintenance_events": ["EPS-DGN-FS-A"]}, "it is a failure and no maintenance"),
    ],
)
def test_mistakes_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        read_plant(diesels(**keys))


def test_a_plant_that_maps_everything_gets_no_warning():
    assert messages(diesels()) == ""


def test_an_unmapped_common_cause_gets_a_warning():
    plant = diesels()
    del plant["basic_events"][BOTH_START]["common_cause_of"]
    assert f"{BOTH_START}: is named like a common cause" in messages(plant)


def test_unmapped_maintenance_gets_one_warning():
    [message] = messages(diesels(maintenance_events=[])).splitlines()
    assert "is named like maintenance but is not in `maintenance_events` (likewise EPS-DGN-TM-B)" in message


def test_maintenance_events_without_a_unit_are_listed():
    message = messages(diesels(units={"diesel_a": {"basic_events": "*-A"}}))
    assert message.endswith("belong to no declared unit, so each is 0 until an outage names it: EPS-DGN-TM-B")
