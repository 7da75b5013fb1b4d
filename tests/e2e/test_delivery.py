"""What the monitor proves of the way by which events reach it, and what it warns of."""

import json
from contextlib import closing

import paho.mqtt.client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.support.plants import event, pumps, write_plant
from tests.support.servers import Link

EVENTS = "phf/pumps/events"
RISK = "phf/pumps/risk/no_flow"
NOTICES = "phf/pumps/notices"
CONNACK_WITH_SESSION = b"\x20\x02\x01\x00"
CONNACK_WITHOUT_SESSION = b"\x20\x02\x00\x00"


def gap(daemon):
    unconfirmed = daemon.snapshot("pumps")["unconfirmed"]
    return unconfirmed["reason"] if unconfirmed else ""


def test_an_event_at_qos_0_is_taken_with_one_warning(watch, plant_client):
    daemon = watch()
    for qos in 1, 0, 0:
        plant_client.publish(EVENTS, event(None, "proof_test", "a"), qos=qos)
    daemon.until(lambda: daemon.metric("phf_events_applied_total") == 3)
    [notice] = daemon.until(lambda: plant_client.objects(NOTICES))
    assert "came at QoS 0" in notice["reason"]
    assert daemon.snapshot("pumps")["warnings"] == [notice["reason"]]
    assert (daemon.log().count("came at QoS 0"), daemon.metric("phf_messages_losable_total")) == (1, 2)


def test_an_event_with_an_expiry_is_taken_with_a_warning(watch, mosquitto):
    daemon = watch(None, "--mqtt-version", "5")
    properties = Properties(PacketTypes.PUBLISH)
    properties.MessageExpiryInterval = 30
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
    client.connect("127.0.0.1", mosquitto.port)
    client.loop_start()
    client.publish(EVENTS, json.dumps(event(None, "failure", "a")), 1, properties=properties).wait_for_publish(60)
    client.disconnect()
    client.loop_stop()
    daemon.until(lambda: daemon.metric("phf_accident_alarm"))
    [warning] = daemon.snapshot("pumps")["warnings"]
    assert "came with an expiry" in warning


def test_a_probe_is_acknowledged_and_is_neither_an_event_nor_refused(watch, plant_client):
    daemon = watch()
    [probe] = daemon.until(lambda: plant_client.texts(EVENTS))
    for payload in *[probe] * 30, event(None, "failure", "a"):  # more than the broker sends without acknowledgements
        plant_client.publish(EVENTS, payload)
    daemon.until(lambda: daemon.metric("phf_accident_alarm"))
    assert (daemon.metric("phf_events_applied_total"), daemon.metric("phf_events_refused_total")) == (1, 0)


def test_an_acl_that_withholds_events_in_silence_is_found_under_mqtt_5(tmp_path, start_daemon, sqlite, mosquitto):
    mosquitto.allow_only("pattern write phf/#", "pattern readwrite phf-sessions/+")
    flags = "--plant", write_plant(tmp_path, pumps()), "--db", sqlite, "--broker", mosquitto.url
    daemon = start_daemon(*flags, "--mqtt-version", "5")
    daemon.until(lambda: "does not deliver it" in daemon.get("/readyz")[1])
    assert "the broker is ready" not in daemon.log()
    mosquitto.deny()
    assert "does not deliver it" in gap(daemon.ready())


def test_an_acl_that_lets_no_probe_through_costs_neither_readiness_nor_a_gap(watch, mosquitto):
    mosquitto.allow_only("pattern read phf/#", "pattern write phf/+/status", "pattern write phf/+/risk/+")
    daemon = watch()
    daemon.stop()
    assert gap(daemon.start().ready()) == ""
    assert "not proven" in daemon.log()


def test_a_session_that_the_broker_never_reports_is_proven_by_its_subscriptions(watch, mosquitto):
    with closing(Link(mosquitto.port)) as link:  # as ActiveMQ does
        link.forward = lambda data, upstream: data.replace(CONNACK_WITH_SESSION, CONNACK_WITHOUT_SESSION)
        daemon = watch(None, "--broker", link.url)
        daemon.stop()
        assert gap(daemon.start().ready()) == ""


def test_a_lost_session_is_a_gap_though_the_broker_reports_it_as_present(watch, mosquitto):
    with closing(Link(mosquitto.port)) as link:
        daemon = watch(None, "--broker", link.url)
        link.forward = lambda data, upstream: data.replace(CONNACK_WITHOUT_SESSION, CONNACK_WITH_SESSION)
        daemon.stop(), mosquitto.stop(), mosquitto.forget_sessions(), mosquitto.start()
        assert "delivers nothing through it" in gap(daemon.start().ready())


def test_a_message_that_matches_no_subscription_is_warned_of(watch, mosquitto, plant_client):
    sensor = {"topic": "tag.load", "factor": "mode", "bands": {"normal": None, "forced": 80}}
    with closing(Link(mosquitto.port)) as link:
        link.forward = lambda data, upstream: data if upstream else data.replace(b"tag.load", b"tag/load")
        daemon = watch(pumps(sensors={"load": sensor}), "--broker", link.url)
        plant_client.publish("tag.load", "85")
        [warning] = daemon.until(lambda: daemon.snapshot("pumps")["warnings"])
        assert "'tag/load', which matches no subscription" in warning


def test_a_listed_publisher_that_falls_silent_degrades_until_its_heartbeat(watch, plant_client):
    daemon = watch(pumps(publishers={"gw": {"stale_after_seconds": 2}}), "--tick-seconds", "1000")
    daemon.until(lambda: daemon.metric("phf_publisher_silent", publisher="gw"))
    daemon.until(lambda: plant_client.objects(RISK, degraded=["publisher gw is silent"]))
    heard = len(plant_client.objects(RISK))
    plant_client.publish(EVENTS, {"type": "heartbeat", "publisher": "gw", "sequence": 0})
    daemon.until(lambda: [] in [each["degraded"] for each in plant_client.objects(RISK)[heard:]])


def test_a_long_queue_is_no_gap_only_if_listed_publishers_have_numbered_all_of_it(watch, mosquitto, plant_client):
    def queue(events):
        daemon.stop()
        for each in events:
            plant_client.publish(EVENTS, each)
        daemon.start().ready().until(lambda: daemon.metric("phf_events_applied_total") == len(events))

    mosquitto.allow_only("pattern readwrite #")  # which leaves out the count of drops
    daemon = watch(pumps(publishers={"gw": {"stale_after_seconds": 1000}}), "--mqtt-queue-limit", 10)
    numbered = [event(None, "proof_test", "a", publisher="gw", sequence=number) for number in range(1, 21)]
    queue(numbered[:10])
    assert gap(daemon) == ""
    queue([*numbered[10:], event(None, "proof_test", "b")])
    assert "10 messages or more waited" in daemon.until(lambda: gap(daemon))
