"""Stored figures, computed again from the database alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.core.times import FAR
from monitor.hazard.assessment import Report
from monitor.journal.fold import Fold, Interpretation
from monitor.journal.rows import Checkpoint, Entry, Figure, Key
from monitor.journal.store import Journal

_ENTRIES_BETWEEN_KEPT_STATES = 100


def reproduce(journal: Journal, fold: Fold, runner: Runner, since: int) -> Iterator[tuple[Figure, dict[str, float]]]:
    """Give each figure from a time on, beside what the entries that were known when it was made give now."""
    assessors = lru_cache(maxsize=4)(lambda revision: PlantAssessors(fold.model(revision), runner))
    entries = list(journal.entries())
    pruned = journal.pruned_before()
    beginning = None
    if pruned is not None:
        beginning = journal.checkpoint(Key(pruned, FAR), fold.model)
        since = max(since, pruned + 1)
    figures = list(journal.figures(since))
    if beginning:
        figures = _still_reproducible(figures, beginning, entries)

    reenactment = _Reenactment(fold, entries, beginning)
    for figure in sorted(figures, key=lambda figure: (figure.known_through, figure.time, figure.seq)):
        then = reenactment.state_at(Key(figure.time, figure.seq), figure.known_through)
        stand_ins = {name: Report("failed", given) for name, given in (figure.stand_ins or {}).items()}
        risk_model = assessors(then.revision).hypothetical(stand_ins, held=stand_ins)
        again = risk_model.assess(then.state, figure.time).accidents
        yield figure, dict(zip(risk_model.plant.accidents, again, strict=True))


def _still_reproducible(figures: list[Figure], beginning: Checkpoint, entries: list[Entry]) -> list[Figure]:
    """Leave out the figures that were made before a pruned journal's beginning had become what it is now."""
    later = [entry for entry in entries if entry.key > beginning.key]
    later_ids = {entry.event.id for entry in later if entry.event}

    def may_reach_back(entry: Entry) -> bool:
        return bool(entry.event and entry.event.retracts and entry.event.retracts not in later_ids)

    without_effect = {entry.seq for entry in later if not may_reach_back(entry)}
    last_folded_in = max(entry.seq for entry in entries)
    while last_folded_in in without_effect:
        last_folded_in -= 1
    return [each for each in figures if each.revision >= beginning.revision and each.known_through >= last_folded_in]


class _Reenactment:
    """The journal as it grew. Each call may know more of it than the last, and never less."""

    def __init__(self, fold: Fold, entries: list[Entry], beginning: Checkpoint | None) -> None:
        self._fold = fold
        self._entries = entries
        self._beginning = beginning
        self._interpretation = Interpretation()
        self._keys = [entry.key for entry in entries]
        self._key_of = {entry.event.id: entry.key for entry in entries if entry.event}
        self._to_arrive = sorted(entries, key=lambda entry: entry.seq, reverse=True)
        self._kept: list[Checkpoint] = []

    def state_at(self, key: Key, known_through: int) -> Checkpoint:
        while self._to_arrive and self._to_arrive[-1].seq <= known_through:
            self._learn_of(self._to_arrive.pop())
        reached = self._last_kept_until(key)
        first = bisect_right(self._keys, reached.key) if reached else 0
        between = self._entries[first : bisect_right(self._keys, key)]
        known = (entry for entry in between if entry.seq <= known_through)
        for stride in self._fold.walk(self._interpretation, reached, known):
            reached = stride.after
            self._keep(reached)
        assert reached
        return reached

    def _learn_of(self, entry: Entry) -> None:
        """Forget the states that an entry's arrival has changed."""
        earlier = self._interpretation
        changed_from = entry.key
        if entry.revision:
            self._interpretation = self._fold.revised(earlier, [entry])
            changed_from = self._interpretation.first_difference(earlier) or changed_from
        elif entry.event and entry.event.retracts:
            self._interpretation = earlier.without(entry.event.retracts)
            changed_from = min(changed_from, self._key_of.get(entry.event.retracts, changed_from))
        del self._kept[bisect_left(self._kept, changed_from, key=lambda each: each.key) :]

    def _last_kept_until(self, key: Key) -> Checkpoint | None:
        if count := bisect_right(self._kept, key, key=lambda each: each.key):
            return self._kept[count - 1]
        return self._beginning and self._fold.reinterpreted(self._interpretation, self._beginning)

    def _keep(self, reached: Checkpoint) -> None:
        """Keep the latest state, and some on the way to it."""
        if self._kept and reached.key <= self._kept[-1].key:
            return
        if len(self._kept) > 1:
            distance = bisect_left(self._keys, reached.key) - bisect_left(self._keys, self._kept[-2].key)
            if distance < _ENTRIES_BETWEEN_KEPT_STATES:
                self._kept.pop()
        self._kept.append(reached)
