"""Many facilities, many processes."""

import json
import signal
from contextlib import closing

import psycopg
import pytest

from tests.support.daemon import command
from tests.support.plants import event, pumps, write_plant


def owned(daemon):
    status, text = daemon.get("/api/v1/facilities")
    return {each["name"] for each in json.loads(text)["facilities"] if each["owned"]} if status == 200 else set()


def test_a_second_daemon_on_one_sqlite_file_is_refused(watch, sqlite, mosquitto):
    daemon = watch()
    second = command("run", "--db", sqlite, "--broker", mosquitto.url, "--listen", "127.0.0.1:0", status=1)
    assert "already running" in second.stderr
    assert daemon.get("/readyz")[0] == 200


def test_processes_share_the_facilities_and_take_over_from_each_other(
    tmp_path, postgres, mosquitto, plant_client, start_daemon
):
    db, names = postgres.new_database(), {"north", "south", "east", "west"}
    plants = [
        flag for name in names for flag in ("--plant", write_plant(tmp_path, pumps(facility=name), f"{name}.json"))
    ]
    first, second = (start_daemon(*plants, "--db", db, "--broker", mosquitto.url) for _ in range(2))
    first.until(lambda: len(owned(first)) == len(owned(second)) == 2 and owned(first) | owned(second) == names)
    first.ready(), second.ready()
    first.stop(signal.SIGKILL)
    for name in names:
        plant_client.publish(f"phf/{name}/events", event(None, "failure", "a"))
    second.until(lambda: all(second.metric("phf_accident_alarm", facility=name) for name in names))


def test_a_frozen_owner_is_replaced_and_cannot_write_when_it_wakes(
    watch, postgres, mosquitto, plant_client, start_daemon
):
    owner = watch(db=(db := postgres.new_database()))
    standby = start_daemon("--db", db, "--broker", mosquitto.url)
    standby.until(lambda: "standby" in standby.get("/readyz")[1])
    assert standby.get("/api/v1/facilities/pumps")[0] == 503
    owner.process.send_signal(signal.SIGSTOP)
    plant_client.publish("phf/pumps/events", event(None, "failure", "a"))  # it lands in the frozen owner's socket
    standby.ready().until(lambda: standby.metric("phf_accident_alarm"))
    owner.process.send_signal(signal.SIGCONT)
    owner.until(lambda: "standby" in owner.get("/readyz")[1])
    assert owner.metric("phf_accident_probability") is None
    assert len(command("events", "pumps", "--db", db).stdout.splitlines()) == 1
    standby.ready().until(lambda: plant_client.texts("phf/pumps/status")[-1] == "online")


def test_a_former_owners_unfinished_write_does_not_keep_its_successor_out(watch, postgres):
    daemon = watch(db=(db := postgres.new_database()))
    daemon.stop(signal.SIGKILL)
    with closing(psycopg.connect(db)) as frozen:
        frozen.execute("UPDATE journal_heads SET written_at = 0")
        daemon.start().ready()
        with pytest.raises(psycopg.OperationalError):
            frozen.commit()


def test_one_facilitys_trouble_does_not_stall_another(tmp_path, watch, postgres, plant_client):
    db, other = postgres.new_database(), write_plant(tmp_path, pumps(facility="other"), "other.json")
    daemon = watch(None, "--plant", other, db=db)
    with psycopg.connect(db) as blocker:
        blocker.execute(
            "SELECT 1 FROM journal_heads h JOIN facilities ON id = facility_id WHERE name = 'other' FOR UPDATE OF h"
        )
        for name in ("other", "pumps"):
            plant_client.publish(f"phf/{name}/events", event(None, "failure", "a"))
        daemon.until(lambda: daemon.metric("phf_facility_ready", facility="other") == 0)
        daemon.until(lambda: plant_client.objects("phf/pumps/alerts"))
        assert (daemon.metric("phf_facility_ready", facility="pumps"), plant_client.texts("phf/other/alerts")) == (
            1,
            [],
        )
    daemon.ready().until(lambda: plant_client.objects("phf/other/alerts"))
