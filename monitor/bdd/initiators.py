"""Targets that were cut by initiator, put together again: Q = P(F₀) + Σ p(Iᵢ)·P(Gᵢ·¬F₀), at most 1.

That is exact while at most one initiator has happened. With several it is the sum of their P(target | Iᵢ), so P(F₀)
counts once for each: an upper bound, which a worse barrier never lowers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.bdd.diagram import Diagram, Floats
from monitor.bdd.evaluation import Evaluator, Piece
from monitor.bdd.importance import Effects, effects
from monitor.bdd.node_table import Ints

_SMALL = 2000  # nodes; a call of its own would cost such a piece more than its pass


class Branch(NamedTuple):
    """What one initiator adds to one target."""

    target: int
    initiator: int
    piece: Piece


class Branches:
    """Adds the branches to what is known of each F₀. A piece whose initiator does not count is skipped."""

    def __init__(self, branches: Sequence[Branch], node_count: int) -> None:
        self.all = sorted(branches, key=lambda each: not _is_small(each))
        self._initiators = np.array([each.initiator for each in self.all], np.intp)
        self._targets = np.array([each.target for each in self.all], np.intp)
        small = [each.piece for each in self.all if _is_small(each)]
        self._evaluators = [(slice(len(small)), Evaluator(small, node_count))] if small else []
        diagrams = {piece.key: piece.diagram for piece in small}
        self._alone = {key: diagram.only(0) for key, diagram in diagrams.items()}
        shared: dict[tuple[str, bytes], Evaluator] = {}
        for column, (_, _, piece) in list(enumerate(self.all))[len(small) :]:
            evaluator = shared.setdefault((piece.key, piece.variables.tobytes()), Evaluator([piece], node_count))
            self._evaluators.append((slice(column, column + 1), evaluator))

    def alone(self, piece: Piece) -> Diagram:
        """As importance and cut sets need it. Only a small one is worth keeping twice."""
        return self._alone.get(piece.key) or piece.diagram.only(0)

    def probabilities(self, p: Floats, rest: Floats) -> Floats:
        if not p.take(self._initiators).any():
            return rest
        totals: Floats = self.slopes(p[None], np.zeros((1, len(p))), rest[None], np.zeros((1, len(rest))))[0][0]
        return totals

    def slopes(self, p: Floats, direction: Floats, rest: Floats, rest_slopes: Floats) -> tuple[Floats, Floats]:
        weights = p.take(self._initiators, 1)
        rates = direction.take(self._initiators, 1)
        stands = np.count_nonzero(weights, 0).tolist()
        recurs = np.count_nonzero(rates, 0).tolist()
        values = np.zeros_like(weights)
        slopes = np.zeros_like(weights)
        for columns, evaluator in self._evaluators:
            if any(stands[columns]):
                values[:, columns], slopes[:, columns] = evaluator.slopes(p, direction)
            elif any(recurs[columns]):
                values[:, columns] = evaluator.at_rows(p)
        if not any(stands):
            return rest, rest_slopes + self._by_target(rates * values, rest)
        copies = np.maximum(self._by_target(weights == 1, rest), 1)
        totals = copies * rest + self._by_target(weights * values, rest)
        total_slopes = copies * rest_slopes + self._by_target(rates * values + weights * slopes, rest)
        return np.minimum(totals, 1), np.where(totals > 1, 0, total_slopes)

    def of_draws(self, p: Floats, rest: Floats) -> Floats:
        """By target and draw."""
        weights = p[self._initiators]
        values = np.zeros_like(weights)
        for rows, evaluator in self._evaluators:
            if weights[rows].any():
                values[rows] = evaluator.of_draws(p)
        copies = np.maximum(self._by_target(weights.T == 1, rest.T), 1)
        totals: Floats = np.minimum(copies * rest.T + self._by_target((weights * values).T, rest.T), 1).T
        return totals

    def effects(self, target: int, p: Floats, rest: Effects) -> Effects:
        """Sums only, as within one diagram, so that a zero is exactly zero."""
        own = np.flatnonzero(self._targets == target)
        values = np.zeros(len(self.all))
        for columns, evaluator in self._evaluators:
            if target in self._targets[columns]:
                values[columns] = evaluator.probabilities(p)
        initiators = self._initiators[own]
        stands = p[initiators] == 1
        copies = max(int(stands.sum()), 1)
        total = copies * rest.total
        birnbaum = copies * rest.birnbaum
        failed = copies * rest.if_failed
        perfect = copies * rest.if_perfect
        failed[initiators] = np.maximum(stands.sum() - stands + 1, 1) * rest.total
        perfect[initiators] = np.maximum(stands.sum() - stands, 1) * rest.total
        birnbaum[initiators] = failed[initiators] - perfect[initiators] + values[own]
        for column in own.tolist():
            _, initiator, piece = self.all[column]
            weight = float(p[initiator])
            value = float(values[column])
            if weight:
                found = effects(self.alone(piece), p[piece.variables]).spread(piece.variables, len(p))
                found.if_failed[initiator] = found.if_perfect[initiator] = 0
                total += weight * found.total
                birnbaum += weight * found.birnbaum
                failed += weight * found.if_failed
                perfect += weight * found.if_perfect
            failed[initiator] += value
        capped = np.maximum(failed, perfect) > 1
        failed = np.minimum(failed, 1)
        perfect = np.minimum(perfect, 1)
        return Effects(min(total, 1), np.where(capped, failed - perfect, birnbaum), failed, perfect)

    def _by_target(self, by_branch: Ints, like: Floats) -> Floats:
        sums = np.zeros_like(like)
        np.add.at(sums.T, self._targets, by_branch.T)
        return sums


def _is_small(branch: Branch) -> bool:
    return len(branch.piece.diagram.high) <= _SMALL
