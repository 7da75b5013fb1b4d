"""Each entry says how it came, and when."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.request import Request, urlopen

from monitor.core.times import HOUR
from monitor.journal.queries import acknowledgements
from monitor.web.users import set_user
from tests.support.daemon import command
from tests.support.plants import START, event, pumps, write_plant
from tests.web.conftest import signed

LOAD = {"topic": "load", "factor": "mode", "bands": {"normal": None, "forced": 80}}


def origins(rig):
    return [entry.origin for entry in rig.journal.arrivals()]


def test_each_way_in_has_its_origin(make_rig):
    rig = make_rig(pumps(sensors={"load": LOAD}))
    rig.send(event(None, "failure", "a"))
    rig.step(messages=[rig.message(b"90", "load")])
    rig.step(gap="the session was lost")
    assert origins(rig) == ["monitor", "mqtt", "sensor", "monitor"]


def test_no_payload_passes_for_another_origin(make_rig):
    rig = make_rig(pumps(sensors={"load": LOAD}))
    rig.send(
        event(None, "failure", "a", by="shift"),
        event(None, "sensor", id="sensor-1", sensors={"load": {"value": "normal", "stale": False}}),
        event(None, "gap", id="gap-1"),
        event(None, "repair", "a", origin="person"),
    )
    assert origins(rig)[1:] == ["mqtt"] * 3
    assert "unknown key 'origin'" in rig.refusals[0]


def test_events_prints_the_arrival_only_on_request(make_rig):
    rig = make_rig(pumps())
    rig.hours = 3
    rig.send(sent := event(1, "failure", "a", id="late"))
    assert json.loads(command("events", "pumps", "--db", rig.url).stdout) == sent
    with_arrival = json.loads(command("events", "pumps", "--arrival", "--db", rig.url).stdout)
    assert with_arrival == sent | {"received_at": "2025-01-01T03:00:00Z", "origin": "mqtt"}


def test_an_earlier_releases_entries_are_of_unknown_origin(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript((Path(__file__).parent / "formats/0002.sql").read_text(encoding="utf-8"))
    lines = command("events", "kept", "--arrival", "--db", f"sqlite:///{tmp_path}/old.db").stdout.splitlines()
    assert {json.loads(line)["origin"] for line in lines} == {"unknown"}


def test_an_acknowledgement_has_its_arrival_beside_its_own_time(make_rig):
    rig = make_rig(pumps())
    rig.hours = 5
    rig.send(event(1, "failure", "a"), event(2, "acknowledge", accident="no_flow", by="shift"))
    (entry,) = acknowledgements(rig.journal, since=START, until=rig.now())
    assert (entry.time, entry.received_at) == (START + 2 * HOUR, START + 5 * HOUR)


def test_the_http_api_tells_a_person_from_a_publisher_who_gives_that_name(
    db, tmp_path, mosquitto, plant_client, start_daemon
):
    users = tmp_path / "users"
    set_user(users, "shift", "a long password")
    flags = "--plant", write_plant(tmp_path, pumps()), "--db", db, "--broker", mosquitto.url
    daemon = start_daemon(*flags, "--http-users-file", users).ready()
    path = "/api/v1/facilities/pumps/events"
    body = json.dumps(event(None, "outage", "a", id="typed")).encode()
    with urlopen(Request(daemon.url + path, body, signed("shift", "a long password"))) as answer:
        assert json.load(answer)["origin"] == "person"
    plant_client.publish("phf/pumps/events", event(None, "outage_end", "a", id="published", by="shift"))
    daemon.until(lambda: "published" in daemon.get(path)[1])
    listed = json.loads(daemon.get(path)[1])["events"]
    assert [entry["origin"] for entry in listed] == ["mqtt", "person", "monitor"]
