from types import SimpleNamespace

from monitor.service.mqtt.hang_ups import HangUps, Request

LARGE, SMALL = Request("publish", "alerts", 2000), Request("publish", "alerts", 500)
RISK = Request("publish", "risk", 3000)


def test_only_the_culprit_is_withheld_and_for_longer_after_each_new_try():
    clock = SimpleNamespace(now=0.0)
    hang_ups = HangUps(lambda: clock.now)
    assert (hang_ups.note([LARGE, RISK]), hang_ups.careful) == (False, False)
    assert (hang_ups.note([RISK, LARGE]), hang_ups.careful) == (False, True)
    assert hang_ups.note([LARGE])
    for seconds in 10, 20, 40, 80, 160, 300, 300:
        clock.now += seconds - 1
        assert [bool(hang_ups.why_withheld(each)) for each in (LARGE, SMALL, RISK)] == [True, False, False]
        clock.now += 1
        assert hang_ups.why_withheld(LARGE) is None
        assert hang_ups.note([RISK, LARGE])


def test_hang_ups_that_are_far_apart_blame_nothing():
    clock = SimpleNamespace(now=0.0)
    hang_ups = HangUps(lambda: clock.now)
    for _ in range(5):
        clock.now += 61
        assert (hang_ups.note([RISK]), hang_ups.careful, hang_ups.why_withheld(RISK)) == (False, False, None)
