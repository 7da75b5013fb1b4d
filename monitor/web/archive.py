"""What the page shows of a facility's past, read from its journal bit by bit and kept for the next request."""

from functools import lru_cache
from itertools import islice

from monitor.hazard.model import Model
from monitor.hazard.transitions import apply
from monitor.journal.queries import first_recent_checkpoint
from monitor.journal.store import Journal
from monitor.pipeline.view import View
from monitor.web import answers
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

    def history(self, view: View, now: int, accident: str, hours: float) -> answers.History:
        return self._history(accident, hours, len(view.risk_model.plant.accidents)).read(now)

    def wear(self, view: View, now: int, unit: str) -> answers.Wear:
        trail = self._fold(view.model) or Trail(view.model, view.risk.state)
        now = max(now, trail.state.time)
        return trail.of_unit(unit, now, view.risk_model.hours_ahead(trail.state, now))

    def _fold(self, model: Model) -> Trail | None:
        journal, last_seq = self._journal, self._journal.last_seqs()[0]
        trail, self._trail = self._trail, None  # one that is left half folded is not used again
        sound = trail and trail.model is model and last_seq - self._last_seq <= _ENTRIES
        if not sound or (last_seq > self._last_seq and journal.earliest_after(self._last_seq) < self._folded_to[0]):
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

    def _begin(self, model: Model) -> Trail | None:
        """From a checkpoint of this revision, so that no older model has to be loaded."""
        if not (first := first_recent_checkpoint(self._journal, model.revision, _ENTRIES)):
            return None
        self._folded_to = first.time, first.seq
        return Trail(model, first.state)
