"""What each accident has accumulated in the last 365 days, for whoever asks a question."""

import threading

from monitor.hazard.exposure import AboveNormal
from monitor.hazard.ledger import Ledger, Spent
from monitor.journal.books import Books, Effort
from monitor.journal.database import DatabaseError
from monitor.journal.past import Past
from monitor.pipeline.accounting import effort_for
from monitor.pipeline.view import View

_STEPS_WORTH = 5
"""One question may sum as much as so many steps."""


class Years:
    """The sums of one facility. Its method blocks, so it is not for the event loop.

    It goes on from the ledger that the steps keep. For a plant without a yearly budget they keep none, so it keeps its
    own from one question to the next.
    """

    def __init__(self) -> None:
        self._own: tuple[Ledger, Past] | None = None
        self._lock = threading.Lock()

    def spent(self, view: View, now: int) -> dict[str, Spent]:
        """Give the sums by accident, or none if one question cannot finish them or the database is away."""
        if view.past is None or view.is_rough:
            return {}
        try:
            return self._summed(view, view.past, now)
        except DatabaseError:
            return {}

    def _summed(self, view: View, past: Past, now: int) -> dict[str, Spent]:
        step = effort_for(view.model)
        effort = Effort(entries=step.entries * _STEPS_WORTH, stretches=step.stretches * _STEPS_WORTH)
        with self._lock:
            books = Books(view.ledger or self._still_valid(past), AboveNormal(view.risk_model), past, effort)
            found = {name: books.spent(name, now) for name in view.model.plant.accidents}
            self._own = (books.ledger, past)
        return {name: spent for name, spent in found.items() if spent}

    def _still_valid(self, past: Past) -> Ledger | None:
        if self._own is None:
            return None
        ledger, known = self._own
        if past.interpretation != known.interpretation or past.last_seq < known.last_seq:
            return None
        if past.last_seq == known.last_seq:
            return ledger
        return ledger.rewound(past.journal.earliest_after(known.last_seq), past.journal.pruned_before())
