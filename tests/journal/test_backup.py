"""Backups on disks as they really are."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.daemon import COMMAND, command
from tests.support.disks import with_mounts
from tests.support.plants import event, pumps
from tests.support.rig import Rig

EVENTS = 600


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(f"sqlite:///{tmp_path}/monitor.db", tmp_path, pumps())) as rig:
        rig.send(*(event(None, "proof_test", "a", id=f"{i}", note="x" * 900) for i in range(EVENTS)))
        command("backup", tmp_path / "whole.db", "--db", rig.url)
        (tmp_path / "disk").mkdir()
        yield rig


def events_in(file):
    with closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT count(event_id) FROM journal_events").fetchone()[0]


@pytest.mark.parametrize(("room", "fits"), [(0.8, False), (1.6, True)])
def test_a_backup_on_a_tight_disk_is_whole_or_absent(rig, tmp_path, room, fits):
    size = round((tmp_path / "whole.db").stat().st_size * room)
    backup = [*COMMAND, "backup", "disk/b.db", "--db", rig.url]
    script = [f"mount -t tmpfs -o size={size} none disk; trap 'cp -r disk kept' EXIT;", backup]
    done = with_mounts(script, cwd=tmp_path)
    kept = list((tmp_path / "kept").iterdir())
    if fits:
        assert (done.returncode, [events_in(file) for file in kept]) == (0, [EVENTS])
    else:
        assert (done.returncode, kept, "disk is full" in done.stderr) == (1, [], True)


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_restore_from_read_only_media(rig, tmp_path, mode):
    file = (tmp_path / "whole.db").rename(tmp_path / "disk" / "b.db")
    with closing(sqlite3.connect(file)) as backup:
        backup.execute(f"PRAGMA journal_mode={mode}")  # earlier releases left it in WAL mode
    restore = [*COMMAND, "restore", file, "--db", "sqlite:///restored.db"]
    done = with_mounts(["mount --bind disk disk; mount -o remount,bind,ro disk;", restore], cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert events_in(tmp_path / "restored.db") == EVENTS


def test_a_database_in_use_is_restored_with_its_log_and_a_cut_file_is_refused(rig, tmp_path):
    command("restore", tmp_path / "monitor.db", "--db", f"sqlite:///{tmp_path}/moved.db")
    assert events_in(tmp_path / "moved.db") == EVENTS
    (tmp_path / "cut.db").write_bytes((tmp_path / "whole.db").read_bytes()[:-20_000])
    done = command("restore", tmp_path / "cut.db", "--db", f"sqlite:///{tmp_path}/none.db", status=1)
    assert "cut.db is not a sound backup" in done.stderr
    assert not (tmp_path / "none.db").exists()
