"""Brokers as plants set them up: with limits, with ACLs, and behind other transports."""

import asyncio
import json
import socket
import ssl
import threading
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest
import trustme

from monitor.core.settings import Settings
from monitor.service.mqtt.client import Broker
from tests.support.daemon import Plant, command
from tests.support.plants import event, pumps, write_plant
from tests.support.servers import Link, Mosquitto, broker_settings, eventually, free_port

EVENTS, RISK, ALERTS, STATUS = (f"phf/pumps/{name}" for name in ("events", "risk/no_flow", "alerts", "status"))
VERSIONS = pytest.mark.parametrize("version", ["3.1.1", "5"])


def test_mqtt_5_over_secure_websockets_keeps_events_for_an_absent_monitor(tmp_path, start_daemon, sqlite):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(key := tmp_path / "server.pem")
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\ncertfile {key}\nkeyfile {key}"
    broker = Mosquitto(tmp_path / "broker", f"allow_anonymous true\n{listener}")
    try:
        flags = "--broker", f"wss://127.0.0.1:{port}/mqtt", "--mqtt-ca-file", tmp_path / "ca.pem", "--mqtt-version", "5"
        daemon = start_daemon("--plant", write_plant(tmp_path, pumps()), "--db", sqlite, *flags).ready()
        assert daemon.stop() == 0
        assert "no monitor of 'pumps' answered" in command("send", "pumps", "failure", "a", *flags).stderr
        daemon.start().until(lambda: daemon.metric("phf_accident_alarm"))
        assert "as phf-monitor-pumps (p5, c0" in broker.log()
    finally:
        broker.stop()


def test_alpn_is_offered_in_the_handshake():
    context, offered = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    context.set_alpn_protocols(["h2", "x-amzn-mqtt-ca"])

    def serve(server):
        with suppress(OSError), context.wrap_socket(server.accept()[0], server_side=True) as client:
            offered.append(client.selected_alpn_protocol())

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, args=[server], daemon=True).start()
        flags = "--broker", f"mqtts://127.0.0.1:{server.getsockname()[1]}", "--mqtt-insecure", "--mqtt-version", "5"
        command("send", "pumps", "failure", "a", *flags, "--mqtt-alpn", "x-amzn-mqtt-ca", status=1)
    assert offered == ["x-amzn-mqtt-ca"]


@broker_settings("allow_zero_length_clientid false")
def test_every_client_has_an_id_and_a_subscribe_at_most_eight_filters(mosquitto):
    counts = []

    def count(data, upstream):
        if upstream and data[0] == 0x82:
            counts.append(data.count(b"tag/"))
        return data

    async def subscribe():
        async with Broker(replace(Settings(), broker=link.url)).connect(print) as connection:
            return await connection.subscribe([f"tag/{number}" for number in range(20)])

    with closing(Link(mosquitto.port)) as link:
        link.forward = count
        assert (asyncio.run(subscribe()), counts) == ({}, [8, 8, 4])


@VERSIONS
@pytest.mark.parametrize(
    ("mosquitto", "cause"),
    [("retain_available false", "keeps no retained messages"), ("max_qos 0", "does not offer QoS 1")],
    indirect=["mosquitto"],
)
def test_what_a_broker_lacks_is_named(tmp_path, mosquitto, start_daemon, sqlite, version, cause):
    flags = "--plant", write_plant(tmp_path, pumps()), "--db", sqlite, "--broker", mosquitto.url
    daemon = start_daemon(*flags, "--mqtt-version", version)
    daemon.until(lambda: cause in daemon.get("/readyz")[1])


@pytest.mark.parametrize(
    ("mosquitto", "version"),
    [("max_packet_size 1500", "3.1.1"), ("max_packet_size 1500", "5"), ("message_size_limit 1500", "5")],
    indirect=["mosquitto"],
)
def test_an_oversized_alert_goes_out_shortened_and_in_order(watch, plant_client, version):
    daemon = watch(None, "--mqtt-version", version)
    plant_client.publish(EVENTS, [event(5, "failure", "a", note="x" * 1000), event(6, "repair", "a", id="r")])
    daemon.until(lambda: plant_client.objects(ALERTS, state="cleared") and plant_client.objects(RISK, event_id="r"))
    alerts = {alert["alert_id"]: alert for alert in plant_client.objects(ALERTS)}.values()
    assert [(alert["state"], alert.get("shortened")) for alert in alerts] == [("raised", True), ("cleared", None)]
    daemon.ready().until(lambda: daemon.metric("phf_alerts_unpublished") == 0)
    assert daemon.snapshot("pumps")["accidents"]["no_flow"]["degraded"] == []


