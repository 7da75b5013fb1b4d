"""Every field of every model survives SQL, YAML and xlsx. A new field fails here until every_key.yaml uses it."""

from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

import pytest

from knowledge_base.plant import Plant
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.sql import revisions
from knowledge_base.values import Value
from knowledge_base.writers import plant_yaml, write_workbook
from monitor.journal.database import opened
from tests.support.plant_files import write

PLANTS = [read_plant(path).plant for path in sorted(Path(__file__).parent.glob("every_key*.yaml"))]
each_plant = pytest.mark.parametrize("plant", PLANTS, ids=lambda plant: plant.facility)


def declared(kind):
    if isinstance(kind, type) and issubclass(kind, Value):
        for name, field in kind.model_fields.items():
            yield kind.__name__, name
            yield from declared(field.annotation)
    for argument in get_args(kind):
        yield from declared(argument)


def used(value):
    if isinstance(value, Value):
        for name, field in type(value).model_fields.items():
            if name == "type" or getattr(value, name) != field.get_default(
                call_default_factory=True, validated_data={}
            ):
                yield type(value).__name__, name
            yield from used(getattr(value, name))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from used(item)


def test_the_plants_use_every_field():
    assert set(used(PLANTS)) == set(declared(Plant))


@each_plant
def test_sql_keeps_every_field(plant, db):
    with opened(db, create=True) as database, database.write() as connection:
        revisions.store(connection, plant, b"", datetime.now(UTC), from_now=True)
        loaded = revisions.load(connection, plant.facility)
    assert (loaded.plant.model_dump_json(), loaded.from_now) == (plant.model_dump_json(), True)


@each_plant
def test_yaml_and_xlsx_keep_every_field(plant, tmp_path):
    write_workbook(plant, tmp_path / "out.xlsx")
    for path in (write(tmp_path, "out.yaml", plant_yaml(plant)), tmp_path / "out.xlsx"):
        assert read_plant(path).plant.model_dump_json() == plant.model_dump_json()
