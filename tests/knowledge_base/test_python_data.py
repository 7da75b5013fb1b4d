from copy import deepcopy
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from tests.support.plant_files import write

YAML = """
facility: f
start: 2026-01-01T00:00:00Z
tables: {units: units.csv}
factors: {train: {values: [1, 2]}}
basic_events: {a: {unit: pump, model: {type: exponential, rate: 0.5}, amendments: {train: {1: 1, 2: 3}}}}
accidents: {x: {dnf: [[a]], threshold: 0.25}}
"""
EVENT = {"model": {"type": "exponential", "rate": np.float32(0.5)}, "amendments": {"train": {1: 1, np.int64(2): 3}}}
DATA = {
    "facility": "f",
    "start": datetime(2026, 1, 1, tzinfo=UTC),
    "tables": {"units": Path("units.csv")},
    "factors": {"train": {"values": (np.int64(1), 2)}},
    "basic_events": {"a": {"unit": "pump", **EVENT}},
    "accidents": {"x": {"dnf": [("a",)], "threshold": 0.25}},
}


def test_python_data_reads_as_the_same_yaml_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "units.csv", "name,utilization\npump,0.5")
    before = deepcopy(DATA)
    assert read_plant(DATA).plant == read_plant(write(tmp_path, "p.yaml", YAML)).plant
    assert before == DATA


def test_errors_name_their_keys():
    with pytest.raises(InputError, match=r"plant: units\.pump\.utilization: must be at most 1"):
        read_plant(DATA | {"tables": {}, "units": {"pump": {"utilization": 2}}})
    with pytest.raises(InputError, match="units: duplicate key '1'"):
        read_plant(DATA | {"tables": {}, "units": {1: {}, "1": {}}})
    endless = {}
    endless["units"] = endless
    with pytest.raises(InputError, match="50 levels"):
        read_plant(endless)
