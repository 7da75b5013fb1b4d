"""What the charts read of a journal: bounded parts of it, and only what has changed since they last looked."""

from typing import Any, NamedTuple

import orjson
from sqlalchemy import Select, and_, exists, func, select, tuple_

from monitor.core.event_codec import from_content
from monitor.core.events import Event
from monitor.core.results import Json
from monitor.journal import checkpoints as codec
from monitor.journal.store import FAR, Checkpoint, Journal
from monitor.journal.tables import alerts, checkpoints, events, risk_history

_KEY = risk_history.c.time, risk_history.c.seq, risk_history.c.known_through
_SAME_ENTRY = and_(*(events.c[name] == risk_history.c[name] for name in ("facility_id", "seq", "time")))
_ROWS = select(*_KEY, risk_history.c.probabilities, events.c.event_id, events.c.content)


class EventFigure(NamedTuple):
    """A stored figure, with the event if it is that event's own."""

    key: tuple[int, int, int]  # time, seq, known_through
    probabilities: dict[str, float]
    event: Event | None


def figures_after(journal: Journal, key: tuple[int, ...], most: int) -> list[EventFigure]:
    return _figures(journal, _all_figures(journal).where(tuple_(*_KEY) > key).order_by(*_KEY).limit(most))


def figure_before(journal: Journal, time: int) -> list[EventFigure]:
    earlier = _all_figures(journal).where(risk_history.c.time < time)
    return _figures(journal, earlier.order_by(*(column.desc() for column in _KEY)).limit(1))


def figures_of_entries(journal: Journal, seqs: range, since: int, until: int) -> list[EventFigure]:
    # "+ 0" keeps the database to the short range of seq, and off the index by time.
    during = events.c.time + 0 <= until, events.c.time + 0 >= since
    return _figures(
        journal, _ROWS.select_from(events.join(risk_history, _SAME_ENTRY)).where(_among(journal, seqs), *during)
    )


def first_without_figure(journal: Journal, seqs: range, received_after: int) -> int | None:
    awaited = events.c.event_id.is_not(None), events.c.received_at > received_after, ~exists().where(_SAME_ENTRY)
    seq: int | None = journal.rows(select(func.min(events.c.seq)).where(_among(journal, seqs), *awaited))[0][0]
    return seq


def first_recent_checkpoint(journal: Journal, revision: int, entries: int) -> Checkpoint | None:
    """A revision's first checkpoint among the last so many entries."""
    key = checkpoints.c.time, checkpoints.c.seq
    newest = journal.select(events, events.c.time, events.c.seq).order_by(events.c.time.desc(), events.c.seq.desc())
    found = journal.select(checkpoints).where(checkpoints.c.revision == revision).order_by(*key).limit(1)
    for floor in journal.rows(newest.offset(entries).limit(1)):
        found = found.where(tuple_(*key) >= tuple(floor))
    for row in journal.rows(found):
        if state := codec.decode(row.state):
            return Checkpoint(row.time, row.seq, revision, state)
    return None


def alerts_until(journal: Journal, until: int, most: int, since: int = -FAR) -> list[tuple[int, Json]]:
    """The last so many, each with its time, in the order in which they were given."""
    found = journal.select(alerts, alerts.c.time, alerts.c.payload).where(alerts.c.time.between(since, until))
    rows = journal.rows(found.order_by(alerts.c.seq.desc()).limit(most))
    return [(time, orjson.loads(payload)) for time, payload in reversed(rows)]


def acknowledgements(journal: Journal, since: int, until: int) -> list[Event]:
    wanted = events.c.time.between(since, until), events.c.content.startswith('{"type":"acknowledge"')
    found = journal.select(events, events.c.content, events.c.event_id, events.c.time).where(*wanted)
    rows = journal.rows(found.order_by(events.c.time, events.c.seq))
    return [from_content(orjson.loads(text), event_id, time) for text, event_id, time in rows]


def _among(journal: Journal, seqs: range) -> Any:
    return and_(events.c.facility_id == journal.facility_id, events.c.seq >= seqs.start, events.c.seq < seqs.stop)


def _all_figures(journal: Journal) -> Select[Any]:
    joined = _ROWS.select_from(risk_history.outerjoin(events, _SAME_ENTRY))
    return joined.where(risk_history.c.facility_id == journal.facility_id)


def _figures(journal: Journal, statement: Select[Any]) -> list[EventFigure]:
    return [
        EventFigure((time, seq, known), orjson.loads(found), text and from_content(orjson.loads(text), event_id, time))
        for time, seq, known, found, event_id, text in journal.rows(statement)
    ]
