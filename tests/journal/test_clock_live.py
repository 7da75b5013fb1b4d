"""Real daemons whose own view of the system clock is patched. The machine's clock is never touched."""

import json
import signal
import time
from datetime import datetime

import pytest

from tests.support.daemon import patched
from tests.support.plants import event, pumps, write_plant

YEAR = 365 * 86400
EVENTS = "phf/pumps/events"


class WrongClock:
    def __init__(self, folder, seconds):
        self._file = folder / "clock-error"
        self.set(seconds)
        self.env = patched(
            folder,
            f"""
            import pathlib, time
            true_time = time.time_ns
            time.time_ns = lambda: true_time() + int(pathlib.Path({str(self._file)!r}).read_text()) * 10**9
            """,
        )

    def set(self, seconds):
        (draft := self._file.with_suffix(".new")).write_text(str(seconds))
        draft.replace(self._file)


@pytest.fixture
def flags(tmp_path, mosquitto):
    return "--plant", write_plant(tmp_path, pumps()), "--broker", mosquitto.url, "--tick-seconds", 0.3


def accident(daemon):
    status, text = daemon.get("/api/v1/facilities/pumps")
    return json.loads(text)["accidents"]["no_flow"] if status == 200 else {}


def shows_the_true_time(daemon):
    return abs(datetime.fromisoformat(daemon.snapshot("pumps")["time"]).timestamp() - time.time()) < 60


def send(daemon, client, name, *words, **fields):
    client.publish(EVENTS, event(None, *words, id=name, **fields))
    daemon.until(lambda: f'"{name}"' in daemon.get("/api/v1/facilities/pumps/events")[1])


def test_a_year_ahead_and_back_leaves_the_plant_in_this_year(flags, tmp_path, plant_client, start_daemon):
    clock = WrongClock(tmp_path, 0)
    daemon = start_daemon(*flags, "--db", f"sqlite:///{tmp_path}/monitor.db", env=clock.env).ready()
    clock.set(YEAR)
    send(daemon, plant_client, "ahead", "repair", "b")
    daemon.until(lambda: accident(daemon)["degraded"] == ["system clock"])
    assert "phf-monitor clock pumps --confirm" in daemon.snapshot("pumps")["warnings"][0]
    clock.set(0)
    send(daemon, plant_client, "late", "outage", "a", time=time.time() - 120)
    daemon.until(lambda: accident(daemon)["alarm"] and accident(daemon)["degraded"] == [])
    assert shows_the_true_time(daemon)


def test_a_running_daemon_comes_back_from_next_year(flags, db, phf, tmp_path, plant_client, start_daemon):
    clock = WrongClock(tmp_path, YEAR)
    daemon = start_daemon(*flags, "--db", db, env=clock.env).ready()
    send(daemon, plant_client, "ahead", "outage", "a")
    clock.set(0)
    daemon.until(lambda: "--rewind" in daemon.log())
    assert "Entries moved back: 1" in phf("clock", "pumps", "--rewind")
    daemon.until(lambda: accident(daemon).get("degraded") == ["unconfirmed state"])
    send(daemon, plant_client, "checked", "confirm")
    daemon.until(lambda: accident(daemon)["degraded"] == [])
    assert accident(daemon)["alarm"]
    assert shows_the_true_time(daemon)


def test_a_standby_whose_clock_is_a_year_ahead_keeps_the_owners_time(flags, postgres, tmp_path, start_daemon):
    flags = *flags, "--db", postgres.new_database()
    owner = start_daemon(*flags).ready()
    standby = start_daemon(*flags, env=WrongClock(tmp_path, YEAR).env)
    standby.until(lambda: "standby" in standby.get("/readyz")[1])
    time.sleep(2)  # in which it sees the owner write
    owner.stop(signal.SIGKILL)
    standby.ready()
    assert "system clock" in accident(standby)["degraded"]
    assert shows_the_true_time(standby)
