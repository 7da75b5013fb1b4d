"""Stored figures, computed again from the database alone. However long the journal is, little of it is in memory."""

import sqlite3
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

import orjson

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import FAR
from monitor.hazard.assessment import Report
from monitor.journal.database import DatabaseError
from monitor.journal.fold import Fold, Interpretation
from monitor.journal.rows import BEGINNING, Checkpoint, Entry, Figure, Key
from monitor.journal.store import Journal

_RECENT_ENTRIES = 2000
_KEPT_STATES = 50
_ENTRIES_BETWEEN_KEPT_STATES = 100


def reproduce(journal: Journal, fold: Fold, runner: Runner, since: int) -> Iterator[tuple[Figure, dict[str, float]]]:
    """Give each figure from a time on, beside what the entries that were known when it was made give now."""
    assessors = lru_cache(maxsize=4)(lambda revision: PlantAssessors(fold.model(revision), runner))
    pruned = journal.pruned_before()
    beginning = None
    if pruned is not None:
        beginning = journal.checkpoint(Key(pruned, FAR), fold.model)
        since = max(since, pruned + 1)
    figures = journal.figures(since)
    if beginning:
        figures = _still_reproducible(figures, beginning, journal)

    reenactment = _Reenactment(journal, fold, beginning)
    for figure in _in_the_order_made(figures):
        then = reenactment.state_at(Key(figure.time, figure.seq), figure.known_through)
        stand_ins = {name: Report("failed", given) for name, given in (figure.stand_ins or {}).items()}
        risk_model = assessors(then.revision).hypothetical(stand_ins, held=stand_ins)
        again = risk_model.assess(then.state, figure.time).accidents
        yield figure, dict(zip(risk_model.plant.accidents, again, strict=True))
    if journal.pruned_before() != pruned:
        raise DatabaseError("the journal was pruned meanwhile, so these results do not count; try again")


def _in_the_order_made(figures: Iterable[Figure]) -> Iterator[Figure]:
    """Sort in a temporary file. The database has no index for this order, which would slow every commit."""
    rows = ((figure.known_through, figure.time, figure.seq, orjson.dumps(tuple(figure))) for figure in figures)
    try:
        with closing(sqlite3.connect("")) as scratch:
            scratch.execute("CREATE TABLE figures (known_through, time, seq, figure)")
            scratch.executemany("INSERT INTO figures VALUES (?, ?, ?, ?)", rows)
            for (encoded,) in scratch.execute("SELECT figure FROM figures ORDER BY known_through, time, seq"):
                yield Figure(*orjson.loads(encoded))
    except sqlite3.Error as error:
        raise DatabaseError(f"cannot sort the figures in the temporary folder: {error}") from None


def _still_reproducible(figures: Iterable[Figure], beginning: Checkpoint, journal: Journal) -> Iterator[Figure]:
    """Leave out the figures that were made before a pruned journal's beginning had become what it is now."""
    last_folded_in = 0
    previous = 0
    for entry in journal.arrivals():
        if _reaches_back_to(beginning, entry, journal):
            last_folded_in = entry.seq
        elif entry.seq > previous + 1:  # the one before it was pruned
            last_folded_in = entry.seq - 1
        previous = entry.seq
    return (each for each in figures if each.revision >= beginning.revision and each.known_through >= last_folded_in)


def _reaches_back_to(beginning: Checkpoint, entry: Entry, journal: Journal) -> bool:
    if entry.event and entry.event.retracts and entry.key > beginning.key:
        target = journal.entry(entry.event.retracts)
        return target is None or target.key <= beginning.key
    return entry.key <= beginning.key


class _Kept(NamedTuple):
    """A state from which a fold can go on."""

    checkpoint: Checkpoint
    folded: int
    """How many entries lie behind it."""

    @property
    def key(self) -> Key:
        return self.checkpoint.key


class _Reenactment:
    """The journal as it grew. Each call may know more of it than the last, and never less."""

    def __init__(self, journal: Journal, fold: Fold, beginning: Checkpoint | None) -> None:
        self._journal = journal
        self._fold = fold
        self._beginning = beginning
        self._interpretation = Interpretation()
        self._arrivals = journal.arrivals()
        self._next_arrival: Entry | None = None
        self._recent: list[Entry] = []
        """All that have arrived and lie after `_recent_after`, in their order. They spare most figures a query."""
        self._recent_after = BEGINNING
        self._kept: list[_Kept] = []

    def state_at(self, key: Key, known_through: int) -> Checkpoint:
        self._learn_through(known_through)
        kept = self._last_kept_until(key)
        reached = kept.checkpoint if kept else None
        between = takewhile(lambda entry: entry.key <= key, self._known_after(reached, known_through))
        strides = self._fold.walk(self._interpretation, reached, between)
        for folded, stride in enumerate(strides, start=kept.folded + 1 if kept else 1):
            reached = stride.after
            self._keep(_Kept(reached, folded))
        assert reached
        return reached

    def _learn_through(self, seq: int) -> None:
        while entry := self._next_arrival or next(self._arrivals, None):
            if entry.seq > seq:
                break
            self._next_arrival = None
            self._remember(entry)
            self._forget_states_changed_by(entry)
        self._next_arrival = entry

    def _remember(self, entry: Entry) -> None:
        if entry.key > self._recent_after:
            insort(self._recent, entry)
        if len(self._recent) > _RECENT_ENTRIES:
            self._recent_after = self._recent.pop(0).key

    def _forget_states_changed_by(self, entry: Entry) -> None:
        earlier = self._interpretation
        changed_from = entry.key
        if entry.revision:
            self._interpretation = self._fold.revised(earlier, [entry])
            changed_from = self._interpretation.first_difference(earlier) or changed_from
        elif entry.event and entry.event.retracts:
            self._interpretation = earlier.without(entry.event.retracts)
            if target := self._journal.entry(entry.event.retracts):
                changed_from = min(changed_from, target.key)
        del self._kept[bisect_left(self._kept, changed_from, key=lambda each: each.key) :]

    def _known_after(self, reached: Checkpoint | None, known_through: int) -> Iterable[Entry]:
        after = reached.key if reached else BEGINNING
        if after >= self._recent_after:
            return self._recent[bisect_right(self._recent, after, key=lambda each: each.key) :]
        # The bound ends the search, however many entries were still to come.
        stored = takewhile(lambda entry: entry.key <= self._recent[-1].key, self._journal.entries(reached, page=200))
        return (entry for entry in stored if entry.seq <= known_through)

    def _last_kept_until(self, key: Key) -> _Kept | None:
        if count := bisect_right(self._kept, key, key=lambda each: each.key):
            return self._kept[count - 1]
        if self._beginning:
            return _Kept(self._fold.reinterpreted(self._interpretation, self._beginning), folded=0)
        return None

    def _keep(self, latest: _Kept) -> None:
        """Keep the latest state, and some on the way to it: the further back, the fewer."""
        kept = self._kept
        if kept and latest.key <= kept[-1].key:
            return
        if len(kept) > 1 and latest.folded - kept[-2].folded < _ENTRIES_BETWEEN_KEPT_STATES:
            kept.pop()
        kept.append(latest)

        def need_of(index: int) -> float:
            """The stretch that would be left without a state, against the way from there to the latest."""
            return (kept[index + 1].folded - kept[index - 1].folded) / (latest.folded - kept[index].folded)

        if len(kept) > _KEPT_STATES:
            del kept[min(range(1, len(kept) - 1), key=need_of)]
