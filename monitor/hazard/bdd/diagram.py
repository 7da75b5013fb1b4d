"""Binary decision diagrams as flat arrays, and the one pass over them that is procedure C0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.bdd.node_table import Ints
from monitor.hazard.bdd.tiered_jit import Tiered

Floats = NDArray[np.float64]


class Diagram(NamedTuple):
    """Nodes 0 and 1 are false and true. The others lie level after level, and point only to earlier levels.

    A level asks about one variable, or about one module, whose own diagram came earlier.
    """

    high: Ints  # by node: where "yes" leads
    low: Ints
    ends: Ints  # by level: the node after its last
    sources: Ints  # by level: the module's root, or ~index of the variable
    complements: Ints  # by level: the root of the module's negation, or 0 if 1 − p will do
    blocks: Ints  # by level: a number that the levels of one module share
    roots: Ints  # by target

    def only(self, target: int) -> "Diagram":
        """What one target depends on. There, each module's root is its last node."""
        reached = np.zeros(len(self.high), np.bool_)
        reached[[0, 1, self.roots[target]]] = True
        _reach(len(reached) / 5, self.high, self.low, self.ends, self.sources, reached)
        places = np.cumsum(reached, dtype=np.int32) - 1
        ends = places[self.ends - 1] + 1
        kept = np.diff(ends, prepend=2) > 0
        sources = np.where(self.sources < 0, self.sources, places[np.maximum(self.sources, 0)])[kept]
        high, low = (places[side[reached]].view(np.uint32) for side in (self.high, self.low))
        root = places[self.roots[[target]]]
        return Diagram(high, low, ends[kept], sources, np.zeros_like(sources), self.blocks[kept], root)


@Tiered
def evaluate(
    high: Ints, low: Ints, ends: Ints, sources: Ints, complements: Ints, roots: Ints,
    p: Floats, values: Floats, results: Floats,
) -> None:  # fmt: skip
    """C0, (17) and (18), by Shannon's expansion. It only multiplies and adds, so tiny results keep their digits."""
    values[0], values[1] = 0.0, 1.0
    start = 2
    for level in range(len(ends)):
        source, end = sources[level], ends[level]
        yes = p[~source] if source < 0 else values[source]
        no = values[complements[level]] if complements[level] else 1 - yes
        for node in range(np.uint32(start), np.uint32(end)):  # unsigned, which spares the test for negative indices
            values[node] = yes * values[high[node]] + no * values[low[node]]
        start = end
    for target in range(len(roots)):
        results[target] = 1.0 if values[roots[target]] > 1 else values[roots[target]]


@Tiered
def _reach(high: Ints, low: Ints, ends: Ints, sources: Ints, reached: Ints) -> None:
    for level in range(len(ends) - 1, -1, -1):
        for node in range(ends[level - 1] if level else 2, ends[level]):
            if reached[node]:
                reached[high[node]] = reached[low[node]] = reached[max(sources[level], 0)] = True
