"""The compiled accident logic."""

from collections.abc import Sequence
from functools import cache, partial
from hashlib import sha1
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from monitor.bdd import stored
from monitor.bdd.cut_sets import CutSet, CutSets, cut_sets, merged
from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.evaluation import Evaluator, Piece, is_worth_remembering
from monitor.bdd.importance import Importance, effects
from monitor.bdd.initiators import Branch, Branches
from monitor.bdd.node_table import Ints

_SMALL = 2000  # nodes; each target's own copy of such a diagram is worth keeping
_RECENT = 4096  # Points. A schedule comes back to each of its configurations many times.
_in_use: "WeakValueDictionary[bytes, Logic]" = WeakValueDictionary()


class Logic:
    """Exact probabilities of Boolean targets over independent variables. Any number of threads may share one.

    `trunk` has a root for each target. A target that was cut by initiator has `branches` too: see `initiators`.
    """

    def __init__(
        self, variables: Sequence[str], targets: Sequence[str], trunk: Piece, branches: Sequence[Branch] = ()
    ) -> None:
        self.variables = tuple(variables)
        self.targets = tuple(targets)
        self.diagrams = {piece.key: piece.diagram for piece in (trunk, *(each.piece for each in branches))}
        self.node_count = sum(len(diagram.high) - 2 for diagram in self.diagrams.values())
        self._trunk, self._evaluator = trunk, Evaluator([trunk], self.node_count)
        self._branches = Branches(branches, self.node_count)
        self._only = cache(trunk.diagram.only) if len(trunk.diagram.high) <= _SMALL else trunk.diagram.only
        self._shape = (len(self.variables),)
        self._parts = stored.Parts(self.variables, self.targets, trunk, self._branches.all)
        self._bytes = b""  # If it was read from bytes, which spares packing it again.
        self._supports: dict[int, frozenset[str]] = {}
        self._recent_slopes: dict[bytes, tuple[Floats, Floats]] = {}  # By a digest of the point and direction.

    def support(self, target_index: int) -> frozenset[str]:
        """The variables that can change the target."""
        if target_index not in self._supports:
            self._supports[target_index] = self._find_support(target_index)
        return self._supports[target_index]

    def _find_support(self, target_index: int) -> frozenset[str]:
        found = set(_asked_about(self._only(target_index), self._trunk.variables))
        for _, initiator, piece in self._branches_of(target_index):
            if piece.diagram.roots[0]:
                found.update([initiator], _asked_about(self._branches.alone(piece), piece.variables))
        return frozenset(self.variables[index] for index in found)

    def probabilities(self, p: Floats) -> Floats:
        """C0: from the variables' probabilities to the targets'."""
        p = self._checked(p)
        results = self._evaluator.probabilities(p)
        return self._branches.probabilities(p, results) if self._branches.all else results

    def slopes(self, p: Floats, direction: Floats) -> tuple[Floats, Floats]:
        """For each row of `p`: the targets' probabilities, and their Σ Birnbaum importance · direction.

        Rounding costs a slope about 1e-16 of the terms that it sums, however small the probability is.
        """
        p = np.asarray(p, np.float64)
        direction = np.asarray(direction, np.float64)
        if p.shape[1:] != self._shape or direction.shape != p.shape:
            raise ValueError(f"expected rows of {len(self.variables)} numbers, not {p.shape} and {direction.shape}")
        if len(p) > 1 or not is_worth_remembering(self.node_count):
            return self._slopes(p, direction)
        key = sha1(p.tobytes() + direction.tobytes(), usedforsecurity=False).digest()
        found = self._recent_slopes.get(key)
        if found is None:
            found = self._slopes(p, direction)
            if len(self._recent_slopes) >= _RECENT:
                self._recent_slopes.clear()
            self._recent_slopes[key] = found
        probabilities, slopes = found
        return probabilities.copy(), slopes.copy()

    def _slopes(self, p: Floats, direction: Floats) -> tuple[Floats, Floats]:
        results = self._evaluator.slopes(p, direction)
        return self._branches.slopes(p, direction, *results) if self._branches.all else results

    def probabilities_of_draws(self, p: Floats) -> Floats:
        """From probabilities by variable and draw to those by target and draw."""
        if p.shape[:-1] != self._shape:
            raise ValueError(f"expected {len(self.variables)} rows of probabilities, not an array of shape {p.shape}")
        results = self._evaluator.of_draws(p)
        return self._branches.of_draws(p, results) if self._branches.all else results

    def importance(self, target_index: int, p: Floats) -> Importance:
        p = self._checked(p)
        own = self._trunk.variables
        found = effects(self._only(target_index), p[own]).spread(own, len(p))
        if self._branches.all:
            found = self._branches.effects(target_index, p, found)
        return found.importance(p)

    def cut_sets(
        self, target_index: int, p: Floats, k: int, fixed: NDArray[np.bool_] | None = None, effort: int = 20_000_000
    ) -> CutSets:
        """The k most probable minimal cut sets, or as many of them as `effort` steps in each piece find.

        A cut set brings the target about when its events have happened and no others have. With negation, further
        events may undo that. Its probability is the product over its events. Variables marked in `fixed` are
        conditions, at their p of 0 or 1, and appear in no set. A target that holds already has one set, the empty one.
        """
        p = self._checked(p)
        given = np.zeros(self._shape, np.bool_) if fixed is None else fixed

        def search(diagram: Diagram, own: Ints, count: int) -> CutSets:
            return cut_sets(diagram, [self.variables[i] for i in own.tolist()], p[own], count, given[own], effort)

        def search_branch(branch: Branch, count: int) -> CutSets:
            found = search(self._branches.alone(branch.piece), branch.piece.variables, count)
            if not given[branch.initiator]:
                name = self.variables[branch.initiator]
                chance = float(p[branch.initiator])
                found[:] = [CutSet(tuple(sorted((name, *names))), chance * product) for names, product in found]
            return found

        search_trunk = partial(search, self._only(target_index), self._trunk.variables)
        branches = [each for each in self._branches_of(target_index) if p[each.initiator] or not given[each.initiator]]
        if not branches or k < 1:
            return search_trunk(k)
        searches = [search_trunk, *(partial(search_branch, each) for each in branches)]
        return merged(searches, k, overlap=any(given[each.initiator] for each in branches))

    def to_bytes(self) -> bytes:
        return self._bytes or stored.pack(self._parts)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Logic":
        """ValueError if it is damaged or of an unknown version. Revisions with the same logic get the same object."""
        logic = _in_use.get(data)
        if logic is None:
            logic = _in_use[data] = cls(*stored.unpack(data))
            logic._bytes = data
        return logic

    def is_same_as(self, other: "Logic") -> bool:
        return stored.outline(self._parts) == stored.outline(other._parts)

    def _branches_of(self, target_index: int) -> list[Branch]:
        return [each for each in self._branches.all if each.target == target_index]

    def _checked(self, p: Floats) -> Floats:
        p = np.ascontiguousarray(p, np.float64)
        if p.shape != self._shape:  # the kernels do not check their indices
            raise ValueError(f"expected {len(self.variables)} probabilities, not an array of shape {p.shape}")
        return p


def _asked_about(diagram: Diagram, variables: Ints) -> list[int]:
    indices: list[int] = variables[~diagram.sources[diagram.sources < 0]].tolist()
    return indices
