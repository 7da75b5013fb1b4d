"""Assessing a facility's states, and turning what is found into alarms, alerts and stored figures.

An event is judged at once, at its own time. If an assessor has no result for it yet, it is judged with that
assessor's last good one, and reviewed when the result comes. A late event, and those that follow it, are only reviewed.
A review raises an alarm that was missed, and may end one that it raised; the present risk then decides what stands.
"""

from collections import deque
from functools import lru_cache
from typing import NamedTuple
from uuid import uuid4

import orjson

from monitor.advice.explanation import brief
from monitor.assessors.live.results import Runner
from monitor.feeds.messages import event_json
from monitor.hazard import snapshot
from monitor.hazard.alarm import Alarms, is_hazard, judge
from monitor.hazard.assessment import Risk, RiskModel
from monitor.hazard.events import Event
from monitor.hazard.snapshot import Json
from monitor.journal.fold import Fold
from monitor.journal.store import Changes, Checkpoint, Figure, OwnerRecord
from monitor.loading import risk_model

_NOTABLE_RISE = 1.01
_REVIEW_CELLS = 1_000_000  # waiting reviews × basic events, which bounds their memory
_MAX_REVIEWS = 10_000
_REVIEWS_AT_ONCE = 200


class Review(NamedTuple):
    event: Event | None
    before: Checkpoint
    after: Checkpoint
    known_through: int
    alarmed: Alarms  # these were in alarm when the event was first judged
    formerly: Checkpoint | None = None  # what was known before a late event came
    has_figure: bool = False


