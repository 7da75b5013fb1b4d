"""When the work that can wait is done.

A message must not wait for a long fold of the past, for reviews or for a checkpoint. So such work goes into the pauses
between messages, and gives way to the next one. Where no pause comes, each step does a share of it, so that it ends
although the messages never do.

The work itself knows nothing of this. It asks its `Allowance` before each item, and says whether any is left.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import assert_never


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
