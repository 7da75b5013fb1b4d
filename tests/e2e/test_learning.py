import json

import pytest

from tests.support.daemon import command
from tests.support.plants import pumps, write_plant


def test_a_daemon_gives_bands_and_says_when_the_plant_fails_more_often(tmp_path, mosquitto, plant_client, start_daemon):
    plant = {key: value for key, value in pumps(error_factor=3).items() if key != "start"}
    db = f"sqlite:///{tmp_path}/monitor.db"
    daemon = start_daemon("--plant", write_plant(tmp_path, plant), "--db", db, "--broker", mosquitto.url).ready()

    def banded():
        accident = daemon.snapshot("pumps")["accidents"]["no_flow"]
        if band := accident.get("uncertainty"):
            assert band["mean"] == pytest.approx(accident["probability"], rel=0.15)  # never of an earlier figure
        return band and accident

    def verdict():
        return daemon.snapshot("pumps")["evidence"]

    assert daemon.until(banded)["uncertainty"]["age_seconds"] is not None
    assert not daemon.until(lambda: verdict()["time"] and verdict())["fails_more_often"]

    kinds = "failure", "repair", "failure", "repair", "failure"
    plant_client.publish("phf/pumps/events", [{"id": f"e{i}", "type": k, "unit": "a"} for i, k in enumerate(kinds)])
    band = daemon.until(lambda: (accident := banded()) and accident["alarm"] and accident)["uncertainty"]
    assert daemon.metric("phf_accident_uncertainty", statistic="p95") == pytest.approx(band["p95"])
    assert daemon.metric("phf_accident_above_limit") == pytest.approx(band["above_limit"])
    daemon.until(lambda: daemon.metric("phf_evidence_fails_more_often") == 1)
    assert (verdict()["families"], daemon.metric("phf_evidence_family_fails_more_often", family="a")) == (["a"], 1)
    status = command("status", "--url", daemon.url).stdout
    assert "too low: a (3 failures" in status and "chance above the limit" in status
    assert json.loads(command("evidence", "pumps", "--db", db, "--json").stdout)["families"]["a"]["failures"] == 3

    plant_client.publish("phf/pumps/events", [{"type": "retract", "retracts": f"e{i}"} for i in (0, 2, 4)])
    daemon.until(lambda: not verdict()["fails_more_often"])
    assert daemon.snapshot("pumps")["revision"] == 1
