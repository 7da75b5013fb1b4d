"""The stage that raises and clears alarms, and turns what it finds into alerts and stored figures.

An event is judged at once, at its own time. If an assessor has no result for it yet, it is judged with that
assessor's last good one, and reviewed when the result comes. A late event, and those that follow it, are only reviewed.
A review raises an alarm that was missed, and may end one that it raised; the present risk then decides what stands.
"""

from collections import deque
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple
from uuid import uuid4

from monitor.advice.explanation import brief
from monitor.advice.results import Brief
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.event_codec import event_json
from monitor.core.events import Event
from monitor.core.results import dumps
from monitor.core.times import SECOND
from monitor.hazard import snapshot
from monitor.hazard.alarm import Alarms, is_hazard, judge, would_clear
from monitor.hazard.assessment import Risk, RiskModel, degrade
from monitor.hazard.attention import acknowledge, attend, without_retracted
from monitor.journal.store import Checkpoint, Figure, OwnerRecord
from monitor.journal.timeline import HasTime, Transition
from monitor.pipeline.applying import Applied
from monitor.pipeline.view import FOLDING, state_faults

_NOTABLE_RISE = 1.01
_REVIEW_CELLS = 1_000_000  # waiting reviews × basic events, which bounds their memory
_MAX_REVIEWS = 10_000
_FEW_REVIEWS, _REVIEWS_AT_ONCE = 2, 200
_STILL_PRESENT = SECOND  # a figure this young is not computed again for "now"


class Alert(snapshot.AccidentRisk, snapshot.Heading):
    """An alarm was raised or cleared."""

    accident: str
    state: Literal["raised", "cleared"]
    alert_id: str
    removed: bool | None = None
    """A new revision no longer has the accident."""
    advice: Brief | None = None


class Review(NamedTuple):
    transition: Transition
    alarmed: Alarms  # these were in alarm when the event was first judged, or were raised straight after it


class Watch(NamedTuple):
    """What this stage carries from step to step, beside the owner's record."""

    last_alert: int
    reviews: tuple[Review, ...] = ()  # that wait for an assessor
    in_hindsight: frozenset[str] = frozenset()  # alarms that only a review has seen
    previous: Mapping[str, float] = {}  # by accident: the last probability judged
    present_first: bool = False  # the present takes turns with the reviews at each assessor
    waited_at: tuple[int, int] | None = None  # the oldest review's revision, and its jobs finished when last tried


class Present(NamedTuple):
    """How the present is to be judged, after the events."""

    now: int
    is_due: bool  # even if nothing happened
    figure_is_due: bool
    faults: list[str]  # no alarm clears while there are any
    has_time: HasTime  # for reviews


class Judged(NamedTuple):
    watch: Watch
    record: OwnerRecord
    alerts: list[tuple[int, int, str]]  # seq, time, payload
    figures: list[Figure]
    risks: list[Risk]  # at the last event if that is no longer the present, and at present
    stored_present: bool
    unreviewed: int
    more: bool  # reviews could go on at once


def judge_step(
    assessors: Callable[[int], PlantAssessors], watch: Watch, record: OwnerRecord, applied: Applied, present: Present
) -> Judged:
    """`assessors` gives those of a revision."""
    return _Judge(assessors, watch, record, applied.timeline.head).run(applied, present)


