"""What the page shows of a facility's past, read from its journal bit by bit and kept for the next request."""

from functools import lru_cache
from itertools import islice

from sqlalchemy import select, tuple_

from monitor.hazard.model import Model
from monitor.hazard.snapshot import Json
from monitor.hazard.transitions import apply
from monitor.journal import checkpoints as codec
from monitor.journal.store import Journal
from monitor.journal.tables import checkpoints, events
from monitor.pipeline.view import View
from monitor.web.history import History
from monitor.web.wear import Trail

_ENTRIES = 1000  # folded for one request, at most


class Archive:
    """Not for several threads at once."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._history = lru_cache(maxsize=32)(lambda *query: History(journal, *query))
        self._trail: Trail | None = None
        self._folded_to, self._last_seq = (0, 0), 0

    def history(self, view: View, now: int, accident: str, hours: float) -> Json:
        return self._history(accident, hours, len(view.assessed.plant.accidents)).read(now)

    def wear(self, view: View, now: int, unit: str) -> Json:
        trail = self._fold(view.assessed.model) or Trail(view.assessed.model, view.risk.state)
        now = max(now, trail.state.time)
        return trail.of_unit(unit, now, view.assessed.hours_ahead(trail.state, now))

    def _fold(self, model: Model) -> Trail | None:
        journal, last_seq = self._journal, self._journal.last_seqs()[0]
        trail, self._trail = self._trail, None  # one that is left half folded is not used again
        sound = trail and trail.model is model and last_seq - self._last_seq <= _ENTRIES
        if not sound or self._late_entry_came():
            trail = self._begin(model)
        if trail:
            for entry in islice(journal.entries(self._folded_to), 2 * _ENTRIES):
                if entry.event is None:  # the next revision; the view will soon have it
                    break
                if entry.seq <= last_seq:
                    trail.follow(entry.event, apply(model, trail.state, entry.event))
                    self._folded_to = entry.time, entry.seq
        self._trail, self._last_seq = trail, last_seq
        return trail

    def _late_entry_came(self) -> bool:
        new = events.c.facility_id == self._journal.facility_id, events.c.seq > self._last_seq
        with self._journal.database.read() as connection:
            times = connection.scalars(select(events.c.time).where(*new).order_by(events.c.seq)).all()
        return any(time < self._folded_to[0] for time in times)

    def _begin(self, model: Model) -> Trail | None:
        """From this revision's first checkpoint among the last entries, so that no older model has to be loaded."""
        facility, key = self._journal.facility_id, (checkpoints.c.time, checkpoints.c.seq)
        newest = select(events.c.time, events.c.seq).where(events.c.facility_id == facility)
        newest = newest.order_by(events.c.time.desc(), events.c.seq.desc())
        found = select(*key, checkpoints.c.state).order_by(*key).limit(1)
        found = found.where(checkpoints.c.facility_id == facility, checkpoints.c.revision == model.revision)
        with self._journal.database.read() as connection:
            if floor := connection.execute(newest.offset(_ENTRIES).limit(1)).first():
                found = found.where(tuple_(*key) >= tuple(floor))
            row = connection.execute(found).first()
        if row is None or (state := codec.decode(row.state)) is None:
            return None
        self._folded_to = row.time, row.seq
        return Trail(model, state)
