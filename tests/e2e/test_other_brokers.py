"""What the manual's table of brokers says of RabbitMQ and NATS."""

import signal
from contextlib import closing

import pytest

from tests.support.daemon import Plant, command
from tests.support.other_brokers import Nats, RabbitMq
from tests.support.plants import event, pumps, write_plant


@pytest.fixture(scope="module")
def rabbitmq(tmp_path_factory):
    with closing(RabbitMq(tmp_path_factory.mktemp("rabbitmq"))) as broker:
        yield broker


@pytest.fixture(scope="module")
def nats(tmp_path_factory):
    with closing(Nats(tmp_path_factory.mktemp("nats"))) as broker:
        yield broker


@pytest.fixture(params=["rabbitmq", "nats"])
def broker(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def start(tmp_path, start_daemon, sqlite):
    def start(broker, facility, *flags):
        plant = write_plant(tmp_path, pumps(facility=facility))
        return start_daemon("--plant", plant, "--db", sqlite, "--broker", broker.url, *flags)

    return start


def queue_while_down(daemon, broker, facility, count):
    daemon.stop(signal.SIGKILL)
    with closing(Plant(broker.port, None)) as plant:
        for number in range(count):
            plant.publish(f"phf/{facility}/events", event(None, "proof_test", "a", id=f"{number}"))
    daemon.start().ready().until(lambda: daemon.metric("phf_events_applied_total") == count)


def test_events_wait_for_a_killed_monitor_without_a_gap(start, broker):
    daemon = start(broker, "waits").ready()
    queue_while_down(daemon, broker, "waits", 30)
    assert daemon.snapshot("waits")["unconfirmed"] is None
    assert "not proven" not in daemon.log()
    assert "ALARM" in command("send", "waits", "failure", "a", "--broker", broker.url).stdout


def test_a_queue_as_long_as_the_limit_is_a_gap_where_no_drops_are_counted(start, broker):
    daemon = start(broker, "long", "--mqtt-queue-limit", 30).ready()
    queue_while_down(daemon, broker, "long", 30)
    assert "30 messages or more waited" in daemon.until(lambda: daemon.snapshot("long")["unconfirmed"])["reason"]


def test_a_facility_whose_topic_rabbitmq_changes_is_not_ready(start, rabbitmq):
    daemon = start(rabbitmq, "site.unit1")
    daemon.until(lambda: "delivers phf/site.unit1/events as phf/site/unit1/events" in daemon.get("/readyz")[1])
    assert "the broker is ready" not in daemon.log()


def test_an_event_whose_topic_rabbitmq_changes_is_refused_aloud(start, rabbitmq):
    daemon = start(rabbitmq, "site.unit2")
    daemon.until(lambda: "watching revision" in daemon.log())
    with closing(Plant(rabbitmq.port, None)) as plant:
        plant.publish("phf/site.unit2/events", event(None, "failure", "a"))
    daemon.until(lambda: "refused 1: a message came on 'phf/site/unit2/events'" in daemon.log())
    assert daemon.metric("phf_events_applied_total") == 0
