"""From gates to a BDD: simplify, split into modules, and let several variable orders race for each.

Written here because a library's apply cannot be paused, and both the race and the budget rest on pausing it.
Work is counted in steps and bytes, never in time, so the same gates always give the same diagram.
"""

from collections.abc import Callable
from itertools import chain, islice

import numpy as np

from monitor.bdd.apply import Attempt, Built
from monitor.bdd.diagram import Diagram
from monitor.bdd.graph import FALSE, TRUE, Graph
from monitor.bdd.modules import Block, gather_modules, split
from monitor.bdd.ordering import Orders
from monitor.bdd.preprocess import simplify
from monitor.bdd.sequences import fork_sequences

_FIRST_QUOTA = 2_000
_CHEAP = 250_000  # steps that every order may have; beyond them, the furthest gets the most
_STUCK, _FRESH = 1_000_000, 3_000_000  # steps after which an event tree gets fresh orders, and the most for each
_SLICE = 1_000_000  # steps between two reports
_SMALL = 100  # nodes; no other order could save much


class OutOfRoomError(Exception):
    """No order gave a diagram that fits."""


def build(graph: Graph, targets: list[int], room: float, report: Callable[[str], None]) -> Diagram:
    """The diagram of these literals, using about `room` bytes at most. `report` is called often, and may raise."""
    forked = fork_sequences(graph, targets)
    roots = gather_modules(graph, simplify(graph, forked, lambda: report("simplifying")))
    blocks = split(graph, roots)
    assembly = _Assembly(graph)
    for number, block in enumerate(blocks, 1):
        report(title := f"module {number} of {len(blocks)}")
        race = _Race(room - 16 * assembly.count, report, title, has_forks=forked != targets)
        assembly.add(block, _chain(graph, block, assembly.stand_ins) or race.run(graph, block, assembly.stand_ins))
    return assembly.diagram(roots)


def _chain(graph: Graph, block: Block, stand_ins: dict[int, int]) -> Built | None:
    """The diagram of a lone and-gate, which most modules are, needs no search."""
    if len(block.gates) != 1 or not graph.is_and(gate := block.gates[0]) or any(r >> 1 != gate for r in block.roots):
        return None
    literals = graph.arguments[gate][::-1]
    tops = [TRUE ^ (root & 1) for root in block.roots]
    high = []
    low = []
    for literal in literals:
        if (meaning := stand_ins.get(literal >> 1, literal & ~1)) <= TRUE:
            return None
        for i, root in enumerate(block.roots):
            high.append(tops[i] if meaning == literal else root & 1)
            low.append(root & 1 if meaning == literal else tops[i])
            tops[i] = len(high) + 1
    leaves = [literal >> 1 for literal in literals]
    return Built(leaves, [len(tops)] * len(leaves), np.array(high, np.int32), np.array(low, np.int32), tops)


class _Race:
    """Builds one block under several orders at once, and keeps the smallest result that comes in good time."""

    def __init__(self, room: float, report: Callable[[str], None], title: str, has_forks: bool) -> None:
        self._room = room
        self._report = report
        self._title = title
        self._has_forks = has_forks
        self._running: list[Attempt] = []

    def run(self, graph: Graph, block: Block, stand_ins: dict[int, int]) -> Built:
        best: Built | None = None
        tried: list[list[int]] = []
        orders = Orders(graph, block)
        variants = orders.forks_first() if self._has_forks else iter(())
        for order in chain(islice(variants, 1), orders.by_rule()):
            if order not in tried:
                tried.append(order)
                self._running.append(attempt := Attempt(graph, block, order, stand_ins, self._check))
                best = self._advance(attempt, _FIRST_QUOTA, best)
            if len(block.gates) < 2 or (best and len(best.high) <= max(_SMALL, 2 * len(order))):
                if best:
                    return best
                break
        quota = _FIRST_QUOTA
        # Past the first result, go on while another order could plausibly give a smaller one at little cost.
        while self._running and (best is None or quota < min(2 * len(best.high), _CHEAP)):
            quota += quota // 2
            for rank, attempt in enumerate(sorted(self._running, key=lambda each: -each.progress), 1):
                # Progress misleads where the last gates are the hard ones, so the safest bet always keeps pace.
                share = 0 if best else quota if attempt in self._running[:1] else quota // rank**3
                best = self._advance(attempt, max(min(quota, _CHEAP), share), best)
            # How long an order takes has a heavy tail, so a fresh start often beats going on.
            for order in islice(variants, 2 * quota // min(quota, _FRESH) if quota > _STUCK else 0):
                if best is None:
                    self._running.append(attempt := Attempt(graph, block, order, stand_ins, self._check))
                    best = self._advance(attempt, min(quota, _FRESH), None)
                    self._running = [each for each in self._running if each is not attempt]
        if best is None:
            raise OutOfRoomError
        return best

    def _advance(self, attempt: Attempt, quota: int, best: Built | None) -> Built | None:
        while attempt in self._running and attempt.steps < quota:
            attempt.advance(min(quota - attempt.steps, _SLICE))
            self._report(f"{self._title}, {attempt.progress:.0%} of its gates, {self._used() / 1e6:,.0f} MB")
            if attempt.progress == 1:
                self._running.remove(attempt)
                built = attempt.result()
                return built if best is None or len(built.high) < len(best.high) else best
            while attempt in self._running and attempt.store.full and not attempt.store.grow(self._room - self._used()):
                self._running.remove(laggard := min(self._running, key=lambda each: each.progress))
                del laggard.store
        return best

    def _used(self) -> int:
        return sum(attempt.size for attempt in self._running)

    def _check(self, size: int) -> None:
        self._report(self._title)
        if self._used() + size > self._room:
            raise OutOfRoomError


class _Assembly:
    """Lays the blocks' diagrams end to end."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.count = 2
        self.stand_ins: dict[int, int] = {}
        self._places = {FALSE: FALSE, TRUE: TRUE}  # of literals
        self._high = [np.array([FALSE, TRUE], np.int32)]
        self._low = [np.array([FALSE, TRUE], np.int32)]
        self._levels: list[tuple[int, int, int, int]] = []

    def add(self, block: Block, built: Built) -> None:
        shift = self.count - 2
        for leaf, width in zip(built.leaves, built.widths, strict=True):
            if width:
                self.count += width
                if leaf <= self._graph.variables:
                    self._levels.append((self.count, -leaf, 0, shift))
                else:
                    meaning = self.stand_ins[leaf]
                    self._levels.append((self.count, self._places[meaning], self._places.get(meaning ^ 1, 0), shift))
        self._high.append(np.where(built.high > TRUE, built.high + shift, built.high))
        self._low.append(np.where(built.low > TRUE, built.low + shift, built.low))
        for root, place in zip(block.roots, built.roots, strict=True):
            self._places[root] = place + shift if place > TRUE else place
            self.stand_ins.setdefault(root >> 1, root if place > TRUE else place ^ (root & 1))

    def diagram(self, roots: list[int]) -> Diagram:
        ends, sources, complements, blocks = np.array(self._levels, np.int32).reshape(-1, 4).T.copy()
        high, low = (np.concatenate(parts).view(np.uint32) for parts in (self._high, self._low))
        places = np.array([self._places[root] for root in roots], np.int32)
        return Diagram(high, low, ends, sources, complements, blocks, places)
