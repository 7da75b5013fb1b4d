"""The life of an alarm, as a state machine. This is the theory of operation for all that raises and clears one.

Phases
------
Each accident's alarm is in one `Phase`, and moves only by a `Trigger`. `NEXT_PHASE` is the whole machine, and a trigger
that a phase does not list leaves it as it is.

                     HAZARD                 SEEN
           QUIET ─────────────▶ CALLING ─────────────▶ ACKNOWLEDGED ──── SAFE ───▶ QUIET
             ▲                   │   ▲  ◀─────────────
             │ SEEN         SAFE │   │  DOUBLED, WITHDRAWN
             │                   ▼   │ HAZARD
             └───────────────── UNSEEN

An alarm *stands* while it is CALLING or ACKNOWLEDGED. An alert is published whenever one begins or ceases to stand. No
phase changes a figure. An accident that leaves the plant takes its alarm with it, in whatever phase.

Which risks are judged
----------------------
`alarm.judge` finds HAZARD and SAFE in one risk. `replay` asks it after each event and at each step, in the order of
time. The daemon cannot, since events come late and assessors are slow. It judges three kinds of risk:

1. *A live event*, one that is not earlier than any before it, is judged at once and at its own time. So an excursion
   that began and ended within one backlog still raises its alarm. It clears no alarm that was raised after its time.
2. *A review* looks at a past state again, and raises the alarm that was missed there. A late event gets one, and so do
   up to 200 events that follow it, since it may have made them hazardous. So does a live event for which an assessor
   had no result yet. A review raises an alarm, dated at its event, only if all of these hold:
   - the state after the event is a hazard;
   - that alarm does not stand now, and did not when the event was first judged;
   - the hazard *began* there: it held neither just before the event, nor at that moment as the past was known before
     the late event came. Either would have been announced already;
   - it did not last until the alarm was raised anyway.
   A later review may clear an alarm that a review raised. It never clears one that anything else raised.
3. *The present* is judged last in each step, and at each tick. It has the last word: it raises a hazard that holds
   now, whatever a late event did to bring it about, and clears an alarm that a review left standing if all is safe.

`pipeline/judging.py` does the first and the third, and `pipeline/reviews.py` the second.
"""

from collections.abc import Container, Mapping
from enum import Enum
from math import expm1, log1p
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.core.events import Event
from monitor.hazard.alarm import Alarms, judge
from monitor.hazard.assessment import Risk


class Phase(Enum):
    QUIET = "quiet"
    CALLING = "calling"
    """The alarm stands, and nobody has acknowledged it."""
    ACKNOWLEDGED = "acknowledged"
    """The alarm stands, and someone has seen it."""
    UNSEEN = "unseen"
    """The alarm has cleared before anybody acknowledged it."""


class Trigger(Enum):
    HAZARD = "the probability has reached the limit"
    SAFE = "the probability is a deadband below the limit, and nothing is degraded"
    SEEN = "a person has acknowledged the alarm"
    DOUBLED = "the risk is twice its lowest since the acknowledgement"
    WITHDRAWN = "the acknowledgement was retracted"


NEXT_PHASE: Mapping[Phase, Mapping[Trigger, Phase]] = {
    Phase.QUIET: {
        Trigger.HAZARD: Phase.CALLING,
    },
    Phase.CALLING: {
        Trigger.SEEN: Phase.ACKNOWLEDGED,
        Trigger.SAFE: Phase.UNSEEN,
    },
    Phase.ACKNOWLEDGED: {
        Trigger.SEEN: Phase.ACKNOWLEDGED,
        Trigger.DOUBLED: Phase.CALLING,
        Trigger.WITHDRAWN: Phase.CALLING,
        Trigger.SAFE: Phase.QUIET,
    },
    Phase.UNSEEN: {
        Trigger.HAZARD: Phase.CALLING,
        Trigger.SEEN: Phase.QUIET,
    },
}


class Sighting(NamedTuple):
    """A person's acknowledgement of an alarm."""

    by: str
    time: int
    event_id: str
    lowest: float
    """The accident's lowest probability since then."""


