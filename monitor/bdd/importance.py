"""The importance of every variable, from one pass up a diagram and one down.

Every path crosses each level once, at a node or on an edge that skips it. Summing both kinds gives the probability
with the variable failed and with it perfect without a subtraction, so a zero is exactly zero. Only Birnbaum's measure
is a difference; the upward pass keeps 32 digits for it.
"""

from typing import NamedTuple

import numpy as np

from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.node_table import Ints
from monitor.bdd.tiered_jit import Tiered
from monitor.core.jit import helper


class Importance(NamedTuple):
    """By variable. A ratio is infinite where only its divisor is 0; 0/0 counts as no change."""

    birnbaum: Floats  # if_failed − if_perfect
    criticality: Floats  # birnbaum·p/P
    raw: Floats  # if_failed/P
    rrw: Floats  # P/if_perfect
    if_failed: Floats
    if_perfect: Floats


class Effects(NamedTuple):
    """A target's probability, and what each variable does to it."""

    total: float
    birnbaum: Floats
    if_failed: Floats
    if_perfect: Floats

    def spread(self, places: Ints, count: int) -> "Effects":
        """Among `count` variables, of which the others change nothing."""
        birnbaum = np.zeros(count)
        failed = np.full(count, self.total)
        perfect = np.full(count, self.total)
        birnbaum[places], failed[places], perfect[places] = self[1:]
        return Effects(self.total, birnbaum, failed, perfect)

    def importance(self, p: Floats) -> Importance:
        total, birnbaum, failed, perfect = self
        birnbaum = birnbaum + 0.0  # no negative zero
        failed = np.where((p == 1) | (failed == perfect), total, np.minimum(failed, 1))
        perfect = np.where((p == 0) | ((birnbaum == 0) & (failed == total)), total, np.minimum(perfect, 1))
        return measures(total, p, birnbaum, failed, perfect)


def measures(total: float, p: Floats, birnbaum: Floats, failed: Floats, perfect: Floats) -> Importance:
    with np.errstate(all="ignore"):
        criticality = birnbaum * (p / total) + 0.0 if total else np.zeros(len(p))
        raw = np.where(failed == total, 1.0, failed / total)
        rrw = np.where(perfect == total, 1.0, total / perfect)
    return Importance(birnbaum, criticality, raw, rrw, failed, perfect)


class _Upward(NamedTuple):
    """What the pass from the terminals to the root finds."""

    values: Floats  # Four floats a node: two that sum to the probability of true, and two to that of false.
    odds: Floats  # Two floats a level: the probabilities of "yes" and of "no".


class _Downward(NamedTuple):
    """What the pass from the root to the terminals finds."""

    reach: Floats  # By node: the probability that a path from its module's root comes to it.
    skipped: Floats  # A segment tree over the levels: the module true and false, along edges that pass them by.
    sums: Floats  # Five floats a level: its module true and false after "yes", the same after "no", and the slope.


def effects(diagram: Diagram, p: Floats) -> Effects:
    """Of a diagram with one target."""
    count = len(diagram.high)
    levels = len(diagram.ends)
    upward = _Upward(values=np.zeros(4 * count), odds=np.zeros(2 * levels))
    _upward(diagram, p, upward)
    level_of = np.repeat(np.arange(-1, levels, dtype=np.int32), np.diff(diagram.ends, prepend=[0, 2]))
    downward = _Downward(reach=np.zeros(count), skipped=np.zeros(4 * levels), sums=np.zeros(5 * levels))
    _downward(diagram, level_of, upward, downward)

    total = min(float(upward.values[4 * diagram.roots[0]]), 1.0)
    birnbaum = np.zeros(len(p))
    failed = np.full(len(p), total)
    perfect = np.full(len(p), total)
    blocks = diagram.blocks.tolist()
    rows = downward.sums.reshape(-1, 5).tolist()
    outer = dict.fromkeys(blocks[-1:], (1.0, 1.0, 0.0))  # the target's three figures for each module
    for block, source, row in reversed(list(zip(blocks, diagram.sources.tolist(), rows, strict=True))):
        slope, if_true, if_false = outer[block]
        figures = slope * row[4], row[0] * if_true + row[1] * if_false, row[2] * if_true + row[3] * if_false
        if source < 0:
            birnbaum[~source], failed[~source], perfect[~source] = figures
        else:
            outer[blocks[level_of[source]]] = figures
    return Effects(total, birnbaum, failed, perfect)


