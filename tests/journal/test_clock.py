"""Jumps of the system clock, on a facility whose two clocks are both injected."""

import logging
from contextlib import closing
from math import expm1
from unittest.mock import patch

import pytest

from monitor.core.times import DAY, HOUR, MINUTE, SECOND, timestamp
from monitor.journal import timeline
from monitor.journal.clock import NO_DOUBT, Leap
from monitor.journal.store import Journal, NotOwner, claim
from monitor.journal.upkeep import Retention, thin_history
from monitor.pipeline.step import Clock, Facility
from monitor.service.ownership import Share
from monitor.service.timekeeping import Timekeeper
from tests.support.plants import START, event, pumps
from tests.support.rig import Rig

YEAR = 365 * DAY
WITH_ONE_PUMP_OUT = -expm1(-0.01)


class Host:
    """A process on a machine whose clock is wrong by `error`."""

    def __init__(self, rig, error):
        self.error = error
        self.system = Clock(now=lambda: rig.true_time + self.error, monotonic=lambda: rig.true_time / SECOND)
        self.timekeeper = Timekeeper(rig.database, self.system)


class ClockRig(Rig):
    """`hours` is the true time."""

    host = None
    clock = None

    @property
    def true_time(self):
        return START + round(self.hours * HOUR)

    def now(self):
        return self.clock.now() if self.clock else self.true_time

    def restart(self, error=0, host=None, keeps_time=True):
        """Without `keeps_time` it takes the system clock as it is, as release 0.2 did."""
        self.host = host or Host(self, error)
        with self.database.write() as connection:
            epoch = claim(connection, 1)
        self.journal = Journal(self.database, 1, epoch)
        self.clock = self.host.system
        if keeps_time:
            self.clock = self.host.timekeeper.poll({self.name: Share(1, self.revision, epoch)}, running=())[self.name]
        self.facility = Facility(self.name, self.journal, self._settings, self._runner, self.clock)
        self.step(tick=True)

    def accident(self):
        return self.step(tick=True)["accidents"]["no_flow"]

    def tidy(self, days):
        self.facility.prune(days)
        thin_history(self.journal, Retention(days, days), self.now(), clock=self.clock.record())


@pytest.fixture
def rig(db, tmp_path, monkeypatch):
    """It has run for 20 days, with an event on each."""
    monkeypatch.setattr(timeline, "CHECKPOINT_EVERY", 4)
    with closing(ClockRig(db, tmp_path, pumps())) as rig:
        rig.hours = 480
        rig.send([event(24 * day, "confirm") for day in range(1, 21)])
        yield rig


@pytest.fixture
def clock_command(rig, phf):
    def run(*flags, error=0, status=0):
        with patch("time.time_ns", lambda: (rig.true_time + error) * 1000):
            return phf("clock", "pumps", *flags, status=status)

    return run


def dated(time, *words, **fields):
    return event(None, *words, time=timestamp(time), **fields)


def held(rig):
    return len(rig.events()), min(figure.time for figure in rig.journal.figures())


@pytest.mark.parametrize("jump", [YEAR, 2 * MINUTE, -2 * MINUTE, -10 * DAY])
def test_an_event_is_not_stamped_across_a_jump(rig, jump):
    rig.host.error = jump
    rig.hours += 1
    rig.send(event(None, "outage", "a"))
    assert rig.events()[-1].time == pytest.approx(rig.true_time, abs=SECOND)


@pytest.mark.parametrize("jump", [YEAR, -10 * DAY])
def test_no_alarm_clears_until_the_clock_is_back(rig, jump):
    rig.send(event(None, "outage", "a"))
    rig.host.error = jump
    rig.hours += 1
    now = rig.send(event(None, "outage_end", "a"))["accidents"]["no_flow"]
    assert (now["alarm"], now["degraded"]) == (True, ["system clock"])
    rig.host.error = 0
    now = rig.step()["accidents"]["no_flow"]
    assert (now["alarm"], now["degraded"]) == (False, [])


def test_the_facilitys_own_time_never_goes_back(rig):
    rig.host.error = YEAR
    times = [rig.now() for _ in range(1000)]
    assert times == sorted(times)


def test_a_small_step_is_followed(rig):
    rig.host.error = 30 * SECOND
    assert rig.accident()["degraded"] == []
    assert rig.now() == rig.true_time + 30 * SECOND


@pytest.mark.parametrize("jump", [YEAR, -10 * DAY])
@pytest.mark.parametrize("publisher_is_right", [True, False])
def test_an_outage_two_minutes_late_counts_whichever_clock_dated_it(rig, jump, publisher_is_right):
    rig.host.error = jump
    rig.send(event(None, "repair", "a"))
    rig.hours += 1
    publishers_time = rig.true_time + (0 if publisher_is_right else jump)
    rig.send(dated(publishers_time - 2 * MINUTE, "outage", "a"))
    assert rig.accident()["probability"] == pytest.approx(WITH_ONE_PUMP_OUT, rel=1e-3)


