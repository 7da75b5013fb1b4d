"""What the page shows of a facility's past, read from its journal bit by bit and kept for the next request."""

from collections.abc import Collection
from functools import lru_cache
from itertools import islice

from monitor.advice.barriers import Barriers, BarrierTree
from monitor.journal.past import Follower, Past
from monitor.journal.queries import first_recent_checkpoint
from monitor.journal.store import Journal
from monitor.pipeline.view import View
from monitor.web import answers
from monitor.web.history import History
from monitor.web.origins import Origins
from monitor.web.wear import Trail

_ENTRIES = 1000  # folded for one request, at most


def retracted_ids(view: View) -> frozenset[str]:
    return view.past.interpretation.retracted if view.past else frozenset()


class Archive:
    """Not for several threads at once."""

    def __init__(self, journal: Journal) -> None:
        self.origins = Origins(journal)
        """Any thread may use this."""
        self._journal = journal
        self._history = lru_cache(maxsize=32)(lambda *query: History(journal, *query))
        self._tree = lru_cache(maxsize=8)(BarrierTree)
        self._followed: tuple[Follower, Trail] | None = None

    def history(self, view: View, now: int, accident: str, hours: float) -> answers.History:
        return self._history(accident, hours, len(view.risk_model.plant.accidents)).read(now, retracted_ids(view))

    def wear(self, view: View, now: int, unit: str) -> answers.Wear:
        trail = (view.past and self._fold(view.past)) or Trail(view.model, view.risk.state)
        now = max(now, trail.state.time)
        return trail.of_unit(unit, now, view.risk_model.hours_ahead(trail.state, now))

    def barriers(self, view: View, now: int, accident: str, opened: Collection[str]) -> Barriers:
        return self._tree(view.model, accident).at(view.risk._replace(time=max(now, view.risk.time)), opened)

    def _fold(self, past: Past) -> Trail | None:
        followed, self._followed = self._followed, None  # one that is left half folded is not used again
        if not followed or past.last_seq - followed[0].past.last_seq > _ENTRIES or not followed[0].can_follow(past):
            # From a checkpoint of this revision, so that no older model has to be loaded.
            if not (first := first_recent_checkpoint(self._journal, past.head.revision, _ENTRIES)):
                return None
            followed = Follower(past, first), Trail(past.fold.model(first.revision), first.state)
        follower, trail = followed
        for event, state in islice(follower.follow(past), 2 * _ENTRIES):
            trail.follow(event, state)
        self._followed = followed
        return trail if follower.has_caught_up else None