def test_under_mqtt_5_a_denied_alert_stays_in_the_outbox_and_a_denied_figure_is_a_fault(watch, mosquitto, plant_client):
    daemon = watch(None, "--mqtt-version", "5", "--tick-seconds", "0.5")
    mosquitto.deny(ALERTS)
    plant_client.publish(EVENTS, event(None, "failure", "a", id="f"))
    daemon.until(lambda: "Not authorized" in daemon.log() and len(plant_client.objects(RISK, event_id="f")) > 1)
    assert (daemon.metric("phf_alerts_unpublished"), plant_client.texts(ALERTS)) == (1, [])

    mosquitto.deny(RISK)
    daemon.until(lambda: plant_client.texts(STATUS)[-1] == "offline" and RISK in daemon.get("/readyz")[1])
    assert "advice" in daemon.until(lambda: plant_client.objects(ALERTS, state="raised"))[0]
    mosquitto.deny()
    assert daemon.ready().metric("phf_alerts_unpublished") == 0


def test_send_fails_if_its_event_is_denied_or_reaches_nobody_and_takes_no_tick_for_an_answer(watch, mosquitto):
    watch(None, "--tick-seconds", "0.2")
    send = "send", "--broker", mosquitto.url
    assert "check the facility's name" in command(*send, "pump", "failure", "a", status=1).stderr
    mosquitto.deny(EVENTS)
    for flags, cause in (
        (["--no-wait"], "Not authorized"),
        (["--mqtt-version", "3.1.1"], "check that the ACL lets events through"),
    ):
        done = command(*send, "pumps", "failure", "a", *flags, status=1)
        assert (done.stdout, cause in done.stderr) == ("", True)


def test_send_is_answered_for_a_late_event_and_for_a_repeat(watch, mosquitto, plant_client):
    daemon = watch(None, "--tick-seconds", "1000")
    plant_client.publish(EVENTS, event(None, "proof_test", "b"))
    daemon.until(lambda: daemon.metric("phf_events_applied_total"))
    late = json.dumps(event(5, "failure", "a", id="f"))
    for _ in range(2):
        assert command("send", "pumps", late, "--broker", mosquitto.url).stdout.splitlines() == [
            "sent 1 event",
            "id: f",
            "no_flow: 9.950e-03 ALARM",
        ]


def test_send_falls_back_for_a_broker_without_mqtt_5(watch, mosquitto):
    watch()
    with closing(Link(mosquitto.port)) as link:
        link.forward = lambda data, upstream: data.replace(b"MQTT\x05", b"MQTT\x06")  # a version that it does not know
        assert "ALARM" in command("send", "pumps", "failure", "a", "--broker", link.url).stdout
    eventually(lambda: "Invalid protocol version" in mosquitto.log())


def with_sensors(**topics):
    rule = {"factor": "mode", "bands": {"normal": None, "forced": 80}}
    return pumps(sensors={name: rule | {"topic": topic} for name, topic in topics.items()})


def only_the_refused_sensor_is_stale(daemon, port):
    with closing(Plant(port)) as plant:
        plant.publish("load", "85")
        plant.publish(EVENTS, event(None, "failure", "a"))
        daemon.until(lambda: plant.objects(ALERTS) and daemon.snapshot("pumps")["situation"] == {"mode": "forced"})
    now = daemon.ready().snapshot("pumps")
    assert (now["stale_sensors"], now["unconfirmed"]) == (["refused"], None)
    return now["sensors"]["refused"]["stale_cause"]


def test_a_filter_that_the_broker_refuses_costs_only_its_sensor(tmp_path, start_daemon, sqlite):
    plugin = next(Path("/usr/lib").glob("**/mosquitto_dynamic_security.so"), None) or pytest.skip("no such plug-in")
    kinds = "publishClientSend", "publishClientReceive", "subscribe", "unsubscribe"
    role = {"rolename": "r", "acls": [{"acltype": "subscribePattern", "topic": "secret/#", "allow": False}]}
    groups = {"groups": [{"groupname": "g", "roles": [{"rolename": "r"}]}], "anonymousGroup": "g"}
    rights = tmp_path / "rights.json"
    rights.write_text(json.dumps({"defaultACLAccess": dict.fromkeys(kinds, True), "roles": [role], **groups}))
    broker = Mosquitto(tmp_path / "broker", f"allow_anonymous true\nplugin {plugin}\nplugin_opt_config_file {rights}")
    try:
        plant = write_plant(tmp_path, with_sensors(load="load", refused="secret/load"))
        daemon = start_daemon("--plant", plant, "--db", sqlite, "--broker", broker.url).ready()
        assert "refuses the subscription to secret/load" in only_the_refused_sensor_is_stale(daemon, broker.port)
    finally:
        broker.stop()


def test_a_filter_on_which_the_broker_hangs_up_costs_only_its_sensor(watch, mosquitto):
    daemon = watch(with_sensors(load="load", refused="a/" * 300 + "b"))  # Mosquitto allows 200 levels
    assert "hangs up on" in only_the_refused_sensor_is_stale(daemon, mosquitto.port)


def test_a_broker_that_hangs_up_on_sys_topics_is_not_asked_again(watch, mosquitto):
    with closing(Link(mosquitto.port)) as link:
        link.forward = lambda data, upstream: None if b"$SYS" in data else data
        daemon = watch(None, "--broker", link.url)
        assert daemon.snapshot("pumps")["accidents"]["no_flow"]["degraded"] == []
