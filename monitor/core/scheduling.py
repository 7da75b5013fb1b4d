"""When the work that can wait is done. Nothing here may delay a message, or the alarm that it raises.

    work            runs in              waits for                    is due
    --------------  -------------------  ---------------------------  ------------------------------------------------
    folds, reviews  a step               a pause between messages     after a late event, a retraction or an import
    checkpoints     a step               a pause between messages     as the journal grows
    the ledger      a step               readiness and a pause        as the journal grows, and at once for a priority
    advice          a worker             nothing                      when a person asks
    forecasts       a thread or worker   nothing                      when the state changes, and every 5 minutes
    bands           a worker             readiness, backlog and fold  when a figure moves, and every 15 minutes
    evidence        a worker             readiness, backlog and fold  after a failure, retraction or import, and daily
    housekeeping    a thread             readiness                    a minute after the start, and then hourly

Work inside a step gives way to the next message. Where no pause comes, each step does a share of it, so that it ends
although the messages never do. The work itself knows nothing of this. It asks its `Allowance` before each item, and
says whether any is left.

Work beside the steps that nobody waits for is a `Chore`. It does not begin while one of its obstacles lasts, and it
rests after each time. The chore itself knows only whether its last result still fits the plant.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, Flag, auto
from typing import assert_never

from monitor.core.times import SECOND

# This many waiting messages are a backlog.
_BACKLOG_MESSAGES = 100


class Pace(Enum):
    """How much of the work that can wait one step does."""

    NOTHING = auto()
    """The step has messages, and a pause may follow."""
    UNTIL_NEEDED = auto()
    """The step is a pause. It does its share, and goes on until other work waits."""
    SHARE = auto()
    """No pause is to be expected. The step does its share, and one item more for each message."""
    ALL = auto()
    """No step follows, and reviews are kept only in memory."""


@dataclass(frozen=True)
class Allowance:
    """What one step may spend on work that can wait."""

    pace: Pace
    messages: int = 0
    others_wait: Callable[[], bool] = lambda: True

    def permits(self, *, done: int, share: int) -> bool:
        """Whether to do one more item, after `done` of a kind of work whose usual part of a step is `share` items."""
        match self.pace:
            case Pace.NOTHING:
                return False
            case Pace.UNTIL_NEEDED:
                return done < share or not self.others_wait()
            case Pace.SHARE:
                return done < share + self.messages
            case Pace.ALL:
                return True
            case _:
                assert_never(self.pace)


UNLIMITED = Allowance(Pace.ALL)


class StepScheduler:
    """Gives each step of one facility its allowance."""

    def __init__(self) -> None:
        self._has_put_work_off = False

    def allowance(self, *, messages: int, others_wait: Callable[[], bool] | None, is_last: bool) -> Allowance:
        """`others_wait` tells whether a message or another facility waits. A caller that makes no pauses gives None."""
        if is_last:
            return UNLIMITED
        has_missed_its_pause = messages > 0 and self._has_put_work_off
        if others_wait is None or has_missed_its_pause:
            return Allowance(Pace.SHARE, messages)
        if messages:
            return Allowance(Pace.NOTHING)
        return Allowance(Pace.UNTIL_NEEDED, others_wait=others_wait)

    def note_step(self, allowance: Allowance, *, work_is_left: bool) -> None:
        """Remember whether a step with messages has left work for a pause."""
        had_messages = allowance.pace is Pace.NOTHING or allowance.messages > 0
        self._has_put_work_off = work_is_left and had_messages


class Obstacle(Flag):
    """What a chore may have to wait for the end of."""

    NONE = 0
    NOT_READY = auto()
    """The facility is starting, or one of its parts is at fault."""
    BACKLOG = auto()
    """Many messages wait for a step."""
    FOLD = auto()
    """The past is being folded again, so the state is only a rough one."""


def obstacles_of(*, is_ready: bool, waiting_messages: int, is_folding: bool) -> Obstacle:
    """Return all that stands in the way of a facility's chores now."""
    found = Obstacle.NONE
    if not is_ready:
        found |= Obstacle.NOT_READY
    if waiting_messages >= _BACKLOG_MESSAGES:
        found |= Obstacle.BACKLOG
    if is_folding:
        found |= Obstacle.FOLD
    return found


@dataclass(frozen=True, kw_only=True)
class Chore:
    """When one kind of work beside the steps is done. All of its times are in seconds."""

    waits_for: Obstacle
    renew_after: float
    """It is done again after this long, even if nothing has changed."""
    rest: float = 0
    """It rests at least this long after each time, whatever has changed."""
    rest_for_each_second: float = 0
    """It rests longer after a long job, so that a large plant leaves the processor mostly free."""
    longest_rest: float = 300
    """It never rests longer than this, and it rests this long after a failure."""

    def must_wait(self, obstacles: Obstacle) -> bool:
        return bool(self.waits_for & obstacles)

    def is_old(self, *, made_at: int, now: int) -> bool:
        """Tell whether a result should be renewed for its age alone. A clock that was set back also makes it old."""
        return abs(now - made_at) >= self.renew_after * SECOND


_ANY = Obstacle.NOT_READY | Obstacle.BACKLOG | Obstacle.FOLD

FORECAST = Chore(waits_for=Obstacle.NONE, renew_after=300, rest=10)
BANDS = Chore(waits_for=_ANY, renew_after=900, rest=2, rest_for_each_second=3)
EVIDENCE = Chore(waits_for=_ANY, renew_after=86_400, rest=2, rest_for_each_second=3)
HOUSEKEEPING = Chore(waits_for=Obstacle.NOT_READY, renew_after=3600)

CHORE_POLL_SECONDS = 1
"""The daemon looks this often for chores that are due."""
FIRST_HOUSEKEEPING_SECONDS = 60
"""The first round of housekeeping is this long after the start."""

MAX_OPEN_QUESTIONS = 8
"""Advice waits for nothing, since a person waits for it. A question beyond this many is refused instead."""
SHARED_ANSWER_SECONDS = 30
"""Equal questions about one state get the same answer for this long."""


class ChoreScheduler:
    """Says when one facility may next begin one chore."""

    def __init__(self, chore: Chore) -> None:
        self._chore = chore
        self._rest_began = 0
        self._rest_seconds = 0.0

    def may_begin(self, now: int, obstacles: Obstacle) -> bool:
        """Tell whether nothing is in the way, and the rest is over. A clock that was set back ends the rest."""
        is_resting = 0 <= now - self._rest_began < self._rest_seconds * SECOND
        return not is_resting and not self._chore.must_wait(obstacles)

    def rest(self, now: int, *, job_seconds: float = 0) -> None:
        """Begin the rest that is due after a job of this length."""
        earned = self._chore.rest_for_each_second * job_seconds
        self._rest_began = now
        self._rest_seconds = min(max(earned, self._chore.rest), self._chore.longest_rest)

    def rest_after_failure(self, now: int) -> None:
        self._rest_began = now
        self._rest_seconds = self._chore.longest_rest
