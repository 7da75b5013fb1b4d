"""A piece of plant in simulated time: what really happens in it, and what its people report.

Nothing here or in the systems imports the monitor. Times are in hours, and rates are per hour.
"""

import heapq
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from itertools import count
from typing import NamedTuple

START = datetime(2026, 1, 1, tzinfo=UTC)


class Kind(StrEnum):
    """The kinds of state in which the forecast is checked. Where several hold, the last one listed counts."""

    NORMAL = "normal"
    OVERDUE = "overdue test"
    BYPASSED = "bypassed"
    SUSPECTED = "suspected common cause"
    CALLED = "standby called"


class Change(NamedTuple):
    """A moment at which people reported something, or another kind of state began."""

    time: float
    kind: Kind
    reports: list[dict]


def timestamp(hours):
    return (START + timedelta(hours=hours)).isoformat()


class Site:
    """Runs processes, which are generators that yield the hours to wait.

    A system gives its `processes`, its present `kind` of state, and the `PLANT` that an engineer would write for it,
    whose one accident is named "accident".
    """

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.now = 0.0
        self.changes = [Change(time=0.0, kind=Kind.NORMAL, reports=[])]
        self.accidents = Counter()
        self._reports = []
        self._waiting = []
        self._numbers = count(1)

    def run(self, hours):
        for process in self.processes():
            self.start(process)
        while self._waiting[0][0] < hours:
            self.now, _, process = heapq.heappop(self._waiting)
            wait = next(process, None)
            if wait is not None:
                self.start(process, after=wait)
            if self._reports or self.kind() != self.changes[-1].kind:
                self._note_change()
        self.now = hours
        self._note_change()

    def _note_change(self):
        self.changes.append(Change(time=self.now, kind=self.kind(), reports=self._reports))
        self._reports = []

    def start(self, process, after=0.0):
        heapq.heappush(self._waiting, (self.now + after, next(self._numbers), process))

    def look_again(self, after):
        """Have the kind of state judged then, although nothing happens."""
        self.start(iter(()), after)

    def report(self, event_type, unit, **keys):
        self._reports.append({"time": timestamp(self.now), "type": event_type, "unit": unit, **keys})

    def report_test(self, unit, *, passed, full=False):
        self.report("proof_test", unit, result="pass" if passed else "fail", full=full)

    def open_permit(self, unit, planned_hours):
        """Report an outage under a new permit, and give its number."""
        permit = f"PTW-{next(self._numbers)}"
        self.report("outage", unit, permit=permit, until=timestamp(self.now + planned_hours))
        return permit

    def have_accident(self):
        self.accidents[self.kind()] += 1

    def chance(self, probability):
        return self.random.random() < probability

    def about(self, mean_hours):
        """Draw the wait for something that comes at a constant rate."""
        return self.random.expovariate(1 / mean_hours)

    def test_wait(self, interval):
        """Draw the time to the next test. Most are a little early, and some are long put off."""
        if self.chance(0.4):
            return interval * self.random.uniform(1, 4)
        return interval * self.random.uniform(0.8, 1)


class HiddenFault:
    """A way to fail that comes at a constant rate, and stays unseen until someone looks."""

    def __init__(self, site, rate):
        self._site = site
        self._rate = rate
        self.mend()

    def mend(self):
        self._comes_at = self._site.now + self._site.about(1 / self._rate)

    def strike(self):
        """Bring it about now, by a cause from outside."""
        self._comes_at = min(self._comes_at, self._site.now)

    @property
    def is_present(self):
        return self._comes_at <= self._site.now


class DueDate:
    """When a test is next due."""

    def __init__(self, site, interval):
        self._site = site
        self._interval = interval
        self.renew()

    def renew(self):
        self._due = self._site.now + self._interval
        self._site.look_again(after=self._interval)

    @property
    def has_passed(self):
        return self._due <= self._site.now
