"""A step's part in keeping the ledger, on which the priority of its alarms rests.

A plant without a yearly budget keeps none. Any other sums it in the steps that bring no event, and for an event only
if an alarm's priority turns on it. So neither a backlog nor a start waits for it.
"""

from typing import NamedTuple

from monitor.advice.explanation import cost
from monitor.hazard.assessment import RiskModel
from monitor.hazard.exposure import AboveNormal
from monitor.hazard.ledger import Ledger, Spent
from monitor.hazard.model import Model
from monitor.journal.books import Books, Effort
from monitor.journal.past import Past
from monitor.journal.timeline import Timeline

_FOLDING = 500_000
"""The most folding for the ledger in a step, in entries × (basic events + 100). It takes about 0.2 s."""
_ASSESSING = 100_000_000
"""The most assessing, in the unit of `cost`. It takes about as long."""
_ASSESSMENTS_IN_A_STRETCH = 8
_LEAST_STRETCHES = 8
_IDLE_PART = 8
"""A step that no priority depends on does one part in so many of that."""


class Accounted(NamedTuple):
    ledger: Ledger | None
    above_normal: AboveNormal | None
    """The stretches that have been assessed, for the next step."""
    is_behind: bool


def effort_for(model: Model) -> Effort:
    stretches = _ASSESSING // (cost(model) * _ASSESSMENTS_IN_A_STRETCH)
    return Effort(entries=_FOLDING // (len(model.event_names) + 100), stretches=max(stretches, _LEAST_STRETCHES))


class Accountant:
    """It lives for one step."""

    def __init__(
        self, ledger: Ledger | None, known: AboveNormal | None, risk_model: RiskModel, timeline: Timeline, past: Past
    ) -> None:
        is_still_valid = known and known.risk_model is risk_model and timeline.rewound_to is None
        self.above_normal = known if known and is_still_valid else AboveNormal(risk_model)
        self._ledger = ledger
        self._timeline = timeline
        self._past = past
        self._is_kept = any(accident.yearly_budget for accident in risk_model.plant.accidents.values())
        self._books: Books | None = None
        if ledger and timeline.rewound_to and timeline.rewound_to.time < ledger.time:
            self._ledger = ledger.rewound(timeline.rewound_to.time, past.journal.pruned_before())

    def spent(self, accident: str, time: int) -> Spent | None:
        """Give what an accident has accumulated, or None if this step cannot tell."""
        if self._timeline.is_behind:
            return None
        return self._open(part=1).spent(accident, time)

    def close(self, *, has_time: bool) -> Accounted:
        """Sum a little further if there is time, and give what the next step begins from."""
        if not self._is_kept:
            return Accounted(ledger=None, above_normal=None, is_behind=False)
        is_behind = False
        if has_time and not self._timeline.is_behind:
            is_behind = not self._open(part=_IDLE_PART).catch_up()
        ledger = self._books.ledger if self._books else self._ledger
        return Accounted(ledger=ledger, above_normal=self.above_normal, is_behind=is_behind)

    def _open(self, part: int) -> Books:
        if self._books is None:
            whole = effort_for(self.above_normal.risk_model.model)
            effort = Effort(entries=whole.entries // part + 1, stretches=whole.stretches // part + 1)
            self._books = Books(
                self._ledger,
                self.above_normal,
                self._past,
                effort,
                uncommitted=self._timeline.entries,
                rewound_to=self._timeline.rewound_to,
            )
        return self._books
