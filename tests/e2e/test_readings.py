"""A gateway's readings, through Mosquitto, to a daemon."""

import signal
import time

from tests.support.plants import pumps

LOAD = {"topic": "load", "field": "v", "factor": "mode", "bands": {"normal": None, "forced": 80}}
ALERTS = "phf/pumps/alerts"


def readings_taken(daemon):
    return daemon.snapshot("pumps")["sensors"]["load"]["readings"]


def test_a_buffer_neither_clears_nor_chatters_the_alarm_though_the_daemon_is_killed_meanwhile(watch, plant_client):
    accidents = {"no_flow": {"dnf": [["a", "b"]], "threshold": 1e-3}}  # it alarms while the mode is forced
    daemon = watch(pumps(sensors={"load": LOAD | {"time": "t"}}, accidents=accidents))
    began = time.time()
    for minute in range(60):
        plant_client.publish("load", {"v": 97, "t": time.time()})
        plant_client.publish("load", {"v": 60, "t": began - 7200 + 60 * minute})
    daemon.until(lambda: readings_taken(daemon) == 120)
    daemon.stop(signal.SIGKILL)
    for minute in range(60, 120):
        plant_client.publish("load", {"v": 60, "t": began - 7200 + 60 * minute})
    daemon.start().ready().until(lambda: readings_taken(daemon) >= 60)
    assert daemon.snapshot("pumps")["situation"] == {"mode": "forced"}
    assert {alert["state"] for alert in plant_client.objects(ALERTS)} == {"raised"}
    assert len({alert["alert_id"] for alert in plant_client.objects(ALERTS)}) == 1


def test_an_excursion_deep_in_the_brokers_queue_skips_the_delay(watch, plant_client):
    daemon = watch(pumps(sensors={"load": LOAD | {"delay_seconds": 600}}))
    daemon.stop()
    for value in [60] * 300 + [97, 60]:
        plant_client.publish("load", {"v": value})
    daemon.start().ready().until(lambda: readings_taken(daemon) == 302)
    assert daemon.snapshot("pumps")["situation"] == {"mode": "forced"}


def test_a_live_excursion_waits_for_the_delay(watch, plant_client):
    daemon = watch(pumps(sensors={"load": LOAD | {"delay_seconds": 600}}))
    plant_client.publish("load", {"v": 97})
    daemon.until(lambda: readings_taken(daemon) == 1)
    assert daemon.snapshot("pumps")["situation"] == {"mode": "normal"}


def test_a_time_that_no_sensor_reads_is_logged_once(watch, plant_client):
    daemon = watch(pumps(sensors={"load": LOAD}))
    for _ in range(3):
        plant_client.publish("load", {"v": 60, "timestamp": time.time()})
    daemon.until(lambda: readings_taken(daemon) == 3 and "has no `time`" in daemon.log())
    assert daemon.log().count("has no `time`") == 1
