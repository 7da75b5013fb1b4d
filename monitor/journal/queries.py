"""What the charts read of a journal: bounded parts of it, and only what has changed since they last looked."""

from typing import Any, NamedTuple

import orjson
from sqlalchemy import Select, and_, exists, func, select, tuple_

from knowledge_base.event_types import EventType
from monitor.core.event_codec import from_content
from monitor.core.events import Event
from monitor.core.results import Json
from monitor.core.times import FAR
from monitor.journal import checkpoints as codec
from monitor.journal.rows import Checkpoint, Entry, FigureKey, Key
from monitor.journal.store import Journal, stored_entry
from monitor.journal.tables import alerts, checkpoints, events, risk_history

_FIGURE_KEY = risk_history.c.time, risk_history.c.seq, risk_history.c.known_through
_IS_THE_EVENTS_OWN = and_(*(events.c[name] == risk_history.c[name] for name in ("facility_id", "seq", "time")))
_FIGURE_AND_EVENT = select(*_FIGURE_KEY, risk_history.c.probabilities, events.c.event_id, events.c.content)


class EventFigure(NamedTuple):
    """A stored figure, with the event if it is that event's own."""

    key: FigureKey
    probabilities: dict[str, float]
    event: Event | None


def figures_after(journal: Journal, key: FigureKey, most: int) -> list[EventFigure]:
    later = _all_figures(journal).where(tuple_(*_FIGURE_KEY) > tuple(key))
    return _read_figures(journal, later.order_by(*_FIGURE_KEY).limit(most))


def figure_before(journal: Journal, time: int) -> list[EventFigure]:
    """Give the last figure before a time, or none."""
    earlier = _all_figures(journal).where(risk_history.c.time < time)
    return _read_figures(journal, earlier.order_by(*(column.desc() for column in _FIGURE_KEY)).limit(1))


def figures_of_entries(journal: Journal, seqs: range, since: int, until: int) -> list[EventFigure]:
    time = events.c.time + 0  # the sum keeps the database to the short range of seq, and off the index by time
    joined = _FIGURE_AND_EVENT.select_from(events.join(risk_history, _IS_THE_EVENTS_OWN))
    return _read_figures(journal, joined.where(_is_among(journal, seqs), time >= since, time <= until))


def first_without_figure(journal: Journal, seqs: range, received_after: int) -> int | None:
    """Find the first of these entries that is a recent event whose figure is still to be stored."""
    first = select(func.min(events.c.seq)).where(
        _is_among(journal, seqs),
        events.c.event_id.is_not(None),
        events.c.received_at > received_after,
        ~exists().where(_IS_THE_EVENTS_OWN),
    )
    seq: int | None = journal.value(first)
    return seq


def first_recent_checkpoint(journal: Journal, revision: int, entries: int) -> Checkpoint | None:
    """Find a revision's first checkpoint among the last so many entries."""
    key = checkpoints.c.time, checkpoints.c.seq
    first = journal.select(checkpoints).where(checkpoints.c.revision == revision).order_by(*key).limit(1)
    newest = journal.select(events, events.c.time, events.c.seq).order_by(events.c.time.desc(), events.c.seq.desc())
    if oldest := journal.rows(newest.offset(entries).limit(1)):
        first = first.where(tuple_(*key) >= tuple(oldest[0]))
    for row in journal.rows(first):
        if state := codec.decode(row.state):
            return Checkpoint(time=row.time, seq=row.seq, revision=revision, state=state)
    return None


def alerts_until(journal: Journal, until: int, most: int, since: int = -FAR) -> list[tuple[int, Json]]:
    """Give the last so many alerts, each with its time, in the order in which they were given."""
    during = journal.select(alerts, alerts.c.time, alerts.c.payload).where(alerts.c.time.between(since, until))
    newest_first = journal.rows(during.order_by(alerts.c.seq.desc()).limit(most))
    return [(row.time, orjson.loads(row.payload)) for row in reversed(newest_first)]


def acknowledgements(journal: Journal, since: int, until: int) -> list[Entry]:
    """Give their entries, which have the time of arrival and the origin beside the event's own time."""
    wanted = journal.select(events).where(
        events.c.time.between(since, until),
        _is_of_type("acknowledge"),
    )
    return [stored_entry(row) for row in journal.rows(wanted.order_by(events.c.time, events.c.seq))]


def outages_since(journal: Journal, since: int) -> list[Entry]:
    """Give them the newest first."""
    return _newest_first(journal, events.c.time >= since, _is_of_type("outage"))


def gaps_since(journal: Journal, since: int, most: int) -> list[Entry]:
    return _newest_first(journal, events.c.time >= since, _is_of_type("gap"), most=most)


def has_gap_after(journal: Journal, seq: int) -> bool:
    """Whether a gap has arrived after an entry, whatever its time."""
    gaps = journal.select(events, events.c.seq).where(events.c.seq > seq, _is_of_type("gap"))
    return bool(journal.rows(gaps.limit(1)))


def entries_before(journal: Journal, key: Key, most: int) -> list[Entry]:
    """Give them the newest first."""
    return _newest_first(journal, tuple_(events.c.time, events.c.seq) < tuple(key), most=most)


def _newest_first(journal: Journal, *conditions: Any, most: int | None = None) -> list[Entry]:
    wanted = journal.select(events).where(*conditions).order_by(events.c.time.desc(), events.c.seq.desc())
    return [stored_entry(row) for row in journal.rows(wanted.limit(most))]


def _is_of_type(kind: EventType) -> Any:
    return events.c.content.startswith(f'{{"type":"{kind}"', autoescape=True)


def _is_among(journal: Journal, seqs: range) -> Any:
    return and_(events.c.facility_id == journal.facility_id, events.c.seq >= seqs.start, events.c.seq < seqs.stop)


def _all_figures(journal: Journal) -> Select[Any]:
    joined = _FIGURE_AND_EVENT.select_from(risk_history.outerjoin(events, _IS_THE_EVENTS_OWN))
    return joined.where(risk_history.c.facility_id == journal.facility_id)


def _read_figures(journal: Journal, statement: Select[Any]) -> list[EventFigure]:
    return [
        EventFigure(
            key=FigureKey(row.time, row.seq, row.known_through),
            probabilities=orjson.loads(row.probabilities),
            event=_event(row) if row.content else None,
        )
        for row in journal.rows(statement)
    ]


def _event(row: Any) -> Event:
    return from_content(orjson.loads(row.content), row.event_id, row.time)
