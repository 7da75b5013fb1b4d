"""Build one block's binary decision diagram under one variable order, a few steps at a time.

An edge is twice a node, plus one if it negates; node 0 is false. So negation is free, and "and" is the only operation.
"""

from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.bdd.graph import FALSE, TRUE, Graph
from monitor.bdd.modules import Block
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


class Built(NamedTuple):
    """A block's diagram without negating edges. Its nodes count from 2, after the terminals, bottom level first."""

    leaves: list[int]  # by level
    widths: list[int]
    high: Ints
    low: Ints
    roots: list[int]


class Attempt:
    def __init__(
        self, graph: Graph, block: Block, order: list[int], stand_ins: dict[int, int], check: Callable[[int], None]
    ) -> None:
        """`stand_ins` has the literal or constant that each module's variable means. `check` hears the bytes used."""
        self._leaves = order[::-1]
        # The program is a list of pairs to conjoin. Each operand is twice a register, plus one to negate it.
        self._program = array("i")
        operands = {}
        top = {}
        for level, leaf in enumerate(self._leaves, 1):
            meaning = stand_ins.get(leaf, 2 * leaf)
            operands[leaf], top[leaf] = meaning if meaning <= TRUE else 2 * level + (meaning & 1), level
        for gate in block.gates:
            literals = sorted(graph.arguments[gate], key=lambda literal: top[literal >> 1])  # lowest first is cheapest
            top[gate] = top[literals[-1] >> 1]
            inputs = [operands[literal >> 1] ^ (literal & 1) for literal in literals]
            operands[gate] = self._at_least(graph.needed[gate], inputs, check)
        self._roots = [operands[root >> 1] ^ (root & 1) for root in block.roots]
        self._pairs = np.frombuffer(self._program, np.int32)
        levels = np.arange(len(order) + 1)
        self._registers = np.zeros(len(levels) + len(self._pairs) // 2, np.int32)
        self._registers[levels] = 2 * levels
        self.store = Store(len(order), len(levels))
        self.store.nodes[LEVEL : 4 * len(levels) : 4], self.store.nodes[4 + HIGH : 4 * len(levels) : 4] = levels, TRUE
        self.store.index()

    @property
    def size(self) -> int:
        return self.store.size + self._pairs.nbytes + self._registers.nbytes

    @property
    def steps(self) -> int:
        return int(self.store.state[STEPS])

    @property
    def progress(self) -> float:
        """1 when done."""
        return 2 * int(self.store.state[TASK]) / len(self._pairs) if len(self._pairs) else 1

    def advance(self, steps: int) -> None:
        """Stops early when done, or when the store is full."""
        until = self.steps + min(steps, self.store.steps_left())
        _conjoin(self.store.tables, self._pairs, self._registers, until)

    def result(self) -> Built:
        nodes = self.store.nodes
        count = int(self.store.state[COUNT])
        roots = [int(self._registers[root >> 1]) ^ (root & 1) for root in self._roots]
        del self.store
        place = np.zeros(2 * count, np.int32)
        place[roots] = 1
        _mark(nodes, place)
        edges = np.flatnonzero(place[2:]).astype(np.int32) + 2
        levels = nodes[4 * (edges >> 1) + LEVEL]
        edges = edges[np.argsort(levels, kind="stable")]
        place[:2], place[edges] = (FALSE, TRUE), np.arange(2, len(edges) + 2)
        high, low = (place[nodes[4 * (edges >> 1) + side] ^ (edges & 1)] for side in (HIGH, LOW))
        widths = np.bincount(levels, minlength=len(self._leaves) + 1)[1:]
        return Built(self._leaves, widths.tolist(), high, low, place[roots].tolist())

    def _both(self, a: int, b: int) -> int:
        if min(a, b) <= TRUE:
            return max(a, b) if min(a, b) == TRUE else FALSE
        self._program.extend((a, b))
        return 2 * len(self._leaves) + len(self._program)

    def _at_least(self, needed: int, inputs: list[int], check: Callable[[int], None]) -> int:
        reached = [TRUE] + [FALSE] * needed  # at least so many of the inputs so far
        for seen, operand in enumerate(inputs, 1):
            for k in range(min(seen, needed), max(needed - len(inputs) + seen - 1, 0), -1):
                reached[k] = self._both(reached[k] ^ 1, self._both(operand, reached[k - 1]) ^ 1) ^ 1
            if seen % 64 == 0:
                check(6 * len(self._program))
        return reached[needed]


@Tiered
def _conjoin(tables: Tables, pairs: Ints, registers: Ints, until: int) -> None:
    """Bryant's apply. A frame holds the two operands, their top level, and the high result once known."""
    nodes, buckets, cache, stack, state = tables
    count = state[COUNT]
    depth = state[DEPTH]
    task = state[TASK]
    steps = state[STEPS]
    result = state[RESULT]
    tasks = len(pairs) // 2
    slots = len(cache) - 4
    while task < tasks and steps < until and count < len(buckets):
        if depth == 0:
            f = registers[pairs[2 * task] >> 1] ^ (pairs[2 * task] & 1)
            g = registers[pairs[2 * task + 1] >> 1] ^ (pairs[2 * task + 1] & 1)
        else:
            f = stack[depth]
            g = stack[depth + 1]
            level = stack[depth + 2]
            side = HIGH if stack[depth + 3] < 0 else LOW
            if result >= 0 and side == HIGH:
                stack[depth + 3] = result
                side = LOW
            elif result >= 0:
                high = stack[depth + 3]
                sign = result & 1
                if high != result:
                    fresh = max(high, result) >> 1 == count - 1  # nothing points to the newest node yet
                    node = find_or_add(nodes, buckets, count, level, high ^ sign, result ^ sign, fresh)
                    count = max(count, node + 1)
                    result = 2 * node + sign
                slot = mix(f, g, 0) & slots
                cache[slot], cache[slot + 1], cache[slot + 2] = f, g, result
                depth -= FRAME
                if depth == 0:
                    registers[len(registers) - tasks + task] = result
                    task += 1
                continue
            if nodes[4 * (f >> 1) + LEVEL] == level:
                f = nodes[4 * (f >> 1) + side] ^ (f & 1)
            if nodes[4 * (g >> 1) + LEVEL] == level:
                g = nodes[4 * (g >> 1) + side] ^ (g & 1)
        if f > g:
            f, g = g, f
        slot = mix(f, g, 0) & slots
        if f == FALSE or f == g ^ 1:
            result = FALSE
        elif f == TRUE or f == g:  # noqa: SIM109
            result = g
        elif cache[slot] == f and cache[slot + 1] == g:
            result = cache[slot + 2]
        else:
            steps += 1
            depth += FRAME
            result = -1
            stack[depth], stack[depth + 1], stack[depth + 3] = f, g, -1
            stack[depth + 2] = max(nodes[4 * (f >> 1) + LEVEL], nodes[4 * (g >> 1) + LEVEL])
        if depth == 0:
            registers[len(registers) - tasks + task] = result
            task += 1
    state[COUNT], state[DEPTH], state[TASK], state[STEPS], state[RESULT] = count, depth, task, steps, result


@Tiered
def _mark(nodes: Ints, reached: Ints) -> None:
    for edge in range(len(reached) - 1, 1, -1):
        if reached[edge]:
            reached[nodes[4 * (edge >> 1) + HIGH] ^ (edge & 1)] = 1
            reached[nodes[4 * (edge >> 1) + LOW] ^ (edge & 1)] = 1
