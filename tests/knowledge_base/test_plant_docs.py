import re
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import create_engine, text

from knowledge_base.readers.histories import read_history
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.sql import revisions
from knowledge_base.sql.tables import metadata
from tests.support.plant_files import write

DOCS = Path(__file__).parents[2] / "docs"
PLANT_PAGE, TABLES_PAGE = ((DOCS / name).read_text(encoding="utf-8") for name in ("plant-file.md", "tables.md"))


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_example_plant_is_clean_and_the_query_runs(tmp_path):
    file = read_plant(write(tmp_path, "p.yaml", block(PLANT_PAGE, "yaml")))
    assert file.warnings == ()
    with create_engine("sqlite://").begin() as connection:
        metadata.create_all(connection)
        revisions.store(connection, file.plant, b"", datetime.now(UTC))
        assert [row.amendment for row in connection.execute(text(block(PLANT_PAGE, "sql")))] == [6, 2.4]


def test_the_example_tables_are_read(tmp_path):
    for name, rows in re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", TABLES_PAGE, re.DOTALL):
        write(tmp_path, name, rows)
    plant = re.sub(r"    amendments:\n(      .*\n)+", "", block(PLANT_PAGE, "yaml"))
    file = read_plant(write(tmp_path, "p.yaml", plant + re.search(r"`(tables: \{.*?\})`", TABLES_PAGE)[1]))
    assert file.plant.basic_events["pump_a_fails"].amendments == {"operating_mode": {"normal": 1, "forced": 2.4}}
    types = [event["type"] for _, event in read_history(tmp_path / "history.csv", None)]
    assert types == ["situation", "failure"]
