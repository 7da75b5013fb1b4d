"""Mosquitto retains its count of drops for 60 s. These brokers have the default queue, and wait out that minute."""

import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tests.support.daemon import Daemon, Plant
from tests.support.plants import event, pumps, write_plant
from tests.support.servers import Mosquitto

EXPIRY_SECONDS = 63  # it may publish the count a second or two after the drop


def watched_once(stack, folder, broker):
    """A daemon that has subscribed, and has stopped again."""
    plant = write_plant(folder, pumps())
    daemon = Daemon(folder, "--plant", plant, "--db", f"sqlite:///{folder}/m.db", "--broker", broker.url)
    stack.callback(daemon.stop)
    daemon.ready().stop()
    return daemon


def overflow(broker):
    with closing(Plant(broker.port, None)) as plant:
        for number in range(1101):
            plant.publish("phf/pumps/events", event(None, "proof_test", "a", id=f"{number}"))


def default_broker(stack, folder):
    broker = Mosquitto(folder / "broker", "allow_anonymous true\nmax_queued_messages 1000")
    stack.callback(broker.stop)
    return broker


def gap_after_return(daemon):
    daemon.start().ready()
    return daemon.until(lambda: daemon.snapshot("pumps")["unconfirmed"])["reason"]


@pytest.fixture(scope="module")
def a_minute_later(tmp_path_factory):
    with ExitStack() as stack:
        unused_broker = default_broker(stack, tmp_path_factory.mktemp("unused"))
        folder = tmp_path_factory.mktemp("overflowed")
        overflowed_broker = default_broker(stack, folder)
        absent_daemon = watched_once(stack, folder, overflowed_broker)
        overflow(overflowed_broker)
        time.sleep(EXPIRY_SECONDS)
        yield SimpleNamespace(unused_broker=unused_broker, absent_daemon=absent_daemon)


def test_drops_are_a_gap_though_the_count_had_expired_at_our_first_start(a_minute_later, tmp_path):
    with ExitStack() as stack:
        daemon = watched_once(stack, tmp_path, a_minute_later.unused_broker)
        overflow(a_minute_later.unused_broker)
        time.sleep(2)  # until it has published the count
        assert "dropped 101 messages" in gap_after_return(daemon)


def test_a_full_queue_is_a_gap_though_the_count_has_expired_by_our_return(a_minute_later):
    assert "1000 messages or more waited" in gap_after_return(a_minute_later.absent_daemon)
    assert a_minute_later.absent_daemon.metric("phf_broker_dropped_messages_total") is None
