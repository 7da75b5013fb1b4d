"""`history --verify`: whether a journal is whole, and gives the figures that are stored."""

import sys
from collections.abc import Mapping
from contextlib import closing
from math import inf, isclose
from typing import NamedTuple

from monitor.assessors.live.results import Runner
from monitor.core.times import timestamp
from monitor.core.workers import Workers
from monitor.journal.audit import reproduce
from monitor.journal.fold import Fold
from monitor.journal.holes import Holes, find_holes
from monitor.journal.rows import METHOD, Figure
from monitor.journal.store import Journal


class _Difference(NamedTuple):
    """A stored probability that the journal does not give now."""

    time: int
    accident: str
    stored: float
    computed: float

    @property
    def ratio(self) -> float:
        """The larger over the smaller."""
        smaller, larger = sorted([self.stored, self.computed])
        return larger / smaller if smaller else inf

    def __str__(self) -> str:
        figures = f"stored {self.stored:.6g}, computed {self.computed:.6g}"
        return f"by a factor of {self.ratio:.4g}, for {self.accident!r} at {timestamp(self.time)}: {figures}"


def verify(journal: Journal, fold: Fold, since: int) -> int:
    """Print the findings, and give the exit status. Figures cannot be judged by a journal that has holes."""
    holes = find_holes(journal)
    if holes.missing:
        print(_worded(holes))
        return 1

    checked = wrong = earlier = superseded = 0
    furthest: dict[str, _Difference] = {}
    with closing(Workers()) as workers:
        for figure, again in reproduce(journal, fold, Runner(workers), since):
            checked += 1
            earlier += figure.method < METHOD
            differences = _differences(figure, again)
            if differences and figure.method < METHOD:
                superseded += 1
                _note_furthest(furthest, differences)
            elif differences:
                wrong += 1
                print(f"{timestamp(figure.time)}: stored {figure.probabilities}, computed {again}")
    print(f"{checked - wrong - superseded} of {checked} figures reproduced")
    if superseded:
        print(f"{superseded} are of an earlier release's method, which gave other figures; they stay as they were")
        for side, difference in furthest.items():
            print(f"  at most {side} {difference}")
    elif earlier:
        print(f"note: {earlier} are of an earlier release's method, and the present one agrees", file=sys.stderr)
    return 1 if wrong else 0


def _differences(figure: Figure, again: Mapping[str, float]) -> list[_Difference]:
    pairs = (
        _Difference(time=figure.time, accident=name, stored=stored, computed=again.get(name, 0.0))
        for name, stored in figure.probabilities.items()
    )
    return [pair for pair in pairs if not isclose(pair.stored, pair.computed, rel_tol=1e-9)]


def _note_furthest(furthest: dict[str, _Difference], differences: list[_Difference]) -> None:
    """Keep the largest on each side, so that a figure which was too high hides none that was too low."""
    for difference in differences:
        side = "too low" if difference.stored < difference.computed else "too high"
        if side not in furthest or difference.ratio > furthest[side].ratio:
            furthest[side] = difference


def _worded(holes: Holes) -> str:
    runs = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in holes.first]
    if not runs:
        which = "beside those that were pruned"
    elif sum(map(len, holes.first)) < holes.missing:
        which = f"numbered {', '.join(runs)} and more"
    else:
        which = f"numbered {', '.join(runs)}"
    entries = "1 entry is" if holes.missing == 1 else f"{holes.missing:,} entries are"
    return f"the journal has holes: {entries} missing, {which}. No figure was checked; compare it with a backup"
