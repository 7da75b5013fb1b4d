"""The nodes of a decision diagram under construction, each distinct one kept once, and a cache of results.

The kernels that fill it keep their stack here too, so they can stop after any step and go on later. That is what makes
a budget hold, keeps the outcome independent of timing, and lets a diagram be any number of levels deep.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.bdd.tiered_jit import Tiered
from monitor.core.jit import helper

Ints = NDArray[Any]

LEVEL, HIGH, LOW, NEXT = range(4)  # a node's fields; levels count from the terminals, at 0, upwards
COUNT, DEPTH, TASK, STEPS, RESULT = range(5)  # a kernel's state between calls
FRAME = 4
_BYTES_PER_NODE = 16 + 4 + 4
_STEPS_PER_NODE = 4
_MOST_NODES = 1 << 28  # so that an index into `nodes` fits 32 bits


class Tables(NamedTuple):
    """A store's arrays, as its kernels take them."""

    nodes: Ints  # Four fields for each node.
    buckets: Ints  # For each hash, the first node that has it. The others follow by NEXT.
    cache: Ints  # Four fields for each slot: two operands, their result, and one unused.
    stack: Ints  # FRAME fields for each call under way.
    state: Ints  # COUNT, DEPTH, TASK, STEPS and RESULT.


class Store:
    def __init__(self, levels: int, reserved: int) -> None:
        """The first `reserved` nodes are the caller's to fill."""
        self.state = np.array([reserved, 0, 0, 0, 0], np.int64)
        self.stack = np.zeros(FRAME * (levels + 2), np.int32)
        self.nodes = np.zeros(0, np.int32)
        self._resize(max(256, 2 << reserved.bit_length()))

    @property
    def tables(self) -> Tables:
        return Tables(nodes=self.nodes, buckets=self.buckets, cache=self.cache, stack=self.stack, state=self.state)

    @property
    def size(self) -> int:
        """In bytes."""
        return _BYTES_PER_NODE * len(self.buckets)

    @property
    def full(self) -> bool:
        """Of nodes, or so busy that the cache forgets results faster than they are used."""
        return bool(self.state[COUNT] == len(self.buckets) or self.steps_left() <= 0)

    def steps_left(self) -> int:
        return _STEPS_PER_NODE * len(self.buckets) - int(self.state[STEPS])

    def grow(self, room: float) -> bool:
        """Double it, if `room` more bytes allow."""
        if 4 * self.size / 3 > room or len(self.buckets) >= _MOST_NODES:
            return False
        self._resize(2 * len(self.buckets))
        self.index()
        return True

    def index(self) -> None:
        _index(self.nodes, self.buckets, int(self.state[COUNT]))

    def _resize(self, capacity: int) -> None:
        self.buckets = np.zeros(capacity, np.int32)
        self.cache = np.zeros(capacity, np.int32)
        old = self.nodes
        self.nodes = np.zeros(4 * capacity, np.int32)
        self.nodes[: len(old)] = old


@helper
def mix(a: int, b: int, c: int) -> int:
    """A hash that never passes 63 bits, so Python and machine integers agree."""
    h = a * 1_640_531_527 + b * 1_013_904_223 + c * 12_582_917
    return h ^ (h >> 29)


@helper
def find_or_add(nodes: Ints, buckets: Ints, count: int, level: int, high: int, low: int, fresh: bool) -> int:
    """A new node is number `count`. `fresh` says that it must be new, which saves a slow look into memory."""
    bucket = mix(high, low, level) & (len(buckets) - 1)
    node: int = 0 if fresh else buckets[bucket]
    while node:
        if nodes[4 * node + HIGH] == high and nodes[4 * node + LOW] == low and nodes[4 * node + LEVEL] == level:
            return node
        node = nodes[4 * node + NEXT]
    node = count
    nodes[4 * node + LEVEL] = level
    nodes[4 * node + HIGH] = high
    nodes[4 * node + LOW] = low
    nodes[4 * node + NEXT] = buckets[bucket]
    buckets[bucket] = node
    return node


@Tiered
def _index(nodes: Ints, buckets: Ints, count: int) -> None:
    for node in range(1, count):
        bucket = mix(nodes[4 * node + HIGH], nodes[4 * node + LOW], nodes[4 * node + LEVEL]) & (len(buckets) - 1)
        nodes[4 * node + NEXT] = buckets[bucket]
        buckets[bucket] = node