class _Judge:
    """The running totals of one call of `judge_step`."""

    def __init__(
        self, assessors: Callable[[int], PlantAssessors], watch: Watch, record: OwnerRecord, head: Checkpoint
    ) -> None:
        self._assessors, self._record, self._head = assessors, record, head
        self._last_alert, reviews, self._in_hindsight, self._previous, self._present_first, self._waited_at = watch
        self._reviews = deque(reviews)
        self._alarms, self._causes, self._last_good = record.alarms, record.causes, record.last_good
        self._attention = record.attention
        self._alerts: list[tuple[int, int, str]] = []
        self._figures: list[Figure] = []
        self._unreviewed = 0
        self._finished = assessors(head.revision).finished

    def run(self, applied: Applied, present: Present) -> Judged:
        last = None  # the risk at the last event, if that still holds
        for transition in applied.transitions:
            last = None if transition.in_the_past else self._judge_event(transition)
            if transition.in_the_past and not self._review(review := Review(transition, {})):
                self._defer(review)
            if (event := transition.event) and event.accident and event.id not in applied.timeline.reading.retracted:
                plant, risk = (
                    self._risk_model(transition.after).plant,
                    last or self._assess(transition.after, event.time),
                )
                self._attention = acknowledge(plant, self._attention, event, risk)
        if retracted := applied.timeline.reading.retracted:
            self._causes = {name: each for name, each in self._causes.items() if each["event"]["id"] not in retracted}
            self._attention = without_retracted(self._attention, retracted)
        risks, stored, more = list[Risk](), False, False
        if present.is_due or applied.has_moved or self._reviews:
            more = self._catch_up(present, applied)
            risks, stored = self._judge_present(last, applied, present)
        waiting = tuple(self._reviews), self._in_hindsight, self._previous, self._present_first, self._waited_at
        watch = Watch(self._last_alert, *waiting)
        record = self._record._replace(
            alarms=self._alarms, causes=self._causes, last_good=self._last_good, attention=self._attention
        )
        return Judged(watch, record, self._alerts, self._figures, risks, stored, self._unreviewed, more)

    def _assess(self, checkpoint: Checkpoint, time: int) -> Risk:
        return self._assessors(checkpoint.revision).follow(checkpoint.state, time)

    def _risk_model(self, checkpoint: Checkpoint) -> RiskModel:
        return self._assessors(checkpoint.revision).live

    def _judge_event(self, transition: Transition) -> Risk:
        event, before, after = transition[:3]
        if before.revision != after.revision:
            self._retire(before, after)
        risk_model, risk = self._risk_model(after), self._assess(after, after.time)
        if transition.is_rough:  # it gets its figure when the fold reaches it
            risk = degrade(risk, [FOLDING])
        self._note_causes(risk_model, event, self._previous, risk)
        self._announce(risk_model, risk, judge(risk_model.plant, self._alarms, risk, present=False), event)
        self._note_raised(before)
        if risk.provisional and not transition.is_rough:
            self._defer(Review(transition, self._alarms))
        elif not transition.is_rough:
            self._store(risk, after, after.seq)
        self._previous = _by_accident(risk_model, risk)
        return risk

    def _judge_present(self, last: Risk | None, applied: Applied, present: Present) -> tuple[list[Risk], bool]:
        """Gives the risks to publish, and whether the present one was stored."""
        head, now, is_rough = self._head, present.now, applied.timeline.is_behind
        risk_model = self._risk_model(head)
        last = last if last and last.state is head.state else None
        may_have_moved = present.figure_is_due or self._assessors(head.revision).finished != self._finished
        if last and 0 <= now - last.time < _STILL_PRESENT and not (last.provisional and may_have_moved):
            risk = last
        else:
            risk = degrade(self._assess(head, now), state_faults(head.state, now, is_rough))
        self._in_hindsight = frozenset()
        seen = degrade(risk, present.faults)
        self._announce(risk_model, seen, judge(risk_model.plant, self._alarms, seen), None)
        self._note_raised(head)
        self._previous = _by_accident(risk_model, risk)
        self._note_good(risk)
        if present.is_due:
            self._assessors(head.revision).prepare_worst_case(risk)
        is_news = (applied.has_moved or bool(self._alerts)) and not risk.provisional
        is_sound = not is_rough and not risk.without_awaited
        if stored := risk is not last and is_sound and (present.figure_is_due or is_news):
            self._store(risk, head, applied.timeline.last_seq)
        return [last, risk] if last and now - last.time >= _STILL_PRESENT else [risk], stored

    def _note_good(self, risk: Risk) -> None:
        self._last_good = {
            name: report if report.status == "ok" else self._last_good[name]
            for name, report in risk.assessors.items()
            if report.status == "ok" or name in self._last_good
        }

    def _retire(self, before: Checkpoint, after: Checkpoint) -> None:
        """End the alarms of accidents that a new revision no longer has."""
        kept = self._risk_model(after).plant.accidents
        alarms = {name: since for name, since in self._alarms.items() if name in kept}
        self._announce(self._risk_model(before), self._assess(before, after.time), alarms, None, removed=True)
        self._causes = {name: cause for name, cause in self._causes.items() if name in kept}
        self._attention = {name: each for name, each in self._attention.items() if name in kept}

    def _defer(self, review: Review) -> None:
        self._reviews.append(review)
        if len(self._reviews) > min(_MAX_REVIEWS, _REVIEW_CELLS // (len(self._head.state.age) + 1)):
            self._reviews.popleft()
            self._unreviewed += 1

    def _catch_up(self, present: Present, applied: Applied) -> bool:
        """Do the reviews whose assessors have finished, oldest first. True if more could be done at once.

        No event waits for a review that cannot have got on since it was last tried. A step's share of the others is a
        few more than it adds. It goes past that to follow an alarm to its end.
        """
        waited_at, self._waited_at = self._waited_at, None
        share = _FEW_REVIEWS + len(applied.transitions)
        for count in range(_REVIEWS_AT_ONCE):
            if not self._reviews:
                return False
            revision = self._reviews[0].transition.after.revision
            progress = revision, self._assessors(revision).finished
            is_futile = progress == waited_at and applied.has_moved
            if not (is_futile or self._in_hindsight or present.has_time(count, share)):
                break
            if count == 0 and not is_futile:
                self._present_first = not self._present_first
                if self._present_first:
                    self._assess(self._head, present.now)
            if is_futile or not self._review(self._reviews[0]):
                self._waited_at = progress
                return False
            self._reviews.popleft()
        return True

    def _review(self, review: Review) -> bool:
        """False if an assessor has yet to finish."""
        event, before, after, known_through, *_, has_figure, formerly = review.transition
        risk_model, risk = self._risk_model(after), self._assess(after, after.time)
        if risk.provisional:
            return False
        accidents, kept = risk_model.plant.accidents, self._risk_model(self._head).plant.accidents
        judged = judge(risk_model.plant, self._alarms, risk, present=False)
        missed = [name for name in judged if name in kept and name not in self._alarms and name not in review.alarmed]
        if has_figure and not missed:
            earlier = []
        elif (earlier := self._figures_of([before, formerly] if missed and formerly else [before], after.time)) == []:
            return False
        onsets = [name for name in missed if not any(is_hazard(accidents[name], p.get(name, 0)) for p in earlier)]
        if (raised := self._not_announced_since(review, onsets)) is None:
            return False
        if raised or not has_figure:
            self._store(risk, after, known_through)
            self._note_causes(risk_model, event, earlier[0], risk)
        standing = {name: at for name, at in self._alarms.items() if name in judged or name not in self._in_hindsight}
        self._in_hindsight |= set(raised)
        self._announce(risk_model, risk, standing | dict.fromkeys(raised, after.time), event)
        return True

    def _not_announced_since(self, review: Review, onsets: list[str]) -> list[str] | None:
        """Leave out a hazard that lasted until its alarm was raised anyway. None if an assessor has yet to finish."""
        open_ = {name for name in onsets if any(name in later.alarmed for later in self._reviews)}
        announced = set()
        for earlier, later in pairwise(self._reviews if open_ and self._reviews[0] is review else ()):
            after = later.transition.after
            if not open_ or later.transition.before is not earlier.transition.after:
                break
            if (risk := self._assess(after, after.time)).provisional:
                return None
            risk_model = self._risk_model(after)
            found, accidents = _by_accident(risk_model, risk), risk_model.plant.accidents
            open_ = {name for name in open_ & found.keys() if not would_clear(accidents[name], found[name])}
            announced |= open_ & later.alarmed.keys()
            open_ -= announced
        return [name for name in onsets if name not in announced]

    def _note_raised(self, after: Checkpoint) -> None:
        """The review of that state, if it still waits, need not raise what stands now."""
        if self._reviews and (last := self._reviews[-1]).transition.after is after:
            self._reviews[-1] = last._replace(alarmed={**last.alarmed, **self._alarms})

    def _figures_of(self, checkpoints: list[Checkpoint], time: int) -> list[dict[str, float]]:
        """None of them if an assessor has yet to finish."""
        found = []
        for each in checkpoints:
            if (risk := self._assess(each, time)).provisional:
                return []
            found.append(_by_accident(self._risk_model(each), risk))
        return found

    def _store(self, risk: Risk, at: Checkpoint, known_through: int) -> None:
        probabilities = _by_accident(self._risk_model(at), risk)
        stand_ins = {name: report.probability for name, report in risk.assessors.items() if report.status != "ok"}
        self._figures.append(
            Figure(risk.time, at.seq, known_through, at.revision, risk.state.event_id, probabilities, stand_ins)
        )

    def _note_causes(self, risk_model: RiskModel, event: Event | None, before: Mapping[str, float], risk: Risk) -> None:
        told = None
        for name, probability in zip(risk_model.plant.accidents, risk.accidents, strict=True):
            if event and probability > before.get(name, 1) * _NOTABLE_RISE:
                told = told or event_json(event)
                cause = {"event": told, "before": before[name], "after": probability, "at": event.time}
                if event.time >= self._causes.get(name, cause)["at"]:
                    self._causes = {**self._causes, name: cause}

    def _announce(
        self, risk_model: RiskModel, risk: Risk, alarms: Alarms, event: Event | None, removed: bool | None = None
    ) -> None:
        """Take these alarms, with an alert for each that is raised or cleared."""
        was, self._alarms = self._alarms, alarms
        self._attention = attend(risk_model.plant, self._attention, alarms, risk)
        if was.keys() == alarms.keys():
            return
        for name, accident in snapshot.accidents(risk_model, risk, alarms, self._attention).items():
            if (name in was) == accident.alarm:
                continue
            alert = Alert(
                **vars(snapshot.heading(risk_model.model, risk)),
                **vars(accident),
                accident=name,
                state="raised" if accident.alarm else "cleared",
                alert_id=str(uuid4()),
                removed=removed,
                advice=brief(risk_model.model, risk, name, accident, event) if accident.alarm else None,
            )
            self._last_alert += 1
            self._alerts.append((self._last_alert, risk.time, dumps(alert).decode()))


def _by_accident(risk_model: RiskModel, risk: Risk) -> dict[str, float]:
    return dict(zip(risk_model.plant.accidents, risk.accidents, strict=True))
