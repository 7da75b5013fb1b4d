from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone
from threading import Barrier

import pytest
from sqlalchemy import create_engine, make_url, text

from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.sql import revisions
from knowledge_base.sql.tables import metadata
from knowledge_base.writers import plant_yaml
from tests.support.plant_files import PLANT, write

NOW = datetime(2026, 3, 1, 12, 0, 0, 123456, tzinfo=timezone(timedelta(hours=2)))
LATER = NOW + timedelta(days=1)


@pytest.fixture
def engine(db):
    url = make_url(db)
    engine = create_engine(url if db.startswith("sqlite") else url.set(drivername="postgresql+psycopg"))
    metadata.create_all(engine)
    yield engine
    engine.dispose()


@pytest.fixture
def plant(tmp_path):
    return read_plant(write(tmp_path, "p.yaml", PLANT)).plant


def store(engine, plant, now=NOW):
    with engine.begin() as connection:
        return revisions.store(connection, plant, b"\0compiled", now)


def test_a_plant_comes_back_equal_and_in_order(engine, plant):
    stored = store(engine, plant)
    with engine.connect() as connection:
        loaded = revisions.load(connection, plant.facility)
        query = "SELECT amendment FROM amendments WHERE basic_event = 'pump_fails' AND value = 'forced'"
        assert connection.scalar(text(query)) == 2.4
    assert loaded == stored
    assert loaded.plant.model_dump_json() == plant.model_dump_json()
    assert (loaded.number, loaded.created_at, loaded.start) == (1, NOW, datetime(2026, 1, 1, tzinfo=UTC))


def test_a_plant_that_would_come_back_changed_is_not_stored(engine, plant, monkeypatch):
    from_rows = revisions.from_rows
    monkeypatch.setattr(revisions, "from_rows", lambda *rows: from_rows(*rows) | {"timezone": None})
    with pytest.raises(InputError, match="not stored"):
        store(engine, plant)
    with engine.connect() as connection:
        assert revisions.latest(connection) == {}


def test_only_a_change_makes_a_revision_and_old_ones_stay(engine, plant):
    other = plant.model_copy(update={"amendment_rule": "proportional"})
    assert [store(engine, each).number for each in (plant, plant, other, plant)] == [1, 1, 2, 3]
    store(engine, plant.model_copy(update={"facility": "b"}))
    with engine.connect() as connection:
        assert revisions.latest(connection) == {"b": 1, "kühler-7": 3}
        assert revisions.load(connection, "kühler-7", 2).plant == other
        with pytest.raises(InputError, match="no revision 4"):
            revisions.load(connection, "kühler-7", 4)
        with pytest.raises(InputError, match="did you mean 'kühler-7'"):
            revisions.load(connection, "kuhler-7")


def test_the_first_import_fixes_the_start(engine, plant, tmp_path):
    undated = plant.model_copy(update={"start": None})
    first = store(engine, undated)
    exported = read_plant(write(tmp_path, "out.yaml", plant_yaml(first.anchored_plant))).plant
    assert exported.start == first.start == NOW
    assert store(engine, exported, LATER) == store(engine, undated, LATER) == first
    assert store(engine, undated.model_copy(update={"label": "new"}), LATER).start == NOW
    with pytest.raises(InputError, match="began at 2026-03-01T10:00"):
        store(engine, plant)


@pytest.mark.parametrize(("labels", "numbers"), [("abcd", [1, 2, 3, 4]), ("aaaa", [1, 1, 1, 1])])
def test_imports_at_the_same_time_take_turns(engine, plant, labels, numbers):
    together = Barrier(len(labels))

    def run(label):
        together.wait()
        return store(engine, plant.model_copy(update={"label": label})).number

    with ThreadPoolExecutor(len(labels)) as pool:
        assert sorted(pool.map(run, labels)) == numbers
