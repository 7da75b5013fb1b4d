"""The report on a shift or any period, read from the journal."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain

from knowledge_base.errors import InputError
from monitor.advice.period import Accumulated, Course, LateTest, Spell
from monitor.core.results import Result
from monitor.core.times import moment
from monitor.hazard.snapshot import Acknowledgement, Heading, Health
from monitor.hazard.state import State
from monitor.journal.past import Follower, Past
from monitor.journal.queries import acknowledgements, alerts_until
from monitor.journal.rows import Key
from monitor.pipeline.view import View

_ENTRIES, _ALERTS, _EARLIER_ALERTS = 100_000, 2000, 200


class AlarmSpell(Result):
    """An alarm during the period. `cleared` is null if it outlasted it."""

    accident: str
    label: str
    raised: datetime
    cleared: datetime | None
    acknowledgements: list[Acknowledgement]


class PeriodReport(Heading):
    """It begins no earlier than the journal, and ends no later than now."""

    since: datetime
    until: datetime
    out: list[Spell]
    alarms: list[AlarmSpell]
    overdue_tests: list[LateTest]
    accumulated: dict[str, Accumulated] | None
    """By accident. Null if the period holds too many changes to sum."""
    health: Health


def read_period(view: View, since: int, until: int) -> tuple[int, Course, list[AlarmSpell]]:
    """Gives first where the period really begins."""
    assert view.past
    states = _states(view.past, since, until)
    first, following = next(states, None), list[State]()
    if first is None or max(since, first.time) >= until:
        raise InputError("until: the journal begins only after that")
    since = max(since, first.time)
    for state in states:
        if state.time > since:
            following.append(state)
            break
        first = state
    return since, Course(view.model, chain([first], following, states), since, until), _alarms(view, since, until)


def _states(past: Past, since: int, until: int) -> Iterator[State]:
    start = past.resume(Key(since, 0))
    if start:
        yield past.in_present_terms(start)
    for count, (_, state) in enumerate(Follower(past, start).follow(past)):
        if state.time > until:
            return
        if count == _ENTRIES:
            raise InputError(f"since: the period holds over {_ENTRIES:,} entries; choose a shorter one")
        yield state


def _alarms(view: View, since: int, until: int) -> list[AlarmSpell]:
    assert view.past
    journal, accidents = view.past.journal, view.model.plant.accidents
    if len(during := alerts_until(journal, until, _ALERTS + 1, since)) > _ALERTS:
        raise InputError(f"since: the period holds over {_ALERTS:,} alerts; choose a shorter one")
    raised = {name: time for name, time in view.alarms.items() if time < since}
    labels = {name: accident.label for name, accident in accidents.items()}
    spans: list[tuple[int, int | None, str]] = []
    for time, alert in [*alerts_until(journal, since - 1, _EARLIER_ALERTS), *during]:
        name = alert["accident"]
        labels.setdefault(name, alert["label"])
        if alert.get("escalated"):
            continue
        if alert["state"] == "raised":
            raised[name] = time
        elif (began := raised.pop(name, since)) <= time >= since:
            spans.append((began, time, name))
    spans = sorted([*spans, *((time, None, name) for name, time in raised.items())], key=lambda span: span[0])
    seen: list[list[Acknowledgement]] = [[] for _ in spans]
    for entry in acknowledgements(journal, spans[0][0], until) if spans else ():
        event = entry.event
        assert event
        if event.id in view.past.interpretation.retracted:
            continue
        latest = {name: i for i, (began, _, name) in enumerate(spans) if began <= event.time}
        for name in latest.keys() & event.accidents:
            seen[latest[name]].append(Acknowledgement(by=event.by or "", time=moment(event.time)))
    return [
        AlarmSpell(
            accident=name,
            label=labels[name] or name,
            raised=moment(began),
            cleared=None if ended is None else moment(ended),
            acknowledgements=people,
        )
        for (began, ended, name), people in zip(spans, seen, strict=True)
    ]
