"""C0 for many sets of probabilities in one pass over a diagram.

Each node's value is a row of lanes, one for each draw. A row is used again once its node's last parent is done, so
that the rows stay in the processor's cache.
"""

import numpy as np

from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.node_table import Ints
from monitor.core.jit import helper, kernel

_LANES = 32


class ManyDraws:
    """A diagram whose nodes have been given their rows. Any number of threads may share one."""

    def __init__(self, diagram: Diagram) -> None:
        rows = _rows(diagram)
        modules = rows[np.maximum(diagram.sources, 0)].astype(np.int32)
        self._rows = rows
        self._row_count = int(rows.max()) + 1
        self._variables = int(np.max(~diagram.sources, initial=-1)) + 1
        self._pointing_to_rows = diagram._replace(
            high=rows[diagram.high],
            low=rows[diagram.low],
            sources=np.where(diagram.sources < 0, diagram.sources, modules),
            complements=rows[diagram.complements],
            roots=rows[diagram.roots],
        )

    def probabilities(self, p: Floats) -> Floats:
        """From probabilities by variable and draw to those by root and draw."""
        p = np.ascontiguousarray(p, np.float64)
        if p.ndim != 2 or len(p) < self._variables:  # the kernel does not check its indices
            raise ValueError(f"expected {self._variables} rows of probabilities, not an array of shape {p.shape}")
        draws = p.shape[1]
        if draws % _LANES:
            p = np.pad(p, ((0, 0), (0, -draws % _LANES)))
        room = np.zeros(self._row_count * _LANES + 8)
        values = room[-room.ctypes.data // 8 % 8 :]  # on a cache line, so that no vector lies across two
        return _evaluate(self._pointing_to_rows, self._rows, p, values)[:, :draws]


@kernel
def _rows(diagram: Diagram) -> Ints:
    """Give each node a row, which it never shares with its children."""
    high, low, _, sources, complements, _, roots = diagram
    last_use = np.zeros(len(high), np.int64)
    for node in range(2, len(high)):
        last_use[high[node]] = last_use[low[node]] = node
    for kept in (sources, complements, roots):
        for node in kept:
            last_use[max(node, 0)] = 0
    last_use[1] = 0
    rows = np.arange(len(high)).astype(np.uint32)
    free = np.empty(len(high), np.uint32)
    used = 2
    freed = 0
    for node in range(2, len(high)):
        if freed:
            freed -= 1
            rows[node] = free[freed]
        else:
            rows[node] = used
            used += 1
        for child in (high[node], low[node]):
            if last_use[child] == node:
                last_use[child], free[freed] = 0, rows[child]
                freed += 1
    return rows


@kernel
def _evaluate(diagram: Diagram, rows: Ints, p: Floats, values: Floats) -> Floats:
    """Do what `diagram.evaluate` does, a row at a time. The diagram points to the rows in `values`."""
    high, low, ends, sources, complements, _, roots = diagram
    draws = p.shape[1]
    results = np.empty((len(roots), draws))
    yes = np.empty(_LANES)
    no = np.empty(_LANES)
    values[_LANES : 2 * _LANES] = 1.0
    for first in range(0, draws, _LANES):
        start = 2
        for level in range(len(ends)):
            source = sources[level]
            complement = complements[level]
            for lane in range(_LANES):
                yes[lane] = p[~source, first + lane] if source < 0 else values[_place(source, lane)]
                no[lane] = values[_place(complement, lane)] if complement else 1 - yes[lane]
            for node in range(start, ends[level]):
                row = rows[node]
                high_row = high[node]
                low_row = low[node]
                for lane in range(_LANES):
                    if_yes = values[_place(high_row, lane)]
                    if_no = values[_place(low_row, lane)]
                    values[_place(row, lane)] = yes[lane] * if_yes + no[lane] * if_no
            start = ends[level]
        for target in range(len(roots)):
            for lane in range(_LANES):
                results[target, first + lane] = min(values[_place(roots[target], lane)], 1.0)
    return results


@helper
def _place(row: int, lane: int) -> np.uint64:
    """The index is unsigned, since a test for negative ones would keep the compiler from using vectors."""
    return np.uint64(row * _LANES + lane)
