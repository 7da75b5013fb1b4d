"""Stored figures, computed again from the database alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.hazard.assessment import Report
from monitor.journal.fold import Fold, Reading
from monitor.journal.store import FAR, Checkpoint, Entry, Figure, Journal, Key

_SPACING = 100  # entries between the states that are kept


def reproduce(journal: Journal, fold: Fold, runner: Runner, since: int) -> Iterator[tuple[Figure, dict[str, float]]]:
    """Each figure from a time on, beside what the entries that were known when it was made give now."""
    assessors = lru_cache(maxsize=4)(lambda revision: PlantAssessors(fold.model(revision), runner))
    pruned = journal.pruned_before()
    base = None if pruned is None else journal.checkpoint(pruned, FAR, fold.model)
    entries = list(journal.entries())
    past, folded_in = _Reenactment(fold, entries, base), _last_folded_into(base, entries) if base else 0
    figures = journal.figures(since if pruned is None else max(since, pruned + 1))
    for figure in sorted(figures, key=lambda figure: (figure.known_through, figure.time, figure.seq)):
        if base and (
            base.revision > figure.revision or figure.known_through < folded_in
        ):  # what it rested on was pruned
            continue
        then = past.state_at(figure[:2], figure.known_through)
        stand_ins = {name: Report("failed", given) for name, given in (figure.stand_ins or {}).items()}
        risk_model = assessors(then.revision).hypothetical(stand_ins, held=stand_ins)
        again = risk_model.assess(then.state, figure.time).accidents
        yield figure, dict(zip(risk_model.plant.accidents, again, strict=True))


def _last_folded_into(base: Checkpoint, entries: list[Entry]) -> int:
    """The last entry to arrive of those that a pruned journal's beginning may hold, be they late or retractions."""
    later = [entry for entry in entries if entry[:2] > base[:2]]
    ids = {None, *(entry.event.id for entry in later if entry.event)}
    apart = {entry.seq for entry in later if not entry.event or entry.event.retracts in ids}
    return next(seq for seq in range(max(entry.seq for entry in entries), -1, -1) if seq not in apart)


class _Reenactment:
    """The journal as it grew. Each call may know more of it than the last, never less."""

    def __init__(self, fold: Fold, entries: list[Entry], base: Checkpoint | None) -> None:
        self._fold, self._entries, self._base, self._reading = fold, entries, base, Reading()
        self._keys = [entry[:2] for entry in entries]
        self._key_of = {entry.event.id: entry[:2] for entry in entries if entry.event}
        self._to_come = sorted(entries, key=lambda entry: -entry.seq)
        self._kept: list[Checkpoint] = []

    def state_at(self, key: Key, known_through: int) -> Checkpoint:
        while self._to_come and self._to_come[-1].seq <= known_through:
            self._learn(self._to_come.pop())
        place = bisect_right(self._kept, key, key=lambda each: each[:2])
        reached = self._kept[place - 1] if place else self._base and self._fold.under(self._reading, self._base)
        for index in range(bisect_right(self._keys, reached[:2]) if reached else 0, bisect_right(self._keys, key)):
            if self._entries[index].seq <= known_through:
                reached = self._fold.after(self._reading, reached, self._entries[index])
                self._keep(reached, index)
        assert reached
        return reached

    def _learn(self, entry: Entry) -> None:
        earlier, changed = self._reading, entry[:2]
        if entry.revision:
            self._reading = self._fold.revised(earlier, [entry])
            changed = self._reading.differs_from(earlier) or changed
        elif entry.event and entry.event.retracts:
            self._reading = earlier._replace(retracted=earlier.retracted | {entry.event.retracts})
            changed = min(changed, self._key_of.get(entry.event.retracts, changed))
        del self._kept[bisect_left(self._kept, changed, key=lambda each: each[:2]) :]

    def _keep(self, reached: Checkpoint, index: int) -> None:
        """The latest state, and some on the way to it."""
        if self._kept and reached[:2] <= self._kept[-1][:2]:
            return
        if len(self._kept) > 1 and index - bisect_left(self._keys, self._kept[-2][:2]) < _SPACING:
            self._kept.pop()
        self._kept.append(reached)
