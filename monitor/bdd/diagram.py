"""Binary decision diagrams as flat arrays, and the one pass over them that is procedure C0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.bdd.node_table import Ints
from monitor.bdd.tiered_jit import Tiered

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
        _reach(self, reached)
        places = np.cumsum(reached, dtype=np.int32) - 1
        ends = places[self.ends - 1] + 1
        kept = np.diff(ends, prepend=2) > 0
        sources = np.where(self.sources < 0, self.sources, places[np.maximum(self.sources, 0)])[kept]
        high, low = (places[side[reached]].view(np.uint32) for side in (self.high, self.low))
        root = places[self.roots[[target]]]
        return Diagram(high, low, ends[kept], sources, np.zeros_like(sources), self.blocks[kept], root)


def join(diagrams: Sequence[Diagram], variable_counts: Sequence[int]) -> Diagram:
    """End to end, with their variables and their roots one after the other."""
    if len(diagrams) == 1:
        return diagrams[0]
    terminals = np.arange(2, dtype=np.uint32)
    nothing = np.zeros(0, np.int32)
    parts = [Diagram(terminals, terminals, *[nothing] * 5)]
    nodes = 0
    variables = 0
    for (high, low, ends, sources, complements, blocks, roots), count in zip(diagrams, variable_counts, strict=True):
        high, low, ends, modules, complements, roots = (
            np.where(places > 1, places + nodes, places)
            for places in (high[2:], low[2:], ends, sources, complements, roots)
        )
        sources = np.where(sources < 0, sources - variables, modules)
        parts.append(Diagram(high, low, ends, sources, complements, blocks + nodes, roots))
        nodes += len(high)
        variables += count
    return Diagram(*map(np.concatenate, zip(*parts, strict=True)))


class LastPass(NamedTuple):
    """What `evaluate` found last time, of which the next pass redoes only what has moved."""

    values: Floats  # By node: the probability that it leads to true.
    odds: Floats  # Two floats a level: the probabilities of "yes" and of "no".

    @classmethod
    def none_yet(cls, diagram: Diagram) -> "LastPass":
        return cls(values=np.empty(len(diagram.high)), odds=np.full(2 * len(diagram.ends), np.nan))


@Tiered
def evaluate(diagram: Diagram, p: Floats, values: Floats, odds: Floats, results: Floats) -> None:
    """C0, (17) and (18), by Shannon's expansion. It only multiplies and adds, so tiny results keep their digits.

    `values` and `odds` are a `LastPass`. Within each module, the levels below the first that has moved are kept.
    """
    high, low, ends, sources, complements, blocks, roots = diagram
    values[0] = 0.0
    values[1] = 1.0
    start = 2
    has_moved = False
    for level in range(len(ends)):
        source = sources[level]
        yes = p[~source] if source < 0 else values[source]
        no = values[complements[level]] if complements[level] else 1 - yes
        if level and blocks[level] != blocks[level - 1]:
            has_moved = False
        if yes != odds[2 * level] or no != odds[2 * level + 1]:
            has_moved = True
            odds[2 * level] = yes
            odds[2 * level + 1] = no
        if has_moved:
            for node in range(np.uint32(start), np.uint32(ends[level])):  # Unsigned spares a test for negative indices.
                values[node] = yes * values[high[node]] + no * values[low[node]]
        start = ends[level]
    for target in range(len(roots)):
        results[target] = 1.0 if values[roots[target]] > 1 else values[roots[target]]


@Tiered
def differentiate(
    diagram: Diagram, p: Floats, direction: Floats, values: Floats, results: Floats, slopes: Floats
) -> None:
    """`evaluate` at each row of `p`, with the derivative along that row of `direction`.

    `values` gets two floats a node, side by side so that one look into memory brings both.
    """
    high, low, ends, sources, complements, _, roots = diagram
    values[0], values[1], values[2], values[3] = 0.0, 0.0, 1.0, 0.0
    one = np.uint32(1)
    two = np.uint32(2)
    for point in range(len(p)):
        start = 2
        for level in range(len(ends)):
            source = sources[level]
            complement = complements[level]
            end = ends[level]
            if source < 0:
                yes = p[point, ~source]
                rise = direction[point, ~source]
            else:
                yes = values[2 * source]
                rise = values[2 * source + 1]
            no = values[2 * complement] if complement else 1 - yes
            if complement and no < yes:  # the smaller side has kept more digits of its slope
                rise = -values[2 * complement + 1]
            for node in range(np.uint32(start), np.uint32(end)):
                i = two * high[node]
                j = two * low[node]
                k = two * node
                if_yes = values[i]
                if_no = values[j]
                values[k + one] = yes * values[i + one] + no * values[j + one] + rise * (if_yes - if_no)
                values[k] = yes * if_yes + no * if_no
            start = end
        for target in range(len(roots)):
            root = 2 * roots[target]
            results[point, target] = 1.0 if values[root] > 1 else values[root]
            slopes[point, target] = values[root + 1]


@Tiered
def _reach(diagram: Diagram, reached: Ints) -> None:
    """Mark all that lies under the nodes that are marked, with the modules that they ask about."""
    high, low, ends, sources, _, _, _ = diagram
    for level in range(len(ends) - 1, -1, -1):
        for node in range(ends[level - 1] if level else 2, ends[level]):
            if reached[node]:
                reached[high[node]] = reached[low[node]] = reached[max(sources[level], 0)] = True
