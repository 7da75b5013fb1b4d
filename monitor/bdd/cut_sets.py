"""The most probable minimal cut sets, without listing the others.

Each path to true is a cut set, and each minimal one is a path. Paths are taken best first, so a set comes after its
subsets and is dropped if it holds one. Where too many are dropped, as when much equipment has failed, the diagram is
first reduced to its minimal paths.

Failed equipment appears, with probability 1, and sets of probability 0 come last. A target that holds with nothing
failed has one set, the empty one.
"""

from collections.abc import Callable, Iterable, Sequence
from heapq import heappop, heappush
from math import prod
from typing import Any, NamedTuple

import numpy as np

from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.node_table import Ints
from monitor.bdd.tiered_jit import Tiered
from monitor.bdd.zbdd import Paths, minimal_paths

# Costs are −ln p as integers, so that ties are exact. Each is at least 1, so that a subset always costs less.
_UNIT = 2.0**32
_IMPOSSIBLE = 2.0**46
_NO_PATH = 1 << 61
_MOST_SURPLUS = 64  # times as many sets as are wanted, to make up for those that are not minimal
_PATIENCE = 30_000  # steps of search before the diagram is reduced


class CutSet(NamedTuple):
    names: tuple[str, ...]
    probability: float


class CutSets(list[CutSet]):
    """The most probable first."""

    stopped_short = False
    """The effort ran out. Those listed are still the most probable, but there may be more."""


def cut_sets(diagram: Diagram, names: Sequence[str], p: Floats, k: int, fixed: Ints, effort: int) -> CutSets:
    """Of a diagram with one target."""
    with np.errstate(divide="ignore"):
        costs = np.fmin(-np.log(p) * _UNIT, _IMPOSSIBLE).astype(np.int64) + 1
    paths = _paths(diagram, p, fixed)
    found, done = _search(paths, costs, k, min(effort, _PATIENCE))
    if not done:
        minimal = minimal_paths(paths, effort)
        found, done = _search(minimal or paths, costs, k, effort // (2 if minimal else 50), sift=not minimal)
    listed = (
        CutSet(tuple(sorted(names[i] for i in each)), prod(sorted(p[each].tolist()), start=1.0)) for each in found
    )
    return _ranked(listed, stopped_short=not done)


def merged(searches: Sequence[Callable[[int], CutSets]], k: int, overlap: bool) -> CutSets:
    """The k most probable from several searches. With `overlap`, a set from one may lie within a set from another."""
    leaders = [(search(1), search) for search in searches]
    leaders.sort(key=lambda each: -each[0][0].probability if each[0] else 0)
    wanted = k
    while True:
        found = _ranked((), any(best.stopped_short for best, _ in leaders))
        for best, search in leaders:
            if best and not (len(found) >= wanted and best[0].probability < found[wanted - 1].probability):
                more = search(wanted)
                found = _ranked([*found, *more], found.stopped_short or more.stopped_short)
                del found[wanted:]
        if found and not found[0].names:
            return _ranked(found[:1], stopped_short=False)
        if not overlap:
            return found
        minimal: list[CutSet] = []
        for each in found:
            if not any(set(other.names) <= set(each.names) for other in minimal):
                minimal.append(each)
        is_complete = len(minimal) >= k or len(found) < wanted
        if is_complete or found.stopped_short or wanted >= _MOST_SURPLUS * k:
            return _ranked(minimal[:k], found.stopped_short or not is_complete)
        wanted *= 2


def _ranked(sets: Iterable[CutSet], stopped_short: bool) -> CutSets:
    result = CutSets(sorted(sets, key=lambda each: (-each.probability, len(each.names), each.names)))
    result.stopped_short = stopped_short
    return result


def _paths(diagram: Diagram, p: Floats, fixed: Ints) -> Paths:
    """Recast the diagram so that `low` is what happens when nothing more fails, and `high` needs a failure.

    A module that is true while nothing has failed takes failures to make it false, so its terminals change places.
    """
    high = diagram.high.astype(np.int32)
    low = diagram.low.astype(np.int32)
    widths = np.diff(diagram.ends, prepend=2)
    level_of = np.repeat(np.arange(-1, len(widths), dtype=np.int32), [2, *widths])
    possible = np.ones(len(high), np.bool_)
    start = bottom = 2
    true_at_rest: set[int] = set()
    modules = set(diagram.sources.tolist())
    for source, end in zip(diagram.sources.tolist(), diagram.ends.tolist(), strict=True):
        if source in true_at_rest:
            high[start:end], low[start:end] = diagram.low[start:end], diagram.high[start:end]
        elif source < 0 and fixed[~source]:
            low[start:end] = (high if p[~source] else low)[start:end]
            possible[start:end] = False
        if (node := end - 1) in modules:
            while node > 1:
                node = low[node]
            if node == 1:
                true_at_rest.add(end - 1)
                for side in (high[bottom:end], low[bottom:end]):
                    side[side < 2] ^= 1
            bottom = end
        start = end
    return Paths(high * possible, low, level_of, diagram.sources, int(diagram.roots[0]))


def _search(paths: Paths, costs: Ints, k: int, effort: int, sift: bool = True) -> tuple[list[list[int]], bool]:
    """The k cheapest sets, and whether the search got to its end."""
    cheapest = np.zeros(len(paths.high), np.int64)
    _cheapest(paths, costs, cheapest)
    high, low, level_of, sources, best, cost = (each.data for each in (*paths[:4], cheapest, costs))
    found: list[list[int]] = []
    by_member: dict[int, list[set[int]]] = {}
    # A branch not yet taken: its least cost, a tie-breaker, and two linked lists: nodes to leave, and failures.
    waiting: list[tuple[int, int, Any, Any]] = [(best[paths.root], 0, (paths.root, None), None)]
    while waiting and len(found) < k and waiting[0][0] < _NO_PATH:
        if effort <= 0:
            return found, False
        total, _, nodes, failures = heappop(waiting)
        while nodes:
            node, nodes = nodes
            if node == 1:
                continue
            effort -= 1
            source = sources[level_of[node]]
            rest = (best[low[node]], (low[node], nodes), failures)
            if source < 0:
                fail = (cost[~source] + best[high[node]], (high[node], nodes), (~source, failures))
            else:
                fail = (best[source] + best[high[node]], (source, (high[node], nodes)), failures)
            better, worse = (rest, fail) if rest[0] <= fail[0] else (fail, rest)
            if worse[0] < _NO_PATH:
                heappush(waiting, (total + worse[0] - better[0], effort, worse[1], worse[2]))
            _, nodes, failures = better
        members = set()
        while failures:
            member, failures = failures
            members.add(member)
        rivals = [other for member in members for other in by_member.get(member, ())]
        effort -= len(rivals) // 8
        if not any(other <= members for other in rivals):
            found.append(list(members))
            if not members:
                break
            if sift:
                by_member.setdefault(max(members), []).append(members)
    return found, True


@Tiered
def _cheapest(paths: Paths, costs: Ints, best: Ints) -> None:
    """Fill `best` with the cost of each node's cheapest path to true."""
    high, low, level_of, sources, _ = paths
    best[0] = _NO_PATH
    for node in range(2, len(high)):
        source = sources[level_of[node]]
        best[node] = min(best[low[node]], best[high[node]] + (costs[~source] if source < 0 else best[source]))
