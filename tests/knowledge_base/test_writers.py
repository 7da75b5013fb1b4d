import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from knowledge_base.errors import InputError
from knowledge_base.readers.documents import read_document
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.schema import json_schema
from knowledge_base.values import normal_form
from knowledge_base.writers import plant_yaml, write_workbook
from tests.support.plant_files import PLANT, write

CONFIG = Path(__file__).parents[2] / "config"
PIECES = [
    *"=+-@#&|,;:'\"[]{}()*!%?\\ aé泵🙂1",
    "null",
    "TRUE",
    "_x000D_",
    "x005F_",
    "!json ",
    "#N/A",
    "1e3",
    "<<",
    "name",
]
NAMES = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join).map(normal_form).filter(bool)


def assert_survives(plant, folder):
    write_workbook(plant, folder / "out.xlsx")
    for path in (write(folder, "out.yaml", plant_yaml(plant)), folder / "out.xlsx"):
        assert read_plant(path).plant.model_dump_json() == plant.model_dump_json()
    with zipfile.ZipFile(folder / "out.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_every_part_survives_both_forms(tmp_path):
    assert_survives(read_plant(write(tmp_path, "p.yaml", PLANT)).plant, tmp_path)
    assert_survives(read_plant(CONFIG / "reactor.yaml").plant, tmp_path)


@given(name=NAMES, other=NAMES, number=st.floats(1e-300, 1e9))
@example(name="=1+1", other="# a", number=1.234)
@example(name="value", other="'" * 990 + '"' * 9, number=0.1 + 0.2)
def test_any_name_and_number_survives_both_forms(tmp_path_factory, name, other, number):
    other += "." * (name == other)
    model = {"type": "weibull", "scale": number, "shape": 1}
    data = {
        "facility": name,
        "label": f"{name}\n{other}",
        "scale": {name: 0, other: number},
        "factors": {name: {"values": [name, other]}},
        "units": {name: {}},
        "basic_events": {other: {"unit": name, "model": model, "amendments": {name: {name: 1, other: number}}}},
        "gates": {name: {"type": "or", "inputs": [other] * 40}},
        "accidents": {name: {"dnf": [[name, other], [other]], "threshold": 1, "label": other}},
        "sensors": {name: {"sparkplug": {"group": "g", "node": "n", "metric": f" {name}"}, "factor": name}},
        "assessors": {name: {"kind": other, "inputs": {name: [other, number]}}},
    }
    data["sensors"][name]["bands"] = {name: None, other: number}
    folder = tmp_path_factory.mktemp("names")
    assert_survives(read_plant(write(folder, "p.json", json.dumps(data))).plant, folder)


def test_what_no_cell_can_hold_is_refused_not_cut(tmp_path):
    plant = read_plant(write(tmp_path, "p.yaml", PLANT.replace("Operating mode", "x" * 40_000))).plant
    with pytest.raises(InputError, match="export YAML"):
        write_workbook(plant, tmp_path / "out.xlsx")


def test_the_shipped_schema_is_current():
    shipped = json.loads((CONFIG / "plant.schema.json").read_text(encoding="utf-8"))
    assert shipped == json_schema(), "run: phf-monitor schema > config/plant.schema.json"


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        (PLANT, True),
        ((CONFIG / "reactor.yaml").read_text(encoding="utf-8"), True),
        (PLANT + "fault_trees: [a.xml]\nmission_time: 24\ntables: {amendments: a.csv}\n$schema: s.json", True),
        ("tables: plant.xlsx", True),
        (PLANT + "tables: {amendment: a.csv}", False),
        (PLANT.replace("hidden", "hiden"), False),
        (PLANT.replace("forced: 2.4", "forced: -1"), False),
        (PLANT.replace("type: weibull, ", ""), False),
    ],
    ids=range(8),
)
def test_the_schema_judges_plant_files(tmp_path, text, is_valid):
    Draft202012Validator.check_schema(schema := json_schema())
    assert Draft202012Validator(schema).is_valid(read_document(write(tmp_path, "p.yaml", text)).data) == is_valid
