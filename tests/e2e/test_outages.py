"""It never looks healthy when blind, and it resumes unaided."""

import asyncio
import json
import resource
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from benchmarks.faults import LOSSES, fault_run
from monitor.core.settings import Settings
from monitor.service import inbox, serving
from monitor.web.app import application
from tests.support.daemon import Plant, command, patched
from tests.support.plants import event, pumps, write_plant
from tests.support.servers import Mosquitto, Postgres, eventually

EVENTS, STATUS = "phf/pumps/events", "phf/pumps/status"


def journal(db, facility="pumps"):
    return [json.loads(line)["id"] for line in command("events", facility, "--db", db).stdout.splitlines()]


def blind(daemon, metric):
    daemon.until(lambda: daemon.get("/readyz")[0] == 503 and daemon.metric(metric) == 0)
    assert (daemon.get("/healthz")[0], daemon.metric("phf_facility_ready")) == (200, 0)
    daemon.until(lambda: daemon.snapshot("pumps")["accidents"]["no_flow"]["degraded"])


def sees_the_failure(daemon, plant_client, db):
    daemon.ready().until(lambda: plant_client.objects("phf/pumps/alerts", event_id="f"))
    daemon.until(lambda: plant_client.texts(STATUS)[-1] == "online")
    assert journal(db) == ["f"]


@pytest.mark.parametrize("silent", [False, True], ids=["restart", "silence"])
def test_broker(watch, mosquitto, plant_client, sqlite, silent):
    daemon = watch(None, "--mqtt-keepalive-seconds", "2")
    mosquitto.process.send_signal(signal.SIGSTOP) if silent else mosquitto.stop()
    blind(daemon, "phf_broker_connected")
    mosquitto.process.send_signal(signal.SIGCONT) if silent else mosquitto.start()
    eventually(plant_client.client.is_connected)
    plant_client.publish(EVENTS, event(None, "failure", "a", id="f"))
    sees_the_failure(daemon, plant_client, sqlite)


def test_a_locked_database_acknowledges_nothing(watch, plant_client, tmp_path, sqlite):
    daemon = watch()
    with closing(sqlite3.connect(tmp_path / "monitor.db", timeout=30)) as other:
        other.execute("BEGIN IMMEDIATE")
        plant_client.publish(EVENTS, event(None, "failure", "a", id="f"))
        blind(daemon, "phf_database_up")
        daemon.until(lambda: plant_client.texts(STATUS)[-1] == "offline")
        daemon.stop(signal.SIGKILL)
    sees_the_failure(daemon.start(), plant_client, sqlite)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to limit the size of a process's files")
def test_a_full_disk(watch, plant_client, sqlite):
    daemon = watch()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    plant_client.publish(EVENTS, event(None, "failure", "a", id="f"))
    blind(daemon, "phf_database_up")
    assert journal(sqlite) == []
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    sees_the_failure(daemon, plant_client, sqlite)


def test_postgresql_down_while_running_and_at_the_start(watch, plant_client):
    server = Postgres()
    try:
        daemon = watch(db=(db := server.new_database()))
        server.stop()
        plant_client.publish(EVENTS, event(None, "failure", "a", id="f"))
        blind(daemon, "phf_database_up")
        server.start()
        sees_the_failure(daemon, plant_client, db)
        server.stop()
        assert daemon.stop() == 0
        daemon.start().until(lambda: "connection" in daemon.get("/readyz")[1])
        server.start()
        assert daemon.ready().metric("phf_accident_alarm") == 1
    finally:
        server.remove()


def in_process(tmp_path, broker, scenario):
    settings = replace(
        Settings(),
        plant=(write_plant(tmp_path, pumps()),),
        db=f"sqlite:///{tmp_path}/m.db",
        broker=broker.url,
        listen=":0",
    )

    async def run():
        stop = asyncio.Event()
        async with serving.served(settings, application) as (daemon, _), asyncio.TaskGroup() as tasks:
            await serving.set_up_database(daemon, stop)
            tasks.create_task(daemon.run(stop))
            await asyncio.to_thread(scenario, daemon)
            stop.set()

    asyncio.run(run())
    return settings.db


def test_a_flood_stays_within_the_inbox_and_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "_INBOX_MESSAGES", 20)
    broker = Mosquitto(tmp_path / "broker", "allow_anonymous true\nmax_inflight_messages 0")

    def flood(daemon):
        eventually(lambda: not daemon.faults())
        watched = daemon.facilities["pumps"]
        with (
            closing(Plant(broker.port, None)) as plant,
            closing(sqlite3.connect(tmp_path / "m.db", timeout=30)) as other,
        ):
            other.execute("BEGIN IMMEDIATE")
            for i in range(60):
                plant.publish(EVENTS, event(None, "proof_test", "a", id=f"{i}"))
            eventually(lambda: watched.inbox.overflowed)
        eventually(lambda: watched.stepper.facility.counts["applied"] == 60)

    try:
        assert journal(in_process(tmp_path, broker, flood)) == [str(i) for i in range(60)]
    finally:
        broker.stop()


def test_a_vital_task_that_dies_is_logged_and_ends_the_process_though_a_thread_hangs(
    tmp_path, mosquitto, start_daemon, sqlite
):
    env = patched(
        tmp_path,
        """
        import asyncio, time
        from monitor.service.facility_task import FacilityTask

        async def die(self):
            asyncio.get_running_loop().run_in_executor(None, time.sleep, 1000)
            raise TypeError("the cause")

        FacilityTask._pulse = die
        """,
    )
    daemon = start_daemon("--plant", write_plant(tmp_path, pumps()), "--db", sqlite, "--broker", mosquitto.url, env=env)
    assert daemon.process.wait(120) == 1
    assert "TypeError: the cause" in daemon.log()
    assert "leaving without thread" in daemon.log()


def test_a_crash_of_native_code_leaves_a_traceback(watch):
    daemon = watch(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CORE, (0, 0)))
    assert daemon.stop(signal.SIGSEGV) == -signal.SIGSEGV
    assert "Segmentation fault" in daemon.log()


def test_a_typo_in_the_plant_file_leaves_the_stored_plant_watched_until_sighup_brings_a_good_one(
    watch, tmp_path, mosquitto
):
    daemon = watch()
    daemon.stop()
    path = write_plant(tmp_path, pumps(horizn={"hours": 10}))
    assert daemon.start().ready().snapshot("pumps")["revision"] == 1
    assert "plant.json was refused" in daemon.log()
    assert "WARNING: plant.json was refused" in command("status", "--url", daemon.url).stdout
    assert daemon.metric("phf_plant_files_refused") == 1
    empty = "--db", f"sqlite:///{tmp_path}/empty.db", "--broker", mosquitto.url, "--listen", ":0"
    assert "horizn" in command("run", "--plant", path, *empty, status=2).stderr

    write_plant(tmp_path, pumps(horizon={"hours": 10}))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.until(lambda: daemon.snapshot("pumps")["revision"] == 2)
    daemon.until(lambda: daemon.metric("phf_plant_files_refused") == 0)


def test_a_short_fault_run_loses_nothing_and_doubles_nothing():
    result = fault_run(events=3000, kills=5, seed=1)
    assert (result.lost, result.doubled, result.equal_to_replay, result.alerts_missed) == (0, 0, True, 0)
    assert (len(result.faults), result.false_gaps, result.is_left_degraded) == (8, 0, False)
    assert min(result.announced[fault] for fault in LOSSES) > 0
