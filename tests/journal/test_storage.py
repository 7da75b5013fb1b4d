"""Migrations, the stored format, backup and housekeeping."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from knowledge_base.errors import InputError
from monitor.core.times import HOUR
from monitor.journal import timeline
from monitor.journal.database import opened
from monitor.journal.store import Journal
from monitor.journal.tables import heads, metadata
from monitor.journal.upkeep import Retention, thin_history
from tests.support.daemon import command
from tests.support.plants import START, event, pumps, write_plant

FORMATS = Path(__file__).parent / "formats"


def test_the_migrations_give_the_tables_in_the_code(db):
    with opened(db, create=True) as database, database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"compare_type": True}), metadata) == []


def test_a_database_newer_than_the_program_is_refused(db):
    with opened(db, create=True) as database, database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer"), opened(db, create=True):
        pass


@pytest.mark.parametrize("dump", sorted(FORMATS.glob("????.sql")), ids=lambda dump: dump.stem)
def test_a_database_of_each_released_format_opens_whole(dump, db, tmp_path, mosquitto, start_daemon):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
    expected = json.loads(dump.with_suffix(".json").read_text(encoding="utf-8"))
    command("restore", tmp_path / "old.db", "--db", db)
    assert [json.loads(line) for line in command("events", "kept", "--db", db).stdout.splitlines()] == expected[
        "events"
    ]
    assert command("history", "kept", "--verify", "--db", db).stdout == expected["verified"]
    (tmp_path / "again.yaml").write_text(command("export", "kept", "--db", db).stdout, encoding="utf-8")
    assert "unchanged, revision 2" in command("import", tmp_path / "again.yaml", "--db", db).stdout
    now = start_daemon("--db", db, "--broker", mosquitto.url).ready().snapshot("kept")
    assert (now["situation"], now["out_of_service"]["basic_events"]) == ({"mode": "forced"}, {"b": "outage"})


def rows(connection, table):
    found = connection.execute(table.select().order_by(*table.primary_key))
    return [[cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell for cell in row] for row in found]


def test_a_backup_restores_to_the_same_state_and_goes_on(make_rig, tmp_path, postgres):
    rig = make_rig(pumps())
    rig.hours = 9
    rig.send(event(1, "failure", "a"), event(2, "situation", {"mode": "forced"}), b"junk")
    command("backup", tmp_path / "copy?.db", "--db", rig.url)
    assert "exists" in command("backup", tmp_path / "copy?.db", "--db", rig.url, status=2).stderr
    assert "not empty" in command("restore", tmp_path / "copy?.db", "--db", rig.url, status=2).stderr
    target = postgres.new_database()
    command("restore", tmp_path / "copy?.db", "--db", target)
    with opened(target) as restored, restored.read() as copy, rig.database.read() as original:
        for table in set(metadata.sorted_tables) - {heads}:
            assert rows(copy, table) == rows(original, table)
        assert Journal(restored, 1).record()._replace(pending_gap=None) == rig.journal.record()
    command("import", write_plant(tmp_path, pumps(facility="second")), "--db", target)


def test_thinning_keeps_each_hours_peak_and_never_touches_the_journal(make_rig):
    rig = make_rig(pumps())
    for day in (0, 10, 20):
        for minute, kind in enumerate(["repair", "failure", "repair", "proof_test", "proof_test"], 1):
            rig.hours = 24 * day + minute / 60
            rig.send(event(None, kind, "a"))
    thin_history(rig.journal, Retention(full_history_days=7, history_days=15), rig.now())
    minutes = [(figure.time - START) * 60 // HOUR for figure in rig.journal.figures()]
    assert minutes == [14402, 14405, *range(28801, 28806)]
    assert len(rig.events()) == 15


def test_a_journal_is_pruned_on_request_without_losing_the_state(make_rig, monkeypatch):
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 4)
    rig = make_rig(pumps())
    rig.hours = 24 * 20
    before = rig.send([event(24 * day, "situation", {"mode": ("normal", "forced")[day % 2]}) for day in range(1, 21)])
    rig.facility.prune(days=10)
    assert len(rig.events()) == 13
    rig.restart()
    assert rig.send(event(24, "failure", "a")) == before
    assert rig.send(event(None, "failure", "a", id="forgotten"), retained=True) == before
    assert ["pruned" in reason for reason in rig.refusals] == [True, True]
    assert rig.send(event(24 * 9, "failure", "a"))["accidents"]["no_flow"]["alarm"]
    assert "figures reproduced" in command("history", "pumps", "--verify", "--db", rig.url).stdout
