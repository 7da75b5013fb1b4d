"""Stored figures, computed again from the database alone."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import takewhile

from monitor.assessors.live.results import Runner
from monitor.assessors.live.supply import PlantAssessors
from monitor.hazard.assessment import Report
from monitor.journal.fold import Fold, entries_after
from monitor.journal.store import Checkpoint, Figure, Journal


def reproduce(journal: Journal, fold: Fold, runner: Runner, since: int) -> Iterator[tuple[Figure, dict[str, float]]]:
    """Each figure from a time on, beside what the entries that were known when it was made give now."""

    assessors = lru_cache(maxsize=4)(lambda revision: PlantAssessors(fold.model(revision), runner))
    pruned = journal.pruned_before()
    base = None if pruned is None else journal.checkpoint(pruned)
    entries = entries_after(journal, base)
    mark, highest, entry = base, base.seq if base else 0, next(entries, None)
    for figure in journal.figures(since if pruned is None else max(since, pruned + 1)):
        while entry and entry[:2] <= figure[:2]:
            mark, highest, entry = fold.after(mark, entry), max(highest, entry.seq), next(entries, None)
        then = mark if highest <= figure.known_through else _as_known(journal, fold, figure)
        if then is None:  # what it rested on was pruned
            continue
        stand_ins = {name: Report("failed", given) for name, given in (figure.stand_ins or {}).items()}
        risk_model = assessors(then.revision).hypothetical(stand_ins, held=stand_ins)
        again = risk_model.assess(then.state, figure.time).accidents
        yield figure, dict(zip(risk_model.plant.accidents, again, strict=True))


def _as_known(journal: Journal, fold: Fold, figure: Figure) -> Checkpoint | None:
    """The state without the late entries that came after a figure was made."""
    mark = journal.checkpoint(journal.earliest_after(figure.known_through) - 1)
    if mark is None and journal.pruned_before() is not None:
        return None
    for entry in takewhile(lambda entry: entry[:2] <= figure[:2], entries_after(journal, mark)):
        if entry.seq <= figure.known_through:
            mark = fold.after(mark, entry)
    return mark
