"""Passes over compiled pieces. In a large logic each remembers its last results, as few pieces move at once."""

import sys
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, ParamSpec

import numpy as np

from monitor.bdd.diagram import Diagram, Floats, LastPass, differentiate, evaluate, join
from monitor.bdd.draws import ManyDraws
from monitor.bdd.node_table import Ints
from monitor.bdd.tiered_jit import Tiered

P = ParamSpec("P")

_WORTH_REMEMBERING = 200_000  # nodes in all the pieces; below that, a look-up would be felt in each new result
_REMEMBERED = 64  # points; advice tries tens of outages between two looks at the present


class Piece(NamedTuple):
    """A diagram, which other pieces may share, over some of the logic's variables."""

    key: str
    diagram: Diagram
    variables: Ints  # for each of the diagram's, the index in the logic


class Evaluator:
    """Gives the roots of some pieces in one pass. Any number of threads may share one."""

    def __init__(self, pieces: Sequence[Piece], node_count: int) -> None:
        """`node_count` is that of the whole logic."""
        self._variables = np.concatenate([piece.variables for piece in pieces])
        self.diagram = join([piece.diagram for piece in pieces], [len(piece.variables) for piece in pieces])
        self._remembers = is_worth_remembering(node_count)
        self._is_in_order = np.array_equal(self._variables, np.arange(len(self._variables)))
        self._passes = _Passes(self.diagram)
        self._remembered = lru_cache(_REMEMBERED)(self._passes.at_point)

    def probabilities(self, p: Floats) -> Floats:
        """At one point."""
        own = p if self._is_in_order else p.take(self._variables)
        if self._remembers:
            results: Floats = self._remembered(own.tobytes(), b"")[0, 0].copy()
            return results
        return self._passes.evaluate(own)

    def slopes(self, p: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """At each row of `p`."""
        own = p.take(self._variables, 1)
        way = direction.take(self._variables, 1)
        if not self._remembers or not len(own):
            return _differentiate(self.diagram, own, way)
        moves = way.any()
        rows = [self._remembered(own[i].tobytes(), way[i].tobytes() if moves else b"") for i in range(len(own))]
        results, slopes = np.concatenate(rows, axis=1)
        return results, slopes

    def at_rows(self, p: Floats) -> Floats:
        """The probabilities at each row of `p`."""
        if self._remembers:
            return np.array([self.probabilities(row) for row in p]).reshape(len(p), len(self.diagram.roots))
        return self.slopes(p, np.zeros(p.shape))[0]

    def of_draws(self, p: Floats) -> Floats:
        """From probabilities by variable and draw to those by root and draw."""
        return ManyDraws(self.diagram).probabilities(p[self._variables])


class _Scratch(threading.local):
    """Each thread's room for `differentiate`. All diagrams share it, so that it stays in the processor's cache."""

    values = np.empty(0)

    def of(self, size: int) -> Floats:
        if len(self.values) < size:
            self.values = np.empty(size)
        return self.values


_scratch = _Scratch()


class _Passes:
    """Passes over one diagram. They take turns, since each starts from what the last one found."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        self._last = LastPass.none_yet(diagram)
        self._turn = threading.Lock()

    def evaluate(self, p: Floats) -> Floats:
        with self._turn:
            return _evaluate(self._diagram, p, self._last)

    def at_point(self, p: bytes, direction: bytes) -> Floats:
        """The probabilities and the slopes, each as one row."""
        point = np.frombuffer(p).copy()
        if direction:
            return np.array(_differentiate(self._diagram, point[None], np.frombuffer(direction).copy()[None]))
        found = np.zeros((2, 1, len(self._diagram.roots)))
        found[0, 0] = self.evaluate(point)
        return found


def is_worth_remembering(node_count: int) -> bool:
    return node_count > _WORTH_REMEMBERING


def _evaluate(diagram: Diagram, p: Floats, last: LastPass) -> Floats:
    results = np.empty(len(diagram.roots))
    try:
        _quickest(evaluate)(diagram, p, last.values, last.odds, results)
    except BaseException:  # An interrupted pass must not pass for a whole one.
        last.odds.fill(np.nan)
        raise
    return results


def _differentiate(diagram: Diagram, p: Floats, direction: Floats) -> tuple[Floats, Floats]:
    results = np.empty((len(p), len(diagram.roots)))
    slopes = np.empty_like(results)
    _quickest(differentiate)(diagram, p, direction, _scratch.of(2 * len(diagram.high)), results, slopes)
    return results, slopes


def _quickest(function: Tiered[P, None]) -> Callable[P, None]:
    """Compile at once where numba is loaded anyway, as in the daemon, which should not stall at some later event."""
    if "numba" in sys.modules:
        return function.compiled
    return function