class Judge:
    def __init__(self, fold: Fold, runner: Runner, memory: OwnerRecord) -> None:
        self._fold, self._runner = fold, runner
        self._reviews: deque[Review] = deque()
        self._reviewed: list[Review] = []  # but not yet committed
        self._in_hindsight: set[str] = set()  # alarms that only a review has seen
        self._previous: dict[str, float] = {}
        self.assessed = lru_cache(maxsize=3)(self._assessed)
        self.last_good = memory.last_good
        self.unreviewed = 0
        self.restore(memory, 0, 0)

    def restore(self, memory: OwnerRecord, last_seq: int, last_alert: int) -> None:
        """Forget what was not committed."""
        self.alarms, self.causes, self.last_alert = memory.alarms, memory.causes, last_alert
        self._reviews = deque(r for r in (*self._reviewed, *self._reviews) if r.known_through <= last_seq)
        self._reviewed, self._in_hindsight = [], set()

    def committed(self) -> None:
        self._reviewed.clear()

    def event(self, event: Event | None, before: Checkpoint, after: Checkpoint, changes: Changes) -> Risk:
        """Judge the newest entry."""
        assessed = self.assessed(after.revision)
        risk = assessed.assess(after.state, after.time)
        self._note_causes(assessed, event, self._previous, risk)
        self._announce(assessed, risk, judge(assessed.plant, self.alarms, risk, present=False), event, changes)
        if risk.provisional:
            self.defer(Review(event, before, after, after.seq, self.alarms))
        else:
            self.record(risk, after, after.seq, changes)
        self._remember(assessed, risk)
        return risk

    def present(self, head: Checkpoint, risk: Risk, changes: Changes) -> None:
        assessed = self.assessed(head.revision)
        self._in_hindsight.clear()
        self._announce(assessed, risk, judge(assessed.plant, self.alarms, risk), None, changes)
        self._remember(assessed, risk)
        self.last_good = {
            name: report if report.status == "ok" else self.last_good[name]
            for name, report in risk.assessors.items()
            if report.status == "ok" or name in self.last_good
        }

    def retire(self, head: Checkpoint, now: int, revision: int, changes: Changes) -> None:
        """End the alarms of accidents that a new revision no longer has."""
        assessed, kept = self.assessed(head.revision), self._fold.model(revision).plant.accidents
        alarms = {name: since for name, since in self.alarms.items() if name in kept}
        self._announce(assessed, assessed.assess(head.state, now), alarms, None, changes, removed=True)
        self.causes = {name: cause for name, cause in self.causes.items() if name in kept}

    def defer(self, review: Review) -> None:
        self._reviews.append(review)
        if len(self._reviews) > min(_MAX_REVIEWS, _REVIEW_CELLS // (len(review.after.state.age) + 1)):
            self._reviews.popleft()
            self.unreviewed += 1

    @property
    def waiting(self) -> int:
        return len(self._reviews)

    def catch_up(self, revision: int, changes: Changes) -> bool:
        """Do the reviews whose assessors have finished, oldest first. True if more could be done at once."""
        for _ in range(_REVIEWS_AT_ONCE):
            if not self._reviews or not self.review(self._reviews[0], revision, changes):
                return False
            self._reviewed.append(self._reviews.popleft())
        return True

    def review(self, review: Review, revision: int, changes: Changes) -> bool:
        """False if an assessor has yet to finish."""
        assessed, time = self.assessed(review.after.revision), review.after.time
        risk = assessed.assess(review.after.state, time)
        if risk.provisional:
            return False
        kept = self._fold.model(revision).plant.accidents
        judged = judge(assessed.plant, self.alarms, risk, present=False)
        missed = [name for name in judged if name not in self.alarms and name not in review.alarmed and name in kept]
        marks = [review.before, review.formerly] if missed else [] if review.has_figure else [review.before]
        earlier = []
        for mark in filter(None, marks):
            then = self.assessed(mark.revision)
            if (without := then.assess(mark.state, time)).provisional:
                return False
            earlier.append(dict(zip(then.plant.accidents, without.accidents, strict=True)))
        accidents = assessed.plant.accidents
        raised = [name for name in missed if not any(is_hazard(accidents[name], p.get(name, 0)) for p in earlier)]
        if raised or not review.has_figure:
            self.record(risk, review.after, review.known_through, changes)
            self._note_causes(assessed, review.event, earlier[0], risk)
        standing = {name: at for name, at in self.alarms.items() if name in judged or name not in self._in_hindsight}
        self._in_hindsight.update(raised)
        self._announce(assessed, risk, standing | dict.fromkeys(raised, time), review.event, changes)
        return True

    def record(self, risk: Risk, mark: Checkpoint, known_through: int, changes: Changes) -> None:
        probabilities = dict(zip(self._fold.model(mark.revision).plant.accidents, risk.accidents, strict=True))
        stand_ins = {name: report.probability for name, report in risk.assessors.items() if report.status != "ok"}
        changes.figures.append(
            Figure(risk.time, mark.seq, known_through, mark.revision, risk.state.event_id, probabilities, stand_ins)
        )

    def _assessed(self, revision: int) -> RiskModel:
        return risk_model(self._fold.model(revision), self._runner, self.last_good)

    def _remember(self, assessed: RiskModel, risk: Risk) -> None:
        self._previous = dict(zip(assessed.plant.accidents, risk.accidents, strict=True))

    def _note_causes(self, assessed: RiskModel, event: Event | None, before: dict[str, float], risk: Risk) -> None:
        for name, probability in zip(assessed.plant.accidents, risk.accidents, strict=True):
            if event and probability > before.get(name, 1) * _NOTABLE_RISE:
                cause = {"event": event_json(event), "before": before[name], "after": probability, "at": event.time}
                if event.time >= self.causes.get(name, cause)["at"]:
                    self.causes = self.causes | {name: cause}

    def _announce(
        self, assessed: RiskModel, risk: Risk, alarms: Alarms, event: Event | None, changes: Changes, **extra: object
    ) -> None:
        was, self.alarms = self.alarms, alarms
        if was.keys() == alarms.keys():
            return
        for name, accident in snapshot.accidents(assessed.model, risk, alarms).items():
            if (name in was) == (name in alarms):
                continue
            alert: Json = snapshot.heading(assessed.model, risk) | {"accident": name} | accident | extra
            alert |= {"state": "raised" if name in alarms else "cleared", "alert_id": str(uuid4())}
            if name in alarms:
                alert["advice"] = {"event": event and event_json(event)} | brief(assessed, risk, name)
            self.last_alert += 1
            changes.alerts.append((self.last_alert, risk.time, orjson.dumps(alert).decode()))
