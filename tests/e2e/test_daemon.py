"""The daemon as users meet it, through a real Mosquitto."""

import json
import re
import signal
import subprocess
from math import expm1

import pytest

from monitor.feeds.sparkplug_payload import encode
from tests.support.daemon import EXAMPLE, Plant, command
from tests.support.plants import event, pumps, write_plant
from tests.support.servers import eventually, program

EVENTS, RISK, ALERTS, STATUS = (f"phf/pumps/{name}" for name in ("events", "risk/no_flow", "alerts", "status"))


def test_an_industrial_fault_tree_agrees_with_scram(outside_cases, tmp_path, mosquitto, plant_client, start_daemon, db):
    tree = outside_cases / "aralia" / "baobab1.xml"
    failed, changed = re.subn(r'(name="e1">\s*<float value=")[^"]*', r"\g<1>1", tree.read_text())
    assert changed == 1
    (tmp_path / "failed.xml").write_text(failed)
    report = subprocess.check_output(
        [program("scram"), "--bdd", "--probability", "true", "-l", "1", tmp_path / "failed.xml"]
    )
    expected = pytest.approx(float(re.search(rb'<sum-of-products[^>]* probability="([^"]+)', report)[1]), rel=1e-5)

    plant = {"facility": "baobab", "fault_trees": [str(tree)], "accidents": {"top": {"gate": "r1", "threshold": 1e-3}}}
    command("import", write_plant(tmp_path, plant), "--db", db)
    (tmp_path / "plant.json").unlink()
    daemon = start_daemon("--db", db, "--broker", mosquitto.url).ready()
    first = daemon.until(lambda: plant_client.objects("phf/baobab/risk/top"))[0]
    assert f"{first['probability']:.5e}" == "1.01708e-04"

    failure = json.dumps({"id": "f", "type": "failure", "unit": "e1"})
    publish = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(mosquitto.port), "-q", "1"]
    subprocess.run([*publish, "-t", "phf/baobab/events", "-m", failure], check=True)
    assert daemon.until(lambda: plant_client.objects("phf/baobab/risk/top", event_id="f"))[0]["probability"] == expected
    assert daemon.metric("phf_accident_probability", facility="baobab", accident="top") == expected
    before = daemon.snapshot("baobab")
    assert daemon.stop() == 0
    after = daemon.start().ready().snapshot("baobab")
    assert after | {"time": None} == before | {"time": None}
    assert daemon.metric("phf_accident_alarm", facility="baobab", accident="top") == 1
    assert [(a["state"], a["probability"]) for a in plant_client.objects("phf/baobab/alerts")] == [("raised", expected)]


def test_wrong_messages_are_refused_and_the_next_is_taken(watch, plant_client):
    daemon = watch()
    wrong = ["{", event(None, "failure", "c"), event(None, "situation", {"mode": "x"}), "9" * 2_000_000]
    for payload in (*wrong, event(None, "failure", "a", id="good")):
        plant_client.publish(EVENTS, payload)
    daemon.until(
        lambda: plant_client.objects(RISK, event_id="good") and len(plant_client.texts("phf/pumps/rejected")) == 4
    )
    reasons = [each["reason"] for each in plant_client.objects("phf/pumps/rejected")]
    assert all(c in r for c, r in zip(("not JSON", "unit 'c'", "value 'x'", "larger than"), reasons, strict=True))
    assert daemon.metric("phf_events_refused_total") == 4


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_what_comes_while_it_is_down_is_assessed_at_its_own_time(watch, plant_client, how):
    daemon = watch()
    daemon.until(lambda: plant_client.texts(STATUS)[-1:] == ["online"])
    assert daemon.stop(how) == (0 if how == signal.SIGTERM else -how)
    eventually(lambda: plant_client.texts(STATUS)[-1] == "offline")
    plant_client.publish(EVENTS, event(5, "failure", "a"))
    plant_client.publish(EVENTS, event(6, "repair", "a"))
    daemon.start().until(lambda: len(plant_client.objects(ALERTS)) == 2)
    assert [(a["state"], a["time"][11:13]) for a in plant_client.objects(ALERTS)] == [
        ("raised", "05"),
        ("cleared", "06"),
    ]


def test_send_status_events_and_replay_tell_one_story(watch, mosquitto, tmp_path, sqlite):
    daemon = watch()
    send = ("send", "--broker", mosquitto.url, "pumps")
    command(*send, "situation", "mode=forced", "--time", "2025-03-01T00:00:00Z")
    assert f"no_flow: {-expm1(-0.04):.3e} ALARM" in command(*send, "failure", "a").stdout
    assert "unknown unit 'z'" in command(*send, "failure", "z", status=2).stderr
    command(*send, "proof_test", "b", "time=2025-04-01T00:00:00Z")
    command(*send, json.dumps(event(None, "proof_test", "b")), "--time", "2025-05-01T00:00:00Z")
    assert re.findall(r'"time":"2025-(..)', command("events", "pumps", "--db", sqlite).stdout) == ["03", "04", "05"]
    shown = command("status", "--url", daemon.url).stdout
    assert all(words in shown for words in ("ALARM", "mode = forced", "a (failure)"))
    (tmp_path / "journal.jsonl").write_text(command("events", "pumps", "--db", sqlite).stdout)
    last = command("replay", tmp_path / "plant.json", tmp_path / "journal.jsonl", "--json").stdout.splitlines()[-1]
    assert json.loads(last)["accidents"]["no_flow"]["probability"] == pytest.approx(-expm1(-0.04))
    daemon.stop()
    assert "no daemon answers" in command("status", "--url", daemon.url, status=1).stderr


