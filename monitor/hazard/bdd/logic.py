"""The compiled accident logic, and its stored form."""

import hashlib
import json
import sys
import zlib
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from monitor.hazard.bdd.cut_sets import CutSets, cut_sets
from monitor.hazard.bdd.diagram import Diagram, Floats, differentiate, evaluate
from monitor.hazard.bdd.importance import Importance, importance

_FORMAT = b"phf-logic 1\n"
_DIGEST = 32
_SMALL = 2000  # nodes; each target's own copy of such a diagram is worth keeping


class Logic:
    """Exact probabilities of Boolean targets over independent variables. Any number of threads may share one."""

    def __init__(self, variables: Sequence[str], targets: Sequence[str], diagram: Diagram) -> None:
        self.variables, self.targets = tuple(variables), tuple(targets)
        self.node_count = len(diagram.high) - 2
        self._diagram = diagram
        self._arrays = (diagram.high, diagram.low, diagram.ends, diagram.sources, diagram.complements, diagram.roots)
        self._only = cache(diagram.only) if self.node_count <= _SMALL else diagram.only
        self._shape = (len(self.variables),)
        self._spare: list[Floats] = []  # one buffer for each thread that was ever in a pass at once

    def support(self, target_index: int) -> frozenset[str]:
        """The variables that can change the target."""
        sources = self._only(target_index).sources
        return frozenset(self.variables[~source] for source in sources.tolist() if source < 0)

    def probabilities(self, p: Floats) -> Floats:
        """C0: from the variables' probabilities to the targets'."""
        p, results = self._checked(p), np.empty(len(self.targets))
        values = self._buffer()
        if "numba" in sys.modules:  # as in the daemon, which should not stall to load the kernel at some later event
            evaluate.compiled(*self._arrays, p, values, results)
        else:
            evaluate(self.node_count / 4 + 100, *self._arrays, p, values, results)
        self._spare.append(values)
        return results

    def slopes(self, p: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """For each row of `p`: the targets' probabilities, and their Σ Birnbaum importance · direction.

        Rounding costs a slope about 1e-16 of the terms that it sums, however small the probability is.
        """
        p, direction = np.ascontiguousarray(p, np.float64), np.ascontiguousarray(direction, np.float64)
        if p.shape[1:] != self._shape or direction.shape != p.shape:
            raise ValueError(f"expected rows of {len(self.variables)} numbers, not {p.shape} and {direction.shape}")
        shape = len(p), len(self.targets)
        results, slopes, values = np.empty(shape), np.empty(shape), self._buffer()
        arguments = *self._arrays, p, direction, values, results, slopes
        if "numba" in sys.modules:
            differentiate.compiled(*arguments)
        else:
            differentiate(len(p) * self.node_count + 100, *arguments)
        self._spare.append(values)
        return results, slopes

    def importance(self, target_index: int, p: Floats) -> Importance:
        return importance(self._only(target_index), self._checked(p))

    def cut_sets(
        self, target_index: int, p: Floats, k: int, fixed: NDArray[np.bool_] | None = None, effort: int = 20_000_000
    ) -> CutSets:
        """The k most probable minimal cut sets, or as many of them as `effort` steps find.

        A cut set brings the target about when its events have happened and no others have. With negation, further
        events may undo that. Its probability is the product over its events. Variables marked in `fixed` are
        conditions, at their p of 0 or 1, and appear in no set. A target that holds already has one set, the empty one.
        """
        fixed = np.zeros(self._shape, np.bool_) if fixed is None else fixed
        return cut_sets(self._only(target_index), self.variables, self._checked(p), k, fixed, effort)

    def to_bytes(self) -> bytes:
        header = json.dumps([self.variables, self.targets, [len(array) for array in self._diagram]]).encode()
        # Neighbouring numbers are close, so their differences compress well.
        numbers = np.diff(np.concatenate([array.view(np.int32) for array in self._diagram]), prepend=np.int32(0))
        body = zlib.compress(header + b"\n" + numbers.astype("<i4").tobytes(), 1)
        return _FORMAT + hashlib.sha256(body).digest() + body

    @classmethod
    def from_bytes(cls, data: bytes) -> "Logic":
        """ValueError if it is damaged or of another version."""
        if data[: len(_FORMAT)] != _FORMAT:
            raise ValueError("the compiled logic is of another version")
        digest, body = data[len(_FORMAT) : len(_FORMAT) + _DIGEST], data[len(_FORMAT) + _DIGEST :]
        if hashlib.sha256(body).digest() != digest:
            raise ValueError("the compiled logic is damaged")
        header, _, packed = zlib.decompress(body).partition(b"\n")
        variables, targets, lengths = json.loads(header)
        high, low, *rest = np.split(np.cumsum(np.frombuffer(packed, "<i4"), dtype=np.int32), np.cumsum(lengths)[:-1])
        return cls(variables, targets, Diagram(high.view(np.uint32), low.view(np.uint32), *rest))

    def _buffer(self) -> Floats:
        try:
            return self._spare.pop()
        except IndexError:
            return np.empty(2 * (self.node_count + 2))

    def _checked(self, p: Floats) -> Floats:
        p = np.ascontiguousarray(p, np.float64)
        if p.shape != self._shape:  # the kernels do not check their indices
            raise ValueError(f"expected {len(self.variables)} probabilities, not an array of shape {p.shape}")
        return p
