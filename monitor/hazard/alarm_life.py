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

Those are the phases of an alarm whose priority is `act`. While announced work accounts for it and fits its budgets, an
alarm is `planned` instead; `hazard/priority.py` decides that. It then asks nothing of anybody, so it may end unseen.

                 PLANNED_HAZARD                SEEN                    FITS
           QUIET ──────────────▶ PLANNED ─────────────▶ NOTED    ACKNOWLEDGED ──────▶ EASED

           UNSEEN ─────────────▶ PLANNED_AFTER_UNSEEN, which still owes the earlier alarm its acknowledgement

OBJECTION takes each of these four to CALLING, so that it needs a new acknowledgement. The only way back leads through
ACKNOWLEDGED, and is undone if that acknowledgement is retracted.

An alarm *stands* unless it is QUIET or UNSEEN. An alert is published whenever one begins or ceases to stand, and when
it turns from `planned` to `act`. No phase changes a figure. An accident that leaves the plant takes its alarm with it,
in whatever phase.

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

An alarm gets its priority from the risk that raises it, a review's too. After that, only live events and the present
change it. So a permit that overruns is found by the next tick, whichever process makes that.

`pipeline/judging.py` does the first and the third, and `pipeline/reviews.py` the second.
"""

from collections.abc import Callable, Container, Mapping
from enum import Enum, StrEnum
from math import expm1, log1p
from typing import Literal, NamedTuple

from knowledge_base.plant import Plant
from monitor.core.events import Event
from monitor.hazard.alarm import Alarms, judge
from monitor.hazard.assessment import Risk


class Phase(StrEnum):
    QUIET = "quiet"
    CALLING = "calling"
    """The alarm stands, and nobody has acknowledged it."""
    ACKNOWLEDGED = "acknowledged"
    """The alarm stands, and someone has seen it."""
    UNSEEN = "unseen"
    """The alarm has cleared before anybody acknowledged it."""
    PLANNED = "planned"
    """The alarm stands for announced work, and nobody has acknowledged it."""
    PLANNED_AFTER_UNSEEN = "planned after unseen"
    """The same, while an earlier alarm is still unseen."""
    NOTED = "noted"
    """It stands for announced work, and someone has seen it."""
    EASED = "eased"
    """It called for action and was acknowledged, and now announced work accounts for it."""


class Trigger(Enum):
    HAZARD = "the probability has reached the limit"
    PLANNED_HAZARD = "the probability has reached the limit, by announced work that fits its budgets"
    OBJECTION = "announced work no longer accounts for the alarm, or no longer fits its budgets"
    FITS = "announced work now accounts for the alarm, and fits its budgets"
    SAFE = "the probability is a deadband below the limit, and nothing is degraded"
    SEEN = "a person has acknowledged the alarm"
    DOUBLED = "the risk is twice its lowest since the acknowledgement"
    WITHDRAWN = "the acknowledgement was retracted"


NEXT_PHASE: Mapping[Phase, Mapping[Trigger, Phase]] = {
    Phase.QUIET: {
        Trigger.HAZARD: Phase.CALLING,
        Trigger.PLANNED_HAZARD: Phase.PLANNED,
    },
    Phase.CALLING: {
        Trigger.SEEN: Phase.ACKNOWLEDGED,
        Trigger.SAFE: Phase.UNSEEN,
    },
    Phase.ACKNOWLEDGED: {
        Trigger.SEEN: Phase.ACKNOWLEDGED,
        Trigger.DOUBLED: Phase.CALLING,
        Trigger.WITHDRAWN: Phase.CALLING,
        Trigger.FITS: Phase.EASED,
        Trigger.SAFE: Phase.QUIET,
    },
    Phase.UNSEEN: {
        Trigger.HAZARD: Phase.CALLING,
        Trigger.PLANNED_HAZARD: Phase.PLANNED_AFTER_UNSEEN,
        Trigger.SEEN: Phase.QUIET,
    },
    Phase.PLANNED: {
        Trigger.SEEN: Phase.NOTED,
        Trigger.OBJECTION: Phase.CALLING,
        Trigger.SAFE: Phase.QUIET,
    },
    Phase.PLANNED_AFTER_UNSEEN: {
        Trigger.SEEN: Phase.NOTED,
        Trigger.OBJECTION: Phase.CALLING,
        Trigger.SAFE: Phase.UNSEEN,
    },
    Phase.NOTED: {
        Trigger.SEEN: Phase.NOTED,
        Trigger.DOUBLED: Phase.PLANNED,
        Trigger.WITHDRAWN: Phase.PLANNED,
        Trigger.OBJECTION: Phase.CALLING,
        Trigger.SAFE: Phase.QUIET,
    },
    Phase.EASED: {
        Trigger.SEEN: Phase.EASED,
        Trigger.DOUBLED: Phase.PLANNED,
        Trigger.WITHDRAWN: Phase.CALLING,
        Trigger.OBJECTION: Phase.CALLING,
        Trigger.SAFE: Phase.QUIET,
    },
}

Priority = Literal["act", "planned"]

_PRIORITY: Mapping[Phase, Priority] = {
    Phase.CALLING: "act",
    Phase.ACKNOWLEDGED: "act",
    Phase.PLANNED: "planned",
    Phase.PLANNED_AFTER_UNSEEN: "planned",
    Phase.NOTED: "planned",
    Phase.EASED: "planned",
}
_SEEN = frozenset({Phase.ACKNOWLEDGED, Phase.NOTED, Phase.EASED})


class Urgency(NamedTuple):
    """What was found when an alarm's priority was decided."""

    objection: str | None = None
    """Why it cannot be `planned`."""
    until: int | None = None
    """Without an objection: the next announced end, if anything is announced."""


