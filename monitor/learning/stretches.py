"""What equipment went through, as stretches of constant conditions: from a life table or from a journal."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.state import Floats

Indices = NDArray[np.intp]

GOES_ON, NEW_TEST_INTERVAL, NEW_LIFE = range(3)


class Stretches(NamedTuple):
    """One array a column. The stretches of one life follow each other."""

    start: Floats  # the age, in operating hours
    stop: Floats
    situation: Indices  # a row of the amendments
    begins: Indices  # GOES_ON, NEW_TEST_INTERVAL or NEW_LIFE
    watched: Floats  # how many units' failures would have been seen; 0 where the stretch only wears
    failures: Floats  # at `stop`; of a hidden event, somewhere in the test interval that ends there

    @classmethod
    def of_rows(cls, rows: list[tuple[float, float, int, int, float, float]]) -> "Stretches":
        start, stop, situation, begins, watched, failures = np.array(rows, float).reshape(-1, 6).T.copy()
        return cls(start, stop, situation.astype(np.intp), begins.astype(np.intp), watched, failures)

    def cut_at(self, ages: Floats) -> "Stretches":
        """The same lives, with no stretch reaching across one of the sorted ages."""
        first = np.searchsorted(ages, self.start, "right")
        cuts = np.maximum(np.searchsorted(ages, self.stop) - first, 0)
        whole = np.repeat(np.arange(len(cuts)), cuts + 1)
        piece = np.arange(len(whole)) - np.searchsorted(whole, whole)
        is_first, is_last = piece == 0, piece == cuts[whole]
        edges = np.r_[np.nan, ages, np.nan]
        return Stretches(
            np.where(is_first, self.start[whole], edges[first[whole] + piece]),
            np.where(is_last, self.stop[whole], edges[first[whole] + piece + 1]),
            self.situation[whole],
            np.where(is_first, self.begins[whole], GOES_ON),
            self.watched[whole],
            np.where(is_last, self.failures[whole], 0.0),
        )