def test_an_import_takes_effect_and_what_it_removes_goes_away(watch, mosquitto, plant_client, tmp_path, db):
    def sensor(topic):
        return {"topic": topic, "factor": "mode", "bands": {"normal": None, "forced": 80}}

    daemon = watch(pumps(sensors={"old": sensor("old/load")}), db=db)
    odd = "loss/of #flow+ 冷却"
    revised = pumps(accidents={odd: {"dnf": [["a"]], "threshold": 0.5}}, sensors={"new": sensor("new/+")})
    command("import", write_plant(tmp_path, revised), "--db", db)
    daemon.until(lambda: "watching revision 2" in daemon.log())
    plant_client.publish("new/load", "85")
    daemon.until(lambda: daemon.snapshot("pumps")["situation"] == {"mode": "forced"})
    assert daemon.metric("phf_accident_probability", accident=odd) == pytest.approx(-expm1(-0.04))
    assert daemon.metric("phf_accident_probability", accident="no_flow") is None

    heard_at = daemon.metric("phf_last_message_timestamp_seconds")
    plant_client.publish("old/load", "10")
    newcomer = Plant(mosquitto.port)
    daemon.until(lambda: newcomer.texts("phf/pumps/risk/loss%2Fof %23flow%2B 冷却") and newcomer.texts(STATUS))
    newcomer.close()
    assert newcomer.texts(RISK) == []
    assert daemon.metric("phf_last_message_timestamp_seconds") == heard_at


def test_in_the_example_plant_sensors_move_beta_the_accident_and_the_advice(
    mosquitto, plant_client, start_daemon, sqlite, tmp_path
):
    def settled(**situation):
        now = daemon.snapshot("reactor-7")
        ready = all(report["status"] == "ok" for report in now["assessors"].values())
        return ready and situation.items() <= now["situation"].items() and now

    daemon = start_daemon("--plant", EXAMPLE, "--db", sqlite, "--broker", mosquitto.url).ready()
    before = daemon.until(settled)
    plant_client.publish("plant/reactor-7/tt101", "96.5")
    plant_client.publish("spBv1.0/plant/NBIRTH/reactor-7", encode([("bdSeq", 0), ("Agitator/Vibration", 9.0)], 0, 0))
    plant_client.publish("phf/reactor-7/events", event(None, "situation", {"operating_mode": "forced"}))
    after = daemon.until(lambda: settled(jacket_temperature="critical", vibration="high", operating_mode="forced"))

    def value(now, assessor, key):
        return now["assessors"][assessor]["values"][key]

    beta = value(after, "wall_strength", "beta")
    assert beta < value(before, "wall_strength", "beta")
    assert value(after, "pumps_needed", "components") > value(before, "pumps_needed", "components")
    wall, relief = (after["basic_events"][name]["probability"] for name in ("wall_bursts", "relief_stuck"))
    assert wall == value(after, "wall_strength", "probability")
    runaway, rupture = (after["accidents"][name]["probability"] for name in ("runaway", "rupture"))
    # A runaway that comes and goes meets the relief valve before the horizon's end, when it is not yet at its worst.
    at_worst = runaway * (1 - (1 - wall) * (1 - relief))
    assert 0.9 * at_worst < rupture < at_worst
    daemon.until(lambda: daemon.metric("phf_assessor_value", assessor="wall_strength", name="beta") == beta)
    daemon.until(lambda: plant_client.objects("phf/reactor-7/assessors/wall_strength")[-1]["values"]["beta"] == beta)

    (tmp_path / "journal.jsonl").write_text(command("events", "reactor-7", "--db", sqlite).stdout)
    command("export", "reactor-7", "--db", sqlite, "-o", tmp_path / "stored.yaml")
    last = command("replay", tmp_path / "stored.yaml", tmp_path / "journal.jsonl", "--json").stdout.splitlines()[-1]
    assert json.loads(last)["assessors"]["wall_strength"] == after["assessors"]["wall_strength"]


def test_a_silent_sensor_shows_in_the_snapshot_and_the_metrics(watch, plant_client):
    sensor = {"topic": "load", "factor": "mode", "map": {"OFF": "normal", "ON": "forced"}, "stale_after_seconds": 1}
    plant_client.publish("load", "OFF", retain=True)
    daemon = watch(pumps(sensors={"load": sensor | {"on_stale": "forced"}}))
    daemon.until(lambda: daemon.metric("phf_sensor_stale", sensor="load") == 1)
    now = daemon.snapshot("pumps")
    assert (now["situation"], now["accidents"]["no_flow"]["degraded"]) == ({"mode": "forced"}, ["load"])
    assert daemon.metric("phf_accident_degraded") == 1


def test_send_names_its_event_so_that_it_can_be_retracted_and_answers_in_the_plants_terms(watch, mosquitto, sqlite):
    watch(pumps(accidents={"no_flow": {"dnf": [["a", "b"]], "threshold": "0.05/yr"}}))
    send = ("send", "--broker", mosquitto.url, "pumps")
    _, named, figure = command(*send, "failure", "a", "common_cause=false").stdout.splitlines()
    assert figure == "no_flow: 8.760e-02/yr ALARM"  # b's 1e-5 an hour
    assert "8.760e-02/yr" in command("history", "pumps", "--db", sqlite).stdout
    assert "ALARM" not in command(*send, "retract", named.removeprefix("id: ")).stdout
    assert "warning: no event with the id 'x'" in command(*send, "retract", "x").stderr
    assert "ALARM" in command(*send, "outage", "b").stdout
    assert "ALARM" not in command(*send, "outage_end", "b").stdout