class Alarm(NamedTuple):
    """One accident's alarm."""

    phase: Phase = Phase.QUIET
    raised: int = 0
    calls_since: int = 0
    """When it was raised or last doubled. An acknowledgement dated before that is of something else."""
    cleared: int | None = None
    sighting: Sighting | None = None
    """The last acknowledgement. It is kept after it has lapsed, so that a fold which passes it does not renew it."""

    @property
    def stands(self) -> bool:
        return self.phase in (Phase.CALLING, Phase.ACKNOWLEDGED)


Board = Mapping[str, Alarm]
"""The alarms by accident. Quiet ones are left out."""

_QUIET = Alarm()


def standing(board: Board) -> Alarms:
    return {name: alarm.raised for name, alarm in board.items() if alarm.stands}


def judged(plant: Plant, board: Board, risk: Risk, *, is_present: bool = True) -> Board:
    """Give the board after a risk has been judged."""
    return with_standing(plant, board, judge(plant, standing(board), risk, present=is_present), risk)


def anticipated(plant: Plant, board: Board, risk: Risk) -> Board:
    """Give the board for a reader between two ticks: with what the next will raise, but with nothing cleared."""
    alarms = standing(board)
    return with_standing(plant, board, {**judge(plant, alarms, risk), **alarms}, risk)


def with_standing(plant: Plant, board: Board, alarms: Alarms, risk: Risk) -> Board:
    """Give the board on which exactly these alarms stand, as was found at this risk."""
    if not board and not alarms:
        return board
    for name, probability in zip(plant.accidents, risk.accidents, strict=True):
        alarm = board.get(name, _QUIET)
        if name in alarms and not alarm.stands:
            board = _move(board, name, Trigger.HAZARD, Alarm(raised=alarms[name], calls_since=alarms[name]))
        elif name not in alarms and alarm.stands:
            board = _move(board, name, Trigger.SAFE, alarm._replace(cleared=risk.time))
        elif alarm.phase is Phase.ACKNOWLEDGED:
            board = _follow_acknowledged(board, name, probability, risk)
    return board


def acknowledged(plant: Plant, board: Board, event: Event, risk: Risk) -> Board:
    """Give the board after an acknowledgement. `risk` is the one at the event's own time."""
    name = event.accident or ""
    alarm = board.get(name)
    if alarm is None or name not in plant.accidents or not _is_news(event, alarm):
        return board
    figures = risk.without_awaited or risk.accidents
    probability = figures[list(plant.accidents).index(name)]
    sighting = Sighting(by=event.by or "", time=event.time, event_id=event.id, lowest=probability)
    return _move(board, name, Trigger.SEEN, alarm._replace(sighting=sighting))


def without_retracted(board: Board, retracted: Container[str]) -> Board:
    """Give the board without the acknowledgements that have been taken back."""
    for name, alarm in list(board.items()):
        if alarm.sighting and alarm.sighting.event_id in retracted:
            board = _move(board, name, Trigger.WITHDRAWN, alarm)
    return board


def _move(board: Board, name: str, trigger: Trigger, details: Alarm) -> Board:
    """Make one move of the machine. If the trigger applies, the alarm takes these details and its next phase."""
    phase = NEXT_PHASE[board.get(name, _QUIET).phase].get(trigger)
    if phase is None:
        return board
    if phase is Phase.QUIET:
        return {other: alarm for other, alarm in board.items() if other != name}
    return {**board, name: details._replace(phase=phase)}


def _follow_acknowledged(board: Board, name: str, probability: float, risk: Risk) -> Board:
    alarm = board[name]
    sighting = alarm.sighting
    assert sighting
    if risk.time < sighting.time or risk.without_awaited:  # a past risk, or a stand-in, shows no rise since then
        return board
    if _has_doubled(sighting.lowest, probability):
        return _move(board, name, Trigger.DOUBLED, alarm._replace(calls_since=risk.time))
    lowest = min(sighting.lowest, probability)
    return {**board, name: alarm._replace(sighting=sighting._replace(lowest=lowest))}


def _is_news(acknowledgement: Event, alarm: Alarm) -> bool:
    if acknowledgement.time < alarm.calls_since:
        return False
    last = alarm.sighting
    return last is None or (acknowledgement.time >= last.time and acknowledgement.id != last.event_id)


def _has_doubled(lowest: float, probability: float) -> bool:
    """Compare hazards, which can still double where a probability no longer can."""
    return probability > lowest and probability >= -expm1(2 * log1p(-lowest))
