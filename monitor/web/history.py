"""One accident's stored figures over the last hours.

A peak can hide in any row, so every row is read, but only once, and only so many for one request.
"""

from collections.abc import Container

from monitor.core.times import FAR, HOUR, timestamp
from monitor.journal.queries import EventFigure, figure_before, figures_after, figures_of_entries, first_without_figure
from monitor.journal.rows import FigureKey
from monitor.journal.store import Journal
from monitor.web import answers
from monitor.web.trace import SLOTS, Sample, Trace

_ROWS_AT_ONCE = 5000
_FIGURES_AT_ONCE = 100_000  # a row holds one for each accident
_REVIEW_TIME = HOUR  # the figure for an event may wait this long for an assessor


class History:
    """Not for several threads at once."""

    def __init__(self, journal: Journal, accident: str, hours: float, accidents: int = 1) -> None:
        self._journal, self._accident, self._span = journal, accident, round(hours * HOUR)
        self._budget = max(min(_ROWS_AT_ONCE, _FIGURES_AT_ONCE // accidents), 1)
        self._trace = Trace(self._span // (SLOTS - 4) + 1)
        self._read_to = FigureKey(time=-FAR, seq=0, known_through=0)
        self._settled: int | None = None  # the figures of the entries up to this one are stored

    def read(self, now: int, retracted: Container[str] = ()) -> answers.History:
        since = now - self._span
        caught_up = self._read_late(now)
        if self._read_to.time < since:
            self._read_to = FigureKey(time=since, seq=-1, known_through=-1)
            self._take(figure_before(self._journal, since))
        self._trace.drop_before(since)
        self._take(rows := figures_after(self._journal, self._read_to, self._budget))
        self._read_to = rows[-1].key if rows else self._read_to
        self._trace.drop_before(since)
        return {
            "accident": self._accident,
            "since": timestamp(since),
            "until": timestamp(now if len(rows) < self._budget else self._read_to.time),
            "complete": caught_up and len(rows) < self._budget,
            **self._trace.json(retracted),
        }

    def _read_late(self, now: int) -> bool:
        """Figures of late events, and those that waited for an assessor, are stored behind what was read."""
        last = self._journal.last_seqs().entry
        settled = max(last - self._budget, 0) if self._settled is None else self._settled
        through = min(last, settled + self._budget)
        new = range(settled + 1, through + 1)
        waiting = first_without_figure(self._journal, new, now - _REVIEW_TIME)
        self._take(figures_of_entries(self._journal, new, now - self._span, self._read_to.time))
        self._settled = waiting - 1 if waiting and through == last else through
        return through == last

    def _take(self, figures: list[EventFigure]) -> None:
        for key, probabilities, event in figures:
            if self._accident in probabilities:
                self._trace.add(Sample(key.time, (key.seq, key.known_through), probabilities[self._accident], event))
