"""The report on a shift or any period, read from the journal."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from knowledge_base.errors import InputError
from knowledge_base.sql.revisions import imported
from monitor.advice.period import Accumulated, Course, LateTest, Spell
from monitor.core.events import Origin
from monitor.core.results import Result
from monitor.core.times import moment
from monitor.hazard.snapshot import Acknowledgement, Heading, Health, heading
from monitor.hazard.state import State
from monitor.journal.past import Follower, Past
from monitor.journal.queries import acknowledgements, alerts_until
from monitor.journal.rows import Key
from monitor.pipeline.view import View

_MOST_ENTRIES = 100_000
_MOST_ALERTS = 2000
_EARLIER_ALERTS = 200


class Response(Acknowledgement):
    """An acknowledgement's `time` is its sender's word. Only `received_at` says how long the alarm waited."""

    received_at: datetime
    origin: Origin


class AlarmSpell(Result):
    """An alarm during the period. `cleared` is null if it outlasted it."""

    accident: str
    label: str
    raised: datetime
    cleared: datetime | None
    planned: bool
    """It never called for action, and so needed no acknowledgement."""
    acknowledgements: list[Response]


class ModelChange(Result):
    """A revision of the plant that took effect during the period."""

    revision: int
    time: datetime
    author: str | None
    reason: str | None


class PeriodReport(Heading):
    """It begins no earlier than the journal, and ends no later than now."""

    since: datetime
    until: datetime
    out: list[Spell]
    alarms: list[AlarmSpell]
    overdue_tests: list[LateTest]
    model_changes: list[ModelChange]
    accumulated: dict[str, Accumulated] | None
    """By accident. Null if the period holds too many changes to sum."""
    health: Health


class Period(NamedTuple):
    """What the journal says of a period. Its risk is summed apart, in a worker."""

    since: int
    until: int
    course: Course
    alarms: list[AlarmSpell]
    model_changes: list[ModelChange]

    def report(self, view: View, accumulated: dict[str, Accumulated] | None, health: Health) -> PeriodReport:
        return PeriodReport(
            **vars(heading(view.model, view.risk)),
            since=moment(self.since),
            until=moment(self.until),
            out=sorted(self.course.spells, key=lambda spell: spell.since),
            alarms=self.alarms,
            overdue_tests=self.course.late_tests,
            model_changes=self.model_changes,
            accumulated=accumulated,
            health=health,
        )


class _Span(NamedTuple):
    accident: str
    label: str
    raised: int
    cleared: int | None = None
    planned: bool = False


def read_period(view: View, since: int, until: int) -> Period:
    assert view.past
    states = _states(view.past, since, until)
    first = next(states, None)
    if first is None or max(since, first.time) >= until:
        raise InputError("until: the journal begins only after that")
    since = max(since, first.time)
    following: list[State] = []
    for state in states:
        if state.time > since:
            following.append(state)
            break
        first = state
    return Period(
        since=since,
        until=until,
        course=Course(view.model, chain([first], following, states), since, until),
        alarms=_alarms(view, view.past, since, until),
        model_changes=_model_changes(view, view.past, since, until),
    )


def _states(past: Past, since: int, until: int) -> Iterator[State]:
    start = past.resume(Key(since, 0))
    if start:
        yield past.in_present_terms(start)
    for count, (_, state) in enumerate(Follower(past, start).follow(past)):
        if state.time > until:
            return
        if count == _MOST_ENTRIES:
            raise InputError(f"since: the period holds over {_MOST_ENTRIES:,} entries; choose a shorter one")
        yield state


def _spans(view: View, past: Past, since: int, until: int) -> list[_Span]:
    """Pair the alerts into alarms, the earliest first. An alert that only raises an alarm's priority begins none."""
    during = alerts_until(past.journal, until, _MOST_ALERTS + 1, since)
    if len(during) > _MOST_ALERTS:
        raise InputError(f"since: the period holds over {_MOST_ALERTS:,} alerts; choose a shorter one")
    accidents = view.model.plant.accidents
    standing: dict[str, _Span] = {}
    ended: list[_Span] = []
    for time, alert in [*alerts_until(past.journal, since - 1, _EARLIER_ALERTS), *during]:
        name = alert["accident"]
        label = accidents[name].label if name in accidents else alert["label"]
        if alert.get("escalated"):
            if name in standing:
                standing[name] = standing[name]._replace(planned=False)
            continue
        if alert["state"] == "raised":
            standing[name] = _Span(name, label, raised=time, planned=alert.get("priority") == "planned")
            continue
        span = standing.pop(name, _Span(name, label, raised=since))
        if time >= max(span.raised, since):
            ended.append(span._replace(cleared=time))
    for name, raised in view.alarms.items():
        if raised < since and name in accidents and name not in standing:  # Its alert may be too old to have been read.
            standing[name] = _Span(name, accidents[name].label, raised=raised)
    return sorted([*ended, *standing.values()], key=lambda span: span.raised)


def _alarms(view: View, past: Past, since: int, until: int) -> list[AlarmSpell]:
    spans = _spans(view, past, since, until)
    responses: dict[_Span, list[Response]] = {span: [] for span in spans}
    for entry in acknowledgements(past.journal, spans[0].raised, until) if spans else ():
        event = entry.event
        if event is None or event.id in past.interpretation.retracted:
            continue
        latest = _meant_at(event.time, spans)
        for name in latest.keys() & event.accidents:
            responses[latest[name]].append(Response(by=event.by or "", time=moment(event.time), **entry.arrival))
    return [
        AlarmSpell(
            accident=span.accident,
            label=span.label or span.accident,
            raised=moment(span.raised),
            cleared=None if span.cleared is None else moment(span.cleared),
            planned=span.planned,
            acknowledgements=responses[span],
        )
        for span in spans
    ]


def _meant_at(time: int, spans: list[_Span]) -> dict[str, _Span]:
    """Give, by accident, the alarm that an acknowledgement at this time is of: one that stood, or else the last.

    A late event can raise an alarm that stands, yet is dated before one that has come and gone.
    """
    raised = [span for span in spans if span.raised <= time]
    standing = [span for span in raised if span.cleared is None or time <= span.cleared]
    return {span.accident: span for span in (*raised, *standing)}


def _model_changes(view: View, past: Past, since: int, until: int) -> list[ModelChange]:
    """The first revision changed nothing."""
    with past.journal.database.read() as connection:
        provenances = {each.number: each.provenance for each in imported(connection, view.model.plant.facility)}
    return [
        ModelChange(
            revision=each.number,
            time=moment(each.time),
            author=provenances[each.number].author,
            reason=provenances[each.number].reason,
        )
        for each in past.journal.record().revisions[1:]
        if since <= each.time <= until
    ]