@pytest.mark.parametrize(("age", "degraded"), [(10 * SECOND, []), (2 * DAY, ["unconfirmed state"])])
def test_an_event_whose_place_was_a_guess_leaves_a_gap(rig, age, degraded):
    rig.host.error = -5 * DAY
    rig.send(dated(rig.true_time - 5 * DAY - age, "outage", "a"))
    rig.host.error = 0
    assert rig.accident()["degraded"] == degraded


def test_a_restart_does_not_confirm_a_jump(rig):
    rig.host.error = YEAR
    rig.step()
    rig.hours += 5
    rig.restart(error=YEAR)
    assert rig.accident()["degraded"] == ["system clock"]
    assert rig.now() == pytest.approx(rig.true_time, abs=SECOND)


def test_a_jump_that_is_undone_during_a_restart_is_over(rig):
    rig.host.error = YEAR
    rig.step()
    rig.restart()
    assert rig.accident()["degraded"] == []


def test_a_confirmed_jump_is_followed(rig, clock_command):
    rig.host.error = 3 * DAY
    rig.step()
    assert "--confirm" in clock_command(error=3 * DAY, status=1)
    clock_command("--confirm", error=3 * DAY)
    with pytest.raises(NotOwner):
        rig.step(tick=True)
    rig.restart(error=3 * DAY)
    assert rig.accident()["degraded"] == []
    assert rig.now() == rig.true_time + 3 * DAY


def test_a_jump_cannot_be_confirmed_from_a_machine_that_has_not_made_it(rig, clock_command):
    rig.host.error = YEAR
    rig.step()
    assert "ahead of this machine's" in clock_command("--confirm", status=2)
    assert rig.accident()["degraded"] == ["system clock"]


def test_downtime_is_believed_without_a_degradation(rig):
    rig.hours += 8760
    rig.restart()
    assert (rig.now(), rig.accident()["degraded"]) == (rig.true_time, [])


def test_a_clock_that_is_set_right_after_the_start_needs_no_confirmation(rig):
    rig.hours += 5
    rig.restart(error=-YEAR)
    assert rig.accident()["degraded"] == ["system clock"]
    rig.host.error = 0
    assert (rig.now(), rig.accident()["degraded"]) == (rig.true_time, [])


def test_a_start_that_lies_ahead_is_no_jump(db, tmp_path):
    with closing(ClockRig(db, tmp_path, pumps(start=timestamp(START + DAY)))) as rig:
        rig.revise(pumps(start=timestamp(START + DAY), label="Pumps"))
        rig.step()
        rig.restart()
        assert rig.now() == START


@pytest.mark.parametrize("error", [YEAR, -DAY, 0])
def test_a_standby_goes_on_from_the_owners_time(rig, error):
    standby = Host(rig, error)
    for _ in range(2):
        rig.hours += 1 / 3600
        rig.step(tick=True)
        standby.timekeeper.poll({}, running=())
    rig.hours += 2
    rig.restart(host=standby)
    assert rig.now() == pytest.approx(rig.true_time, abs=SECOND)
    assert rig.accident()["degraded"] == (["system clock"] if error else [])


@pytest.mark.parametrize("while_running", [True, False])
def test_nothing_is_deleted_for_a_jump(rig, while_running):
    before = held(rig)
    if while_running:
        rig.host.error = YEAR
    else:
        rig.restart(error=YEAR)
        rig.restart(error=YEAR)
    rig.tidy(days=30)
    assert held(rig) == before


def test_confirmed_downtime_counts_and_what_is_deleted_is_logged(rig, clock_command, caplog):
    rig.hours += 8760
    rig.restart()
    assert "unconfirmed: nothing watched for 8,760 h" in clock_command()
    clock_command("--confirm")
    rig.restart()
    with caplog.at_level(logging.INFO, "monitor"):
        rig.tidy(days=30)
    assert len(rig.events()) == 1
    assert "deleted 19 journal entries before 2025-01-21T00:00:00Z" in caplog.messages
    assert "deleted 21 expired figures, from 2025-01-01T00:00:00Z to 2025-01-21T00:00:00Z" in caplog.messages


@pytest.mark.parametrize(("age", "before"), [(5, 995), (150, 550), (600, 0)])
def test_only_the_leaps_within_an_age_lengthen_it(age, before):
    clock = NO_DOUBT.with_leap(Leap(200 * HOUR, 300 * HOUR)).with_leap(Leap(600 * HOUR, 900 * HOUR))
    assert clock.surely_before(1000 * HOUR, age * HOUR) == before * HOUR


def test_many_leaps_keep_their_whole_length():
    clock = NO_DOUBT
    for day in range(100):
        clock = clock.with_leap(Leap(day * DAY, day * DAY + 2 * HOUR))
    assert (len(clock.leaps), sum(leap.length for leap in clock.leaps)) == (20, 200 * HOUR)


@pytest.mark.parametrize(("unit", "degraded"), [("a", ["unconfirmed state"]), ("b", [])])
def test_an_outage_that_a_stamp_across_a_leap_overrules_is_a_gap(rig, unit, degraded):
    rig.restart(error=YEAR)
    rig.send(event(None, "repair", "a"))
    rig.hours += 1
    rig.send(dated(rig.true_time, "outage", unit))
    assert rig.accident()["degraded"] == degraded


