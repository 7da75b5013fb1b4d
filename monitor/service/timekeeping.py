"""Each facility's time, which does not follow the system clock across a jump that nobody has confirmed.

A facility's time is the system clock's, for as long as that agrees with the time that has elapsed. When they part by
more than `LARGEST_STEP`, either may be the wrong one. The facility then goes on by elapsed time, so its events keep
their order and their spacing, and every accident is degraded. That ends when the system clock agrees again, or when an
admin says that it is right (`monitor.journal.rewinding`).

At its start, a facility's time is taken from the best witness:

1. If this process has watched an owner write, the time goes on from there. So a standby notices that its own clock is
   another, before it stamps anything.
2. If the last owner had seen the clock jump ahead, and it has not come back, the jump still stands.
3. Otherwise all that is known is that it is no earlier than the last write. A system clock that is behind that has
   jumped. One that is ahead is believed, since downtime looks just the same, but the *leap* is noted, and adds nothing
   to the age of what might be deleted.
"""

import sys
import threading
import time
from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import select

from monitor.core.times import SECOND
from monitor.journal.clock import LARGEST_STEP, ClockRecord, Leap
from monitor.journal.database import Database
from monitor.journal.store import Journal
from monitor.journal.tables import heads
from monitor.pipeline.step import Clock
from monitor.service.logs import facility_log
from monitor.service.ownership import Share

_FRESH = 10 * SECOND
"""A write tells the time only if it is seen within this long."""


class FacilityClock:
    """One facility's time, while this process owns it. Any thread may read it.

    The time is kept as its `origin`: what it was when no time had elapsed.
    """

    def __init__(self, name: str, system: Clock, stored: ClockRecord, last_time: int, witnessed: int | None) -> None:
        """`last_time` is the latest that the facility has had, or 0. `witnessed` is the origin of the last owner."""
        self._name = name
        self._system = system
        self._log = facility_log(name)
        self._lock = threading.Lock()
        self._record = ClockRecord(leaps=stored.leaps)
        self._last_given = last_time
        """Elapsed time is read with some jitter, which must not put one event behind the one before."""
        elapsed = _elapsed(system)
        without_the_jump = system.now() - stored.offset
        if not last_time:
            self._origin = system.now() - elapsed
        elif witnessed is not None and stored.resumed_at is None:
            self._origin = witnessed
        elif stored.offset > 0 and without_the_jump >= last_time - LARGEST_STEP:
            self._origin = without_the_jump - elapsed
        else:
            self._origin = last_time - elapsed
            self._record = self._record._replace(resumed_at=last_time)

    def now(self) -> int:
        with self._lock:
            elapsed = _elapsed(self._system)
            system_time = self._system.now()
            own_time = max(self._origin + elapsed, self._last_given)
            offset = system_time - own_time
            may_be_downtime = self._record.resumed_at is not None and offset > 0
            if abs(offset) > LARGEST_STEP and not may_be_downtime:
                self._note_jump(offset)
                self._last_given = own_time
                return own_time
            if self._record.has_jumped or self._record.resumed_at is not None:
                self._note_agreement(Leap(since=own_time, until=system_time))
            self._origin = system_time - elapsed
            self._last_given = system_time
            return system_time

    def record(self) -> ClockRecord:
        self.now()
        return self._record

    def _note_jump(self, offset: int) -> None:
        if abs(offset - self._record.offset) > SECOND:  # anything less is the jitter of reading two clocks
            self._record = self._record._replace(offset=offset)
            self._log.error("%s", *self._record.advice(self._name))

    def _note_agreement(self, leap: Leap) -> None:
        if self._record.has_jumped:
            self._log.info("the system clock agrees with the facility's time again")
        self._record = ClockRecord(leaps=self._record.leaps).with_leap(leap)
        if leap in self._record.leaps:
            self._log.warning(
                "by the system clock, nothing watched the plant for %s. That counts as downtime, but makes nothing old "
                "enough to delete until `phf-monitor clock %s --confirm`",
                leap,
                self._name,
            )


class _Write(NamedTuple):
    """A facility's last write, as this process saw it."""

    time: int
    looked_at: int
    """The elapsed time when it last looked."""
    origin: int | None
    """The writer's, if the write was seen as it happened."""


class Timekeeper:
    """Watches the facilities' writes, and makes a clock for each that this process comes to own."""

    def __init__(self, database: Database, system: Clock) -> None:
        self._database = database
        self._system = system
        self._writes: dict[int, _Write] = {}

    def poll(self, shares: Mapping[str, Share], running: Collection[str]) -> dict[str, Clock]:
        """Give a clock for each facility that is owned but not running. This blocks on the database."""
        self._watch()
        return {
            name: self._new_clock(name, share.facility_id)
            for name, share in shares.items()
            if share.epoch is not None and name not in running
        }

    def _watch(self) -> None:
        with self._database.read() as connection:
            rows = connection.execute(select(heads.c.facility_id, heads.c.written_at)).all()
        elapsed = _elapsed(self._system)
        for facility_id, written_at in rows:
            last = self._writes.get(facility_id)
            origin = None
            if last and last.time == written_at:
                origin = last.origin
            elif last and written_at > last.time and elapsed - last.looked_at < _FRESH:
                origin = written_at - elapsed
            self._writes[facility_id] = _Write(time=written_at, looked_at=elapsed, origin=origin)

    def _new_clock(self, name: str, facility_id: int) -> Clock:
        journal = Journal(self._database, facility_id)
        try:
            stored = journal.record().clock
        except (ValueError, LookupError, TypeError):  # the facility's steps report a damaged record; the others go on
            stored = ClockRecord()
        clock = FacilityClock(
            name,
            self._system,
            stored=stored,
            last_time=journal.last_time(),
            witnessed=self._writes[facility_id].origin,
        )
        return Clock(now=clock.now, monotonic=self._system.monotonic, record=clock.record)


def _elapsed(system: Clock) -> int:
    """Microseconds that no setting of the clock changes. The plant runs on while the machine sleeps, so that counts."""
    if sys.platform == "linux":
        asleep = time.clock_gettime(time.CLOCK_BOOTTIME) - time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        asleep = time.clock_gettime(time.CLOCK_MONOTONIC) - time.clock_gettime(time.CLOCK_UPTIME_RAW)
    return round((system.monotonic() + asleep) * SECOND)