@helper
def _sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and what rounding lost (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@helper
def _product(a: float, a_rest: float, b: float, b_rest: float) -> tuple[float, float]:
    """Of two numbers that are each the sum of two floats (Dekker)."""
    product = a * b
    a_big = 134217729.0 * a
    b_big = 134217729.0 * b
    a_top = a_big - (a_big - a)
    b_top = b_big - (b_big - b)
    a_end = a - a_top
    b_end = b - b_top
    lost = ((a_top * b_top - product) + a_top * b_end + a_end * b_top) + a_end * b_end
    return product, lost + (a * b_rest + a_rest * b)


@Tiered
def _upward(diagram: Diagram, p: Floats, upward: _Upward) -> None:
    """Fill `upward`, which starts as zeros."""
    high, low, ends, sources, _, _, _ = diagram
    values, odds = upward
    values[2] = values[4] = 1.0
    for level in range(len(ends)):
        source = sources[level]
        if source < 0:
            yes = p[~source]
            yes_rest = 0.0
            no, no_rest = _sum(1.0, -yes)
        else:
            yes = values[4 * source]
            yes_rest = values[4 * source + 1]
            no = values[4 * source + 2]
            no_rest = values[4 * source + 3]
        odds[2 * level], odds[2 * level + 1] = yes, no
        for node in range(ends[level - 1] if level else 2, ends[level]):
            for side in range(0, 4, 2):
                i = 4 * high[node] + side
                j = 4 * low[node] + side
                k = 4 * node + side
                a, a_rest = _product(yes, yes_rest, values[i], values[i + 1])
                b, b_rest = _product(no, no_rest, values[j], values[j + 1])
                total, rest = _sum(a, b)
                values[k], values[k + 1] = _sum(total, rest + (a_rest + b_rest))


@Tiered
def _downward(diagram: Diagram, level_of: Ints, upward: _Upward, downward: _Downward) -> None:
    """Fill `downward`, which starts as zeros."""
    high, low, ends, _, _, blocks, _ = diagram
    values, odds = upward
    reach, skipped, sums = downward
    levels = bottom = len(ends)
    for level in range(levels - 1, -1, -1):
        if level < bottom:
            reach[ends[level] - 1] = 1.0
            bottom = level
            while bottom and blocks[bottom - 1] == blocks[level]:
                bottom -= 1
        for node in range(ends[level - 1] if level else 2, ends[level]):
            i = 4 * high[node]
            j = 4 * low[node]
            if values[i] + values[j] > 1:  # the complements are smaller, so they differ in more digits
                i, j = j + 2, i + 2
            sums[5 * level + 4] += reach[node] * ((values[i] - values[j]) + (values[i + 1] - values[j + 1]))
            for side in range(2):
                child = low[node] if side else high[node]
                true = reach[node] * values[4 * child]
                false = reach[node] * values[4 * child + 2]
                sums[5 * level + 2 * side] += true
                sums[5 * level + 2 * side + 1] += false
                chance = odds[2 * level + side]
                reach[child] += reach[node] * chance
                left = levels + max(level_of[child] + 1, bottom)
                right = levels + level
                while left < right:
                    if left & 1:
                        skipped[2 * left] += chance * true
                        skipped[2 * left + 1] += chance * false
                    if right & 1:
                        skipped[2 * right - 2] += chance * true
                        skipped[2 * right - 1] += chance * false
                    left = (left + 1) >> 1
                    right = right >> 1
        span = levels + level
        while span:
            for k in range(4):
                sums[5 * level + k] += skipped[2 * span + k % 2]
            span >>= 1
