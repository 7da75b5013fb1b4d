import json
import sqlite3
from contextlib import closing
from math import expm1
from pathlib import Path

import pytest
from sqlalchemy import select

from knowledge_base.sql import revisions
from monitor.core.times import HOUR
from monitor.journal import backup
from monitor.journal.database import Database, DatabaseError, opened
from monitor.journal.tables import checkpoints
from tests.support.daemon import command
from tests.support.plants import event, pumps, write_plant
from tests.support.rig import Rig

SECOND_CHECKPOINT = 1736589600000000


@pytest.mark.parametrize(("pruned_before", "kept"), [(None, []), (SECOND_CHECKPOINT, [SECOND_CHECKPOINT])])
def test_of_the_first_formats_checkpoints_only_the_beginning_of_a_pruned_journal_stays(tmp_path, pruned_before, kept):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript((Path(__file__).parent / "formats/0001.sql").read_text(encoding="utf-8"))
        old.execute("UPDATE journal_heads SET pruned_before = ?", [pruned_before])
        old.commit()
    with opened(f"sqlite:///{tmp_path}/old.db") as database, database.read() as connection:
        assert list(connection.scalars(select(checkpoints.c.time))) == kept
        assert revisions.load(connection, "kept").from_now is None


def test_commands_that_only_read_leave_a_database_to_its_own_release(db, tmp_path):
    dump = Path(__file__).parent / "formats/0001.sql"
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
    with closing(Database(f"sqlite:///{tmp_path}/old.db")) as source, closing(Database(db, create=True)) as database:
        database.migrate("0001")
        backup._copy(source, database)
        events = [json.loads(line) for line in command("events", "kept", "--db", db).stdout.splitlines()]
        assert events == json.loads(dump.with_suffix(".json").read_text(encoding="utf-8"))["events"]
        plant = write_plant(tmp_path, pumps(facility="kept"))
        for words in ("history", "kept"), ("export", "kept"), ("backup", tmp_path / "backup.db"):
            assert "migrated" not in command(*words, "--db", db).stderr
        assert "would be revision 3" in command("import", plant, "--dry-run", "--db", db).stdout
        assert database.earlier_format() == "0001"
        assert "migrated from format 0001" in command("import", plant, "--db", db).stderr
        assert database.earlier_format() is None
    with closing(sqlite3.connect(tmp_path / "old.db")) as old, closing(sqlite3.connect(tmp_path / "backup.db")) as new:
        for (table,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            assert set(new.execute(f"SELECT * FROM {table}")) == set(old.execute(f"SELECT * FROM {table}"))


def test_a_backup_that_a_migration_overtakes_is_refused(tmp_path, monkeypatch):
    copy = backup._copy
    monkeypatch.setattr(backup, "_copy", lambda source, target: source.migrate() or copy(source, target))
    with closing(Database(f"sqlite:///{tmp_path}/old.db", create=True)) as database:
        database.migrate("0001")
        with pytest.raises(DatabaseError, match="migrated meanwhile"):
            backup.back_up(database, tmp_path / "backup.db")
    assert not (tmp_path / "backup.db").exists()


class LaterRig(Rig):
    """Its clock starts at the last event of 0001-pruned.sql."""

    def now(self):
        return super().now() + 3000 * HOUR


def test_a_journal_that_the_first_release_pruned_keeps_its_wear_and_takes_an_import(tmp_path):
    """`a` ran 1,000 h normally and 1,000 h forced, and was off at the pruning. `b` was tested at 1,500 h."""

    def plant(scale):
        amendments = {"mode": {"normal": 1, "forced": 4, "off": 0}}
        events = {
            "a": {"model": {"type": "weibull", "scale": scale, "shape": 2}, "amendments": amendments},
            "b": {"model": {"type": "exponential", "rate": 1e-5}, "hidden": True},
        }
        return pumps(facility="pruned", factors={"mode": {"values": ["normal", "forced", "off"]}}, basic_events=events)

    def figures(now):
        a, b = (now["basic_events"][name] for name in "ab")
        return pytest.approx((a["wear"], a["probability"], b["probability"]))

    def expected(scale):
        """The equivalent age of `a` is 3,000 h."""
        now, ahead = (3000 / scale) ** 2, (4000 / scale) ** 2
        return -expm1(-now), -expm1(now - ahead), -expm1(-1e-5 * 3500)

    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript((Path(__file__).parent / "formats/0001-pruned.sql").read_text(encoding="utf-8"))
    with closing(LaterRig(f"sqlite:///{tmp_path}/old.db", tmp_path, plant(20000))) as rig:
        rig.hours = 1000
        assert figures(rig.send(event(4000, "situation", {"mode": "normal"}))) == expected(20000)
        rig.revise(plant(10000))
        rig.restart()
        assert figures(rig.step(tick=True)) == expected(10000)
