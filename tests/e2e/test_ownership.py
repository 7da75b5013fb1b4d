"""Many facilities, many processes."""

import json
import signal
import time
from contextlib import closing

import psycopg
import pytest

from monitor.service.ownership import _HANDOVER_SECONDS
from tests.support.daemon import command, patched
from tests.support.plants import event, pumps, write_plant
from tests.support.servers import Link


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
    standby = standing_by(start_daemon("--db", db, "--broker", mosquitto.url))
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


def standing_by(daemon):
    daemon.until(lambda: "standby" in daemon.get("/readyz")[1])
    return daemon


def test_an_owner_that_has_lost_only_its_broker_yields_and_is_not_handed_its_share_back(
    tmp_path, watch, postgres, mosquitto, plant_client, start_daemon
):
    db, other = postgres.new_database(), write_plant(tmp_path, pumps(facility="other"), "other.json")
    with closing(Link(mosquitto.port)) as link:
        cut_off = watch(None, "--plant", other, "--broker", link.url, db=db)
        sound = start_daemon("--db", db, "--broker", mosquitto.url).ready()
        link.cut()
        plant_client.publish("phf/pumps/events", event(None, "failure", "a"))
        sound.until(lambda: owned(sound) == {"pumps", "other"} and sound.metric("phf_accident_alarm", facility="pumps"))
        time.sleep(_HANDOVER_SECONDS + 2)  # a handover would begin at once
        assert (owned(sound), owned(cut_off)) == ({"pumps", "other"}, set())
        assert cut_off.log().count("yielding to a standby") == 1
        link.mend()
        sound.stop()
        cut_off.until(lambda: len(owned(cut_off)) == 2)
        cut_off.ready()


def test_an_owner_whose_step_hangs_says_so_and_yields(tmp_path, watch, postgres, mosquitto, plant_client, start_daemon):
    env = patched(
        tmp_path,
        """
        import time
        from monitor.pipeline.step import Facility
        from monitor.service import readiness

        step, readiness._STUCK_SECONDS, readiness._NO_STEP_SECONDS = Facility.step, 1, 5
        Facility.step = lambda self, work: time.sleep(1000) if work.messages else step(self, work)
        """,
    )
    owner = watch(db=(db := postgres.new_database()), env=env)
    plant_client.publish("phf/pumps/events", event(None, "failure", "a"))
    owner.until(lambda: "a step has taken more than" in owner.get("/readyz")[1])
    assert (list(owner.snapshot("pumps")["health"]["faults"]), owner.metric("phf_database_up")) == (["step"], 1)
    standby = start_daemon("--db", db, "--broker", mosquitto.url)
    standby.ready().until(lambda: standby.metric("phf_accident_alarm"))
    assert standing_by(owner).stop() == 0


def test_two_processes_through_pgbouncer_in_session_mode(watch, postgres, mosquitto, plant_client, start_daemon):
    with postgres.pgbouncer(postgres.new_database()) as db:
        owner = watch(db=db)
        standby = standing_by(start_daemon("--db", db, "--broker", mosquitto.url))
        owner.stop(signal.SIGKILL)
        plant_client.publish("phf/pumps/events", event(None, "failure", "a"))
        standby.ready().until(lambda: standby.metric("phf_accident_alarm"))