UrgencyOf = Callable[[str, Risk], Urgency]
"""It decides the priority of an accident's alarm in a risk."""


def undecided(accident: str, risk: Risk) -> Urgency:
    """Whoever cannot tell an alarm's priority must take it for `act`."""
    return Urgency(objection="its priority is not decided yet")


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
    """When it was raised, last doubled or turned to `act`. An earlier acknowledgement is of something else."""
    cleared: int | None = None
    """When the alarm cleared that is still unseen."""
    sighting: Sighting | None = None
    """The last acknowledgement. It is kept after it has lapsed, so that a fold which passes it does not renew it."""
    urgency: Urgency = Urgency()
    earlier_raised: int = 0
    """In PLANNED_AFTER_UNSEEN: when the unseen alarm was raised."""

    @property
    def stands(self) -> bool:
        return self.phase in _PRIORITY

    @property
    def priority(self) -> Priority | None:
        return _PRIORITY.get(self.phase)

    @property
    def is_acknowledged(self) -> bool:
        return self.phase in _SEEN

    @property
    def awaits_a_person(self) -> bool:
        """It calls for action, or did so, and nobody has acknowledged that."""
        return self.phase in (Phase.CALLING, Phase.UNSEEN, Phase.PLANNED_AFTER_UNSEEN)

    @property
    def unseen(self) -> tuple[int, int] | None:
        """When an alarm was raised and cleared that nobody has seen."""
        if self.cleared is not None and self.phase is Phase.UNSEEN:
            return (self.raised, self.cleared)
        if self.cleared is not None and self.phase is Phase.PLANNED_AFTER_UNSEEN:
            return (self.earlier_raised, self.cleared)
        return None


Board = Mapping[str, Alarm]
"""The alarms by accident. Quiet ones are left out."""

_QUIET = Alarm()


def standing(board: Board) -> Alarms:
    return {name: alarm.raised for name, alarm in board.items() if alarm.stands}


def judged(plant: Plant, board: Board, risk: Risk, urgency_of: UrgencyOf = undecided) -> Board:
    """Give the board after the present risk has been judged."""
    alarms = judge(plant, standing(board), risk)
    return with_standing(plant, reconsidered(board, alarms, risk, urgency_of), alarms, risk, urgency_of)


