from types import SimpleNamespace

import pytest

from monitor.service.mqtt.continuity import Continuity


@pytest.fixture
def clock():
    return SimpleNamespace(now=0.0)


def after_a_backlog(clock, dropped=7):
    continuity = Continuity({"dropped": dropped}, lambda: clock.now)
    continuity.note_message(was_queued=True, follows_another=False)
    return continuity


@pytest.mark.parametrize(("count", "words"), [(9, "dropped 2 "), (3, "dropped 3 ")], ids=["a rise", "a restart"])
def test_a_crash_between_the_backlog_and_the_count_hides_no_drop(clock, count, words):
    stored, _ = after_a_backlog(clock).take()
    clock.now += 3600
    restarted = Continuity(stored, lambda: clock.now)
    restarted.dropped = count
    assert words in restarted.own_drops(is_receiving=False, is_unconfirmed=False)


def test_an_old_backlog_does_not_make_a_drop_ours(clock):
    continuity = after_a_backlog(clock)
    clock.now += 31
    for continuity.dropped in 7, 9:
        assert continuity.own_drops(is_receiving=False, is_unconfirmed=False) is None
    assert continuity.record.dropped == 9


def test_a_confirmation_holds_in_the_end_under_a_feed_that_never_pauses(clock):
    continuity = after_a_backlog(clock)
    continuity.dropped = 9
    assert continuity.own_drops(is_receiving=True, is_unconfirmed=False)
    assert continuity.own_drops(is_receiving=True, is_unconfirmed=True) is None
    assert continuity.own_drops(is_receiving=True, is_unconfirmed=False)  # that confirmation may have been queued
    clock.now += 31
    for is_unconfirmed in True, False:
        assert continuity.own_drops(is_receiving=True, is_unconfirmed=is_unconfirmed) is None