@pytest.fixture(params=["by the last release", "across a restart"])
def ahead(rig, request):
    """A repair of `a` and a revision were stamped a year ahead. An hour later the clock is right again."""
    rig.restart(error=YEAR, keeps_time=request.param == "across a restart")
    rig.send(event(None, "repair", "a", id="ahead"))
    rig.revise(pumps(label="Pumps"))
    rig.step()
    rig.hours += 1
    rig.host.error = 0
    rig.step(tick=True)
    rig.restart()
    return rig


def test_a_journal_that_is_ahead_still_takes_a_late_outage(ahead):
    ahead.send(dated(ahead.true_time - 2 * MINUTE, "outage", "a"))
    now = ahead.accident()
    assert now["probability"] == pytest.approx(WITH_ONE_PUMP_OUT, rel=1e-3)
    assert "system clock" in now["degraded"]


def test_a_journal_that_is_ahead_is_not_pruned(ahead):
    before = held(ahead)
    ahead.tidy(days=30)
    assert held(ahead) == before


def test_a_rewind_puts_each_entry_where_it_really_came(ahead, clock_command, phf):
    ahead.hours += 1
    ahead.send(dated(ahead.true_time - 2 * MINUTE, "outage", "a", id="late"))
    ahead.hours += 1
    clock_command("--rewind")
    ahead.restart()
    assert ahead.journal.entry("ahead").time == pytest.approx(START + 480 * HOUR, abs=SECOND)
    assert ahead.journal.entry("late").time == pytest.approx(START + 482 * HOUR - 2 * MINUTE, abs=SECOND)
    assert ahead.now() == ahead.true_time
    assert max(figure.time for figure in ahead.journal.figures()) <= ahead.true_time + SECOND
    phf("history", "pumps", "--verify")


def test_after_a_rewind_the_state_is_to_be_confirmed_and_an_alarm_can_be_acknowledged(ahead, clock_command):
    ahead.send(event(None, "outage", "a"))
    clock_command("--rewind")
    ahead.restart()
    assert ahead.accident()["degraded"] == ["unconfirmed state"]
    ahead.hours += 1
    ahead.send(event(None, "confirm"), event(None, "acknowledge", accident="no_flow", by="shift"))
    now = ahead.accident()
    assert (now["alarm"], now["degraded"], now["acknowledged"]["by"]) == (True, [], "shift")


def test_a_rewind_is_exact_where_the_daemon_saw_the_clock_come_back(rig, clock_command):
    rig.hours += 50
    rig.restart(error=YEAR)
    rig.send(event(None, "repair", "a", id="ahead"))
    rig.hours += 1
    rig.host.error = 0
    rig.step()
    clock_command("--rewind")
    assert rig.journal.entry("ahead").time == pytest.approx(START + 530 * HOUR, abs=SECOND)


def test_after_a_rewind_a_reading_of_this_year_is_no_old_one(rig, clock_command):
    load = {"topic": "load", "field": "v", "time": "t", "factor": "mode", "bands": {"normal": None, "forced": 80}}
    rig.revise(pumps(sensors={"load": load}))
    rig.restart(error=YEAR)
    rig.step(messages=[rig.message({"v": 10, "t": timestamp(rig.now())}, "load")])
    assert rig.journal.record().newest_readings
    clock_command("--rewind")
    rig.hours += 1
    rig.restart()
    now = rig.step(messages=[rig.message({"v": 90, "t": timestamp(rig.now())}, "load")])
    assert now["situation"] == {"mode": "forced"}


def test_a_rewind_confirms_no_jump_ahead(rig, clock_command):
    before = held(rig)
    rig.host.error = YEAR
    rig.step()
    clock_command("--rewind", error=YEAR)
    rig.restart(error=YEAR)
    rig.tidy(days=30)
    assert held(rig) == before


def test_a_rewind_revives_an_outage_that_the_last_release_lost(rig, clock_command):
    rig.restart(error=YEAR, keeps_time=False)
    rig.send(event(None, "repair", "a"))
    rig.host.error = 0
    rig.hours += 1
    assert not rig.send(dated(rig.true_time - 2 * MINUTE, "outage", "a"))["accidents"]["no_flow"]["alarm"]
    clock_command("--rewind")
    rig.restart()
    assert rig.accident()["probability"] == pytest.approx(WITH_ONE_PUMP_OUT, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "error", "status", "said"),
    [
        (["--rewind", "--dry-run"], 0, 0, "entries moved back: 2"),
        (["--rewind"], -YEAR, 2, "before the journal's beginning"),
        (["--confirm"], 0, 2, "use --rewind"),
    ],
)
def test_a_dry_run_or_a_refusal_changes_nothing(ahead, clock_command, flags, error, status, said):
    before = list(ahead.journal.entries())
    assert said in clock_command(*flags, error=error, status=status)
    assert list(ahead.journal.entries()) == before
    assert ahead.accident()["degraded"] == ["system clock"]
