"""What equipment went through, as stretches of constant conditions: from a life table or from a journal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.state import Floats

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

NO_TEST, TEST, FULL_TEST = range(3)


class Stretches(NamedTuple):
    """One array a column. The stretches of one life follow each other."""

    start: Floats
    """The age, in operating hours."""
    stop: Floats
    situation: Indices
    """A row of the amendments."""
    new_life: Flags
    watched: Floats
    """How many units' failures would have been seen, sooner or later. It is 0 where the stretch only wears, and below
    1 where tests miss a part of the hazard."""
    deep: Floats
    """The part of `watched` that only a full test reveals."""
    test: Indices
    """NO_TEST, TEST or FULL_TEST: what is done at `stop`."""
    failures: Floats
    """They happened at `stop`. If a test found them, they happened at some time since the test before."""

    @classmethod
    def joined(cls, parts: Sequence["Stretches"]) -> "Stretches":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def of_one_life(cls, stops: Floats, situation: int) -> "Stretches":
        """A life that nobody watches, from which to read a trajectory at these ages."""
        count = len(stops)
        return cls(
            start=np.r_[0, stops[:-1]],
            stop=stops,
            situation=np.full(count, situation),
            new_life=np.arange(count) == 0,
            watched=np.zeros(count),
            deep=np.zeros(count),
            test=np.full(count, NO_TEST),
            failures=np.zeros(count),
        )

    @property
    def hours(self) -> Floats:
        return self.stop - self.start

    def take(self, rows: Indices | Flags) -> "Stretches":
        return Stretches._make(column[rows] for column in self)

    def lasting(self, hours: Floats) -> "Stretches":
        """The same stretches with these lengths, each life beginning at age 0."""
        stop = np.cumsum(hours)
        stop -= np.maximum.accumulate(np.where(self.new_life, stop - hours, 0))
        return self._replace(start=stop - hours, stop=stop)

    def cut_at(self, ages: Floats) -> "Stretches":
        """The same lives, with no stretch reaching across one of the sorted ages."""
        first = np.searchsorted(ages, self.start, "right")
        cuts = np.maximum(np.searchsorted(ages, self.stop) - first, 0)
        whole, piece = _pieces(cuts + 1)
        edges = np.r_[np.nan, ages, np.nan]
        return self._split(whole, start=edges[first[whole] + piece], stop=edges[first[whole] + piece + 1])

    def cut_evenly(self, counts: Indices) -> "Stretches":
        """The same lives, with each stretch cut into so many pieces of one length."""
        whole, piece = _pieces(counts)
        length = (self.hours / counts)[whole]
        start = self.start[whole] + piece * length
        return self._split(whole, start=start, stop=start + length)

    def pooled(self, spans: Indices) -> tuple["Stretches", Indices]:
        """Fewer stretches, and for each the last of those that it stands for.

        The hours in one situation are added up as long as the span's number stays the same, nothing happens, and the
        unit is watched alike.
        """
        stands_alone = self.new_life | (self.test != NO_TEST) | (self.failures > 0)
        differs = (np.diff(spans) != 0) | (np.diff(self.watched) != 0) | (np.diff(self.deep) != 0)
        block = np.cumsum(stands_alone | np.r_[True, stands_alone[:-1] | differs])
        keys = block * (self.situation.max() + 1) + self.situation
        _, from_the_end, pool = np.unique(keys[::-1], return_index=True, return_inverse=True)
        hours = np.bincount(pool, self.hours[::-1]).astype(float)
        # In the order of their last hours, so that a failure follows the situation that it happened in.
        order = np.argsort(-from_the_end)
        last_rows = len(keys) - 1 - from_the_end[order]
        return self.take(last_rows).lasting(hours[order]), last_rows

    def _split(self, whole: Indices, start: Floats, stop: Floats) -> "Stretches":
        """`whole` gives each piece's stretch. The outer ends stay exactly where they are."""
        is_first = np.diff(whole, prepend=-1) > 0
        is_last = np.diff(whole, append=len(self.start)) > 0
        pieces = self.take(whole)
        return pieces._replace(
            start=np.where(is_first, pieces.start, start),
            stop=np.where(is_last, pieces.stop, stop),
            new_life=pieces.new_life & is_first,
            test=np.where(is_last, pieces.test, NO_TEST),
            failures=np.where(is_last, pieces.failures, 0.0),
        )


def _pieces(counts: Indices) -> tuple[Indices, Indices]:
    """For each piece: its stretch, and its number within that."""
    whole = np.repeat(np.arange(len(counts)), counts)
    return whole, np.arange(len(whole)) - np.searchsorted(whole, whole)
