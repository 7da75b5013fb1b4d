"""Databases that are not ours alone, or not as we would have made them."""

from contextlib import closing

import psycopg
import pytest
from hypothesis import given, strategies
from sqlalchemy import text

from knowledge_base.errors import InputError
from monitor.journal.database import Database, DatabaseError, opened
from monitor.service.ownership import Ownership
from tests.support.daemon import command
from tests.support.plants import event, pumps
from tests.support.rig import Rig


@pytest.mark.parametrize("encoding", ["LATIN1", "WIN1251", "SQL_ASCII"])
def test_text_that_the_encoding_lacks_comes_back_as_it_was(postgres, tmp_path, encoding):
    odd = "Kühlung 冷却 € 🔥"
    plant = pumps(label=odd, accidents={odd: {"dnf": [["a", "b"]], "threshold": 5e-3}})
    with closing(Rig(postgres.new_database(encoding), tmp_path, plant)) as rig:
        failure = event(None, "failure", "a", id="€1", note=odd)
        rig.send(failure, event(None, "failure", "€"))
        rig.restart()
        assert rig.send(failure)["accidents"][odd]["alarm"]
        assert [(each.id, each.note) for each in rig.events()] == [("€1", odd)]
        assert "'€'" in rig.journal.recent_refusals(1)[0]["reason"]
        assert "unchanged" in rig.revise(plant)


def test_any_text_survives_latin1_and_what_fits_is_stored_plainly(postgres):
    with closing(Database(postgres.new_database("LATIN1"))) as database, database.read() as connection:

        @given(strategies.lists(strategies.sampled_from(["\x1a", "20ac", ";", "é", "€", "\\u20ac", "\U0010ffff"])))
        def comes_back(pieces):
            assert connection.scalar(text("SELECT CAST(:t AS text)"), {"t": "".join(pieces)}) == "".join(pieces)

        comes_back()
        assert connection.scalar(text("SELECT octet_length(:t)"), {"t": "Kühl"}) == 4


@pytest.mark.parametrize("version", ["ae1027a6acf", "0001"])
def test_another_applications_alembic_version_is_left_alone(db, tmp_path, version):
    with closing(Database(db, create=True)) as other, other.write() as connection:
        connection.execute(text("CREATE TABLE alembic_version (version_num varchar(32) PRIMARY KEY)"))
        connection.execute(text("INSERT INTO alembic_version VALUES (:v)"), {"v": version})
    with pytest.raises(InputError, match="holds no plant"), opened(db):
        pass
    with closing(Rig(db, tmp_path, pumps())) as rig:
        rig.send(event(None, "failure", "a", id="f"))
    assert '"f"' in command("events", "pumps", "--db", db).stdout
    with opened(db) as database, database.read() as connection:
        assert connection.scalars(text("SELECT version_num FROM alembic_version")).all() == [version]


def test_a_version_that_another_application_adds_later_is_named_as_such(db):
    with opened(db, create=True) as database, database.write() as connection:
        connection.execute(text("INSERT INTO alembic_version VALUES ('ae1027a6acf')"))
    with pytest.raises(InputError, match="another application"), opened(db):
        pass


def test_installations_in_separate_schemas_each_own_their_facilities(postgres, tmp_path):
    url, processes = postgres.new_database(), []
    for schema in "public", "north", "south", "south":
        with psycopg.connect(url) as connection:
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
        rig = Rig(f"{url}?options=-csearch_path%3D{schema}", tmp_path, pumps())
        processes.append((rig, Ownership(rig.database, ())))
    try:
        owns = [ownership.poll()["pumps"].epoch is not None for _, ownership in processes]
        assert owns == [True, True, True, False]
        assert [ownership.poll()["pumps"].has_standby for _, ownership in processes[:3]] == [False, False, True]
    finally:
        for rig, ownership in processes:
            ownership.close(), rig.close()


def test_once_a_restart_is_noticed_no_dead_connection_is_left_for_a_step(postgres, tmp_path):
    with closing(Rig(postgres.new_database(), tmp_path, pumps())) as rig:
        with psycopg.connect(rig.url) as other:
            ours = "datname = current_database() AND pid <> pg_backend_pid()"
            other.execute(f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE {ours}")
        with pytest.raises(DatabaseError):
            rig.journal.last_seqs()
        assert rig.send(event(None, "failure", "a"))["accidents"]["no_flow"]["alarm"]
