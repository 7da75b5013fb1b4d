"""Reduce a diagram to its minimal paths (Rauzy, 1993): a zero-suppressed diagram with one path for each minimal set."""

from typing import NamedTuple

import numpy as np

from monitor.bdd.node_table import (
    COUNT,
    DEPTH,
    FRAME,
    HIGH,
    LEVEL,
    LOW,
    RESULT,
    STEPS,
    TASK,
    Ints,
    Store,
    Tables,
    find_or_add,
    mix,
)
from monitor.bdd.tiered_jit import Tiered

_ROOM = 400e6  # bytes


class Paths(NamedTuple):
    """A family of sets: each path from the root to node 1, by the levels where it goes `high`."""

    high: Ints
    low: Ints
    level_of: Ints
    sources: Ints  # by level, as in Diagram
    root: int


def minimal_paths(paths: Paths, effort: int) -> Paths | None:
    """None if it takes more steps than `effort`."""
    store = Store(2 * len(paths.sources), 2)
    store.nodes[LEVEL] = store.nodes[4 + LEVEL] = -1
    minimal = np.zeros(len(paths.high), np.int32)
    minimal[1], store.state[TASK] = 1, 2
    while store.state[TASK] < len(minimal):
        if store.state[STEPS] >= effort or (store.full and not store.grow(_ROOM - store.size)):
            return None
        steps = min(store.steps_left(), effort - int(store.state[STEPS]))
        _minimise(store.tables, paths, minimal, int(store.state[STEPS]) + steps)
    high, low, level_of = (store.nodes[field : 4 * store.state[COUNT] : 4].copy() for field in (HIGH, LOW, LEVEL))
    sources = np.where(paths.sources < 0, paths.sources, minimal[np.maximum(paths.sources, 0)])
    return Paths(high, low, level_of, sources, int(minimal[paths.root]))


@Tiered
def _minimise(tables: Tables, paths: Paths, minimal: Ints, until: int) -> None:
    """A node's minimal sets are those of `low`, and those of `high` that hold none of them.

    A frame computes "f without the supersets of g". It holds f, g, how many of its three parts are done, and the
    high result. The parts: high f without low g; that without high g; low f without low g.
    """
    nodes, buckets, cache, stack, state = tables
    high, low, level_of, _, _ = paths
    count = state[COUNT]
    depth = state[DEPTH]
    task = state[TASK]
    steps = state[STEPS]
    result = state[RESULT]
    slots = len(cache) - 4
    while task < len(minimal) and steps < until and count < len(buckets):
        if depth == 0 and result > 0:  # results are kept plus one, so that 0 is "none yet"
            minimal[task] = minimal[low[task]]
            if result > 1:
                minimal[task] = find_or_add(nodes, buckets, count, level_of[task], result - 1, minimal[task], False)
                count = max(count, minimal[task] + 1)
            task += 1
            result = 0
            continue
        if depth == 0:
            f = minimal[high[task]]
            g = minimal[low[task]]
        else:
            f = stack[depth]
            g = stack[depth + 1]
            part = stack[depth + 2]
            stack[depth + 2] = part + 1
            level = nodes[4 * f + LEVEL]
            g_high, g_low = (nodes[4 * g + HIGH], nodes[4 * g + LOW]) if nodes[4 * g + LEVEL] == level else (0, g)
            if part == 0:
                f = nodes[4 * f + HIGH]
                g = g_low
            elif part == 1:
                f = result - 1
                g = g_high
            elif part == 2:
                stack[depth + 3] = result - 1
                f = nodes[4 * f + LOW]
                g = g_low
            else:
                if stack[depth + 3]:
                    result = find_or_add(nodes, buckets, count, level, stack[depth + 3], result - 1, False) + 1
                    count = max(count, result)
                slot = mix(f, g, 0) & slots
                cache[slot], cache[slot + 1], cache[slot + 2] = f, g, result
                depth -= FRAME
                continue
        while f > 1 and nodes[4 * g + LEVEL] > nodes[4 * f + LEVEL]:
            g = nodes[4 * g + LOW]
        slot = mix(f, g, 0) & slots
        if f == 0 or g == 1 or f == g:
            result = 1
        elif f == 1 or g == 0:
            result = f + 1
        elif cache[slot] == f and cache[slot + 1] == g:
            result = cache[slot + 2]
        else:
            steps += 1
            depth += FRAME
            stack[depth], stack[depth + 1], stack[depth + 2] = f, g, 0
    state[COUNT], state[DEPTH], state[TASK], state[STEPS], state[RESULT] = count, depth, task, steps, result
