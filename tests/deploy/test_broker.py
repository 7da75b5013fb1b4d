"""The shipped Mosquitto settings and ACL, with the real broker and the real daemon."""

from contextlib import closing

import pytest

from monitor.feeds import sparkplug_payload
from tests.deploy.rig import DEPLOY, ShippedMosquitto, birth
from tests.support.daemon import EXAMPLE, command
from tests.support.servers import eventually

EVENTS = "phf/reactor-7/events"


@pytest.fixture
def daemon(tmp_path, broker, start_daemon):
    database = f"sqlite:///{tmp_path}/monitor.db"
    return start_daemon("--plant", EXAMPLE, "--db", database, "--sparkplug-commands", *broker.flags()).ready()


def publish_while_away(broker, daemon, count):
    assert daemon.stop() == 0
    plant = broker.client("plant")
    for number in range(count):
        plant.publish(EVENTS, {"id": f"e{number}", "type": "proof_test", "unit": "quench"})


def proof_tests_taken(broker, daemon):
    """From the journal, since the count of events includes those of sensors that have gone stale meanwhile."""
    daemon.ready()
    broker.client("plant").publish(EVENTS, "the end of the queue")
    daemon.until(lambda: daemon.metric("phf_events_refused_total"))
    database = f"sqlite:///{broker.folder.parent}/monitor.db"
    return command("events", "reactor-7", "--db", database).stdout.count("proof_test")


def test_the_monitor_may_do_all_that_it_does_and_the_others_no_more_than_their_part(broker, daemon):
    plant, viewer = broker.client("plant", "spBv1.0/#"), broker.client("viewer", "#")
    viewer.publish(EVENTS, {"type": "failure", "unit": "chiller"})
    plant.publish("phf/reactor-7/risk/runaway", "not the monitor's", retain=True)

    assert "runaway: " in command("send", "reactor-7", "failure", "pump_a", *broker.flags("plant")).stdout
    plant.publish(EVENTS, {"type": "failure", "unit": "pump_b"})
    plant.publish(EVENTS, "not an event")
    plant.publish("plant/reactor-7/tt101", "86")
    daemon.until(lambda: any(topic == "spBv1.0/plant/NCMD/reactor-7" for topic, _ in plant.heard))
    plant.publish(*birth(vibration=8.2))

    sensed = {"jacket_temperature": "high", "vibration": "high"}
    daemon.until(lambda: sensed.items() <= daemon.snapshot("reactor-7")["situation"].items())
    kinds = {"status", "risk", "assessors", "alerts", "rejected", "events"}
    daemon.until(lambda: {topic.split("/")[2] for topic, _ in viewer.heard} == kinds)
    daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 0)
    assert daemon.metric("phf_units_out_of_service") == 2
    assert "not the monitor's" not in viewer.texts("phf/reactor-7/risk/runaway")

    plant.publish("spBv1.0/plant/NDATA/another", bytes(sparkplug_payload.MAX_PAYLOAD_BYTES))
    daemon.process.kill()
    eventually(lambda: viewer.texts("phf/reactor-7/status")[-1] == "offline")
    assert "oversize" not in (broker.folder / "log").read_text()


def test_an_edge_node_hears_its_hosts_state_and_its_devices_commands(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text((DEPLOY / "mosquitto/phf.acl").read_text() + "topic write spBv1.0/#\n")  # the viewer plays the host
    with closing(ShippedMosquitto(tmp_path, acl_file=acl)) as broker:
        node, host = broker.client("plant", "spBv1.0/#"), broker.client("viewer")
        topics = ["spBv1.0/STATE/scada", "spBv1.0/g/DCMD/n/d", "spBv1.0/g/NCMD/n"]
        for topic in "spBv1.0/g/NDATA/another", *topics:
            host.publish(topic, "{}")
        eventually(lambda: len(node.heard) >= len(topics))
        assert [topic for topic, _ in node.heard] == topics


def test_a_client_without_a_password_is_turned_away(broker):
    done = command("send", "reactor-7", "failure", "pump_a", "--broker", broker.url, status=1)
    assert "not authorized" in done.stderr.lower()


def test_more_events_than_the_default_queue_holds_survive_a_restart_of_both(broker, daemon):
    publish_while_away(broker, daemon, 1600)
    broker.stop()
    broker.start()
    assert proof_tests_taken(broker, daemon.start()) == 1600


@pytest.mark.parametrize("broker", [{"max_queued_messages": 10, "sys_interval": 1}], indirect=True)
def test_what_a_full_queue_drops_is_counted(broker, daemon):
    publish_while_away(broker, daemon, 25)
    daemon.start().until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 15)
    assert proof_tests_taken(broker, daemon) == 10
    daemon.until(lambda: daemon.metric("phf_facility_unconfirmed"))