def anticipated(plant: Plant, board: Board, risk: Risk) -> Board:
    """Give the board for a reader between two ticks: with what the next will raise, but with nothing cleared."""
    alarms = standing(board)
    return with_standing(plant, board, {**judge(plant, alarms, risk), **alarms}, risk, undecided)


def with_standing(plant: Plant, board: Board, alarms: Alarms, risk: Risk, urgency_of: UrgencyOf) -> Board:
    """Give the board on which exactly these alarms stand, as was found at this risk."""
    if not board and not alarms:
        return board
    for name, probability in zip(plant.accidents, risk.accidents, strict=True):
        alarm = board.get(name, _QUIET)
        if name in alarms and not alarm.stands:
            board = _raise(board, name, alarms[name], urgency_of(name, risk))
        elif name not in alarms and alarm.phase is Phase.PLANNED_AFTER_UNSEEN:
            board = _move(board, name, Trigger.SAFE, alarm._replace(raised=alarm.earlier_raised))
        elif name not in alarms and alarm.stands:
            board = _move(board, name, Trigger.SAFE, alarm._replace(cleared=risk.time))
        elif alarm.is_acknowledged:
            board = _follow_acknowledged(board, name, probability, risk)
    return board


def reconsidered(board: Board, lasting: Container[str], risk: Risk, urgency_of: UrgencyOf) -> Board:
    """Give the board with the priority of each alarm that stands, and will go on standing, decided anew.

    One that is CALLING keeps the reason for which it calls. A risk from before an alarm's last call says nothing of it.
    """
    for name, alarm in list(board.items()):
        if name not in lasting or not alarm.stands or alarm.phase is Phase.CALLING or risk.time < alarm.calls_since:
            continue
        urgency = urgency_of(name, risk)
        if alarm.priority == "planned" and urgency.objection:
            board = _move(board, name, Trigger.OBJECTION, alarm._replace(calls_since=risk.time, urgency=urgency))
        elif alarm.priority == "act" and not urgency.objection:
            if urgency.until is not None:  # An alarm that only lingers in its deadband is no announced work.
                board = _move(board, name, Trigger.FITS, alarm._replace(urgency=urgency))
        elif urgency != alarm.urgency:
            board = {**board, name: alarm._replace(urgency=urgency)}
    return board


def escalated(before: Board, after: Board) -> set[str]:
    """Give the accidents whose alarm has turned from `planned` to `act`."""
    was_planned = (name for name, alarm in before.items() if alarm.priority == "planned")
    return {name for name in was_planned if after.get(name, _QUIET).priority == "act"}


def acknowledged(plant: Plant, board: Board, event: Event, risk: Risk) -> Board:
    """Give the board after an acknowledgement. `risk` is the one at the event's own time."""
    figures = dict(zip(plant.accidents, risk.without_awaited or risk.accidents, strict=True))
    for name in event.accidents:
        if name in board and name in figures and _is_news(event, board[name]):
            sighting = Sighting(by=event.by or "", time=event.time, event_id=event.id, lowest=figures[name])
            board = _move(board, name, Trigger.SEEN, board[name]._replace(sighting=sighting))
    return board


def without_retracted(board: Board, retracted: Container[str]) -> Board:
    """Give the board without the acknowledgements that have been taken back."""
    for name, alarm in list(board.items()):
        if alarm.sighting and alarm.sighting.event_id in retracted:
            if alarm.phase is Phase.EASED:
                alarm = alarm._replace(urgency=Urgency(objection=Trigger.WITHDRAWN.value))
            board = _move(board, name, Trigger.WITHDRAWN, alarm)
    return board


def _raise(board: Board, name: str, time: int, urgency: Urgency) -> Board:
    alarm = Alarm(raised=time, calls_since=time, urgency=urgency)
    if urgency.objection:
        return _move(board, name, Trigger.HAZARD, alarm)
    earlier = board.get(name, _QUIET)
    alarm = alarm._replace(earlier_raised=earlier.raised, cleared=earlier.cleared)
    return _move(board, name, Trigger.PLANNED_HAZARD, alarm)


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
