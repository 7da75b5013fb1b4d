"""A database that has lost what was acknowledged must not pass for whole."""

import shutil
import signal

import pytest

from tests.support.daemon import command
from tests.support.plants import event, pumps, write_plant

EVENTS = "phf/pumps/events"


def gap(daemon):
    unconfirmed = daemon.snapshot("pumps")["unconfirmed"]
    return unconfirmed["reason"] if unconfirmed else ""


def remove_database(folder):
    for file in folder.glob("monitor.db*"):
        file.unlink()


def test_a_restore_is_a_gap_until_it_is_confirmed(watch, tmp_path, mosquitto, sqlite, postgres):
    first = watch()
    command("backup", tmp_path / "backup.db", "--db", sqlite)
    first.stop()
    restored = postgres.new_database()
    command("restore", tmp_path / "backup.db", "--db", restored)
    daemon = watch(db=restored)
    assert "restored from a backup" in gap(daemon)
    command("send", "pumps", "confirm", "--broker", mosquitto.url)
    daemon.stop(signal.SIGKILL)
    assert gap(daemon.start().ready()) == ""


@pytest.mark.parametrize("older", ["a copy", "a new database"])
def test_a_database_behind_the_brokers_mark_is_a_gap_though_the_queue_fills_it_up(
    watch, tmp_path, plant_client, sqlite, older
):
    daemon = watch()
    command("backup", tmp_path / "backup.db", "--db", sqlite)
    plant_client.publish(EVENTS, event(None, "outage", "a", id="bypass"))
    daemon.until(lambda: plant_client.objects("phf/pumps/risk/no_flow", event_id="bypass"))
    daemon.stop()
    remove_database(tmp_path)
    if older == "a copy":
        shutil.copy(tmp_path / "backup.db", tmp_path / "monitor.db")
    for number in range(5):
        plant_client.publish(EVENTS, event(None, "proof_test", "b", id=f"{number}"))
    assert "the database is behind" in gap(daemon.start().ready())


@pytest.mark.parametrize("fate", ["deleted", "replaced", "overwritten"])
def test_a_daemon_whose_file_is_gone_is_not_ready_and_acknowledges_nothing(watch, tmp_path, plant_client, sqlite, fate):
    daemon = watch()
    backup = tmp_path / "backup.db"
    command("backup", backup, "--db", sqlite)
    if fate == "deleted":
        remove_database(tmp_path)
    elif fate == "replaced":
        shutil.copy(backup, tmp_path / "new.db").replace(tmp_path / "monitor.db")
    else:
        shutil.copyfile(backup, tmp_path / "monitor.db")
    plant_client.publish(EVENTS, event(None, "failure", "a"))
    daemon.until(lambda: f"was {fate} while in use" in daemon.get("/readyz")[1])
    daemon.until(lambda: plant_client.texts("phf/pumps/status")[-1] == "offline")
    assert (tmp_path / "monitor.db").exists() == (fate != "deleted")

    daemon.stop(signal.SIGKILL)
    remove_database(tmp_path)
    shutil.copy(backup, tmp_path / "monitor.db")
    daemon.start().until(lambda: daemon.metric("phf_accident_alarm"))


def test_two_plant_files_with_one_facility_name_are_refused(tmp_path, mosquitto, sqlite):
    first = write_plant(tmp_path, pumps())
    second = shutil.copy(first, tmp_path / "second.json")
    flags = "--db", sqlite, "--broker", mosquitto.url, "--listen", "127.0.0.1:0"
    error = command("run", "--plant", first, "--plant", second, *flags, status=2).stderr
    assert f"the facility 'pumps' is also that of {second}" in error
    assert f"the facility 'pumps' is also that of {first}" in error
