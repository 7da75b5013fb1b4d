"""One accident's stored figures over the last hours.

A peak can hide in any row, so every row is read, but only once, and only so many for one request.
"""

from typing import Any

import orjson
from sqlalchemy import Connection, Select, and_, exists, func, select, tuple_

from monitor.feeds.messages import from_content
from monitor.hazard.events import HOUR
from monitor.hazard.snapshot import Json, timestamp
from monitor.journal.store import Journal
from monitor.journal.tables import events, risk_history
from monitor.web.trace import SLOTS, Sample, Trace

_ROWS_AT_ONCE = 5000
_FIGURES_AT_ONCE = 100_000  # a row holds one for each accident
_REVIEW_TIME = HOUR  # the figure for an event may wait this long for an assessor

_KEY = risk_history.c.time, risk_history.c.seq, risk_history.c.known_through
_SAME_ENTRY = and_(*(events.c[name] == risk_history.c[name] for name in ("facility_id", "seq", "time")))
_ROWS = select(*_KEY, risk_history.c.probabilities, events.c.event_id, events.c.content)


class History:
    """Not for several threads at once."""

    def __init__(self, journal: Journal, accident: str, hours: float, accidents: int = 1) -> None:
        self._journal, self._accident, self._span = journal, accident, round(hours * HOUR)
        self._budget = max(min(_ROWS_AT_ONCE, _FIGURES_AT_ONCE // accidents), 1)
        self._trace = Trace(self._span // (SLOTS - 4) + 1)
        self._read_to: tuple[int, ...] = (-(2**62), 0, 0)
        self._settled: int | None = None  # the figures of the entries up to this one are stored

    def read(self, now: int) -> Json:
        since = now - self._span
        with self._journal.database.read() as connection:
            caught_up = self._read_late(connection, now)
            mine = _ROWS.select_from(risk_history.outerjoin(events, _SAME_ENTRY)).where(
                risk_history.c.facility_id == self._journal.facility_id
            )
            if self._read_to[0] < since:
                self._read_to = since, -1, -1
                before = mine.where(risk_history.c.time < since).order_by(*(column.desc() for column in _KEY))
                self._take(connection, before.limit(1))
            self._trace.drop_before(since)
            rows = self._take(connection, mine.where(tuple_(*_KEY) > self._read_to).order_by(*_KEY).limit(self._budget))
        self._read_to = tuple(rows[-1][:3]) if rows else self._read_to
        self._trace.drop_before(since)
        return {
            "accident": self._accident,
            "since": timestamp(since),
            "until": timestamp(now if len(rows) < self._budget else self._read_to[0]),
            "complete": caught_up and len(rows) < self._budget,
        } | self._trace.json()

    def _read_late(self, connection: Connection, now: int) -> bool:
        """Figures of late events, and those that waited for an assessor, are stored behind what was read."""
        mine = events.c.facility_id == self._journal.facility_id
        last = connection.scalar(select(func.max(events.c.seq)).where(mine)) or 0
        settled = max(last - self._budget, 0) if self._settled is None else self._settled
        through = min(last, settled + self._budget)
        new = mine, events.c.seq > settled, events.c.seq <= through
        awaited = (
            events.c.event_id.is_not(None),
            events.c.received_at > now - _REVIEW_TIME,
            ~exists().where(_SAME_ENTRY),
        )
        waiting = connection.scalar(select(func.min(events.c.seq)).where(*new, *awaited))
        # "+ 0" keeps the database to the short range of seq, and off the index by time.
        late = events.c.time + 0 <= self._read_to[0], events.c.time + 0 >= now - self._span
        self._take(connection, _ROWS.select_from(events.join(risk_history, _SAME_ENTRY)).where(*new, *late))
        self._settled = waiting - 1 if waiting and through == last else through
        return through == last

    def _take(self, connection: Connection, statement: Select[Any]) -> list[Any]:
        rows = list(connection.execute(statement))
        for time, seq, known_through, probabilities, event_id, content in rows:
            if (probability := orjson.loads(probabilities).get(self._accident)) is not None:
                event = from_content(orjson.loads(content), event_id, time) if content else None
                self._trace.add(Sample(time, (seq, known_through), probability, event))
        return rows
