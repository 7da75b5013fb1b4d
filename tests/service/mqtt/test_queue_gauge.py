from types import SimpleNamespace

import pytest

from monitor.service.mqtt.queue_gauge import QueueGauge
from monitor.service.mqtt.record import SessionRecord

LIMIT = 100


@pytest.fixture
def clock():
    return SimpleNamespace(now=0.0)


def connected(clock, record=None):
    gauge = QueueGauge(record or SessionRecord(), LIMIT, lambda: clock.now)
    gauge.note_connection()
    return gauge


def receive(gauge, count):
    for _ in range(count):
        gauge.note_message()


def catch_up(gauge):
    gauge.note_end()
    gauge.end_if_caught_up(is_receiving=False, messages_in_hand=0)


@pytest.mark.parametrize(("count", "is_gap"), [(LIMIT - 1, False), (LIMIT, True)])
def test_without_a_count_a_queue_is_a_gap_from_the_limit_on(clock, count, is_gap):
    receive(gauge := connected(clock), count)
    assert bool(gauge.why_gap()) == is_gap


def test_a_count_that_is_known_decides_instead(clock):
    receive(gauge := connected(clock), LIMIT)
    gauge.note_count()
    assert gauge.why_gap() is None


def test_a_count_that_a_restart_has_begun_anew_is_not_known(clock):
    receive(gauge := connected(clock, SessionRecord(uptime=5000)), LIMIT)
    gauge.note_uptime(12)
    gauge.note_count()
    assert gauge.why_gap()


def test_a_crash_halfway_through_a_queue_does_not_halve_it(clock):
    record = SessionRecord()
    receive(connected(clock, record), LIMIT // 2)
    receive(gauge := connected(clock, record), LIMIT // 2)
    assert gauge.why_gap()


def test_live_messages_after_the_probe_are_no_queue(clock):
    gauge = connected(clock)
    gauge.note_end()
    receive(gauge, LIMIT)
    assert gauge.why_gap() is None


def test_without_a_probe_the_queue_ends_when_messages_slow_down(clock):
    gauge = connected(clock)
    for _ in range(10 * LIMIT):
        clock.now += 0.05
        gauge.note_message()
        gauge.end_if_caught_up(is_receiving=False, messages_in_hand=0)
        assert gauge.why_gap() is None


def test_pauses_of_a_distant_broker_do_not_end_the_queue(clock):
    gauge = connected(clock)
    clock.now += 10
    for _ in range(2):
        receive(gauge, LIMIT // 2)
        clock.now += 0.2
        gauge.end_if_caught_up(is_receiving=False, messages_in_hand=0)
    assert gauge.why_gap()


def test_the_gap_stands_until_the_whole_queue_is_committed(clock):
    receive(gauge := connected(clock), LIMIT)
    gauge.note_end()
    gauge.end_if_caught_up(is_receiving=True, messages_in_hand=1)
    assert gauge.why_gap()
    catch_up(gauge)
    assert gauge.why_gap() is None


@pytest.mark.parametrize(("hears_statistics", "is_gap"), [(False, True), (True, False)])
def test_a_queue_behind_a_stall_is_a_gap_unless_the_broker_would_have_told_of_drops(clock, hears_statistics, is_gap):
    catch_up(gauge := connected(clock))
    if hears_statistics:
        gauge.note_uptime(5000)
    gauge.note_wait(6, unacknowledged=20)
    receive(gauge, LIMIT - 20)
    assert bool(gauge.why_gap()) == is_gap
