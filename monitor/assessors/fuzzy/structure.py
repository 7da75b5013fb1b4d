"""A coherent system of like components under one stress, known by its signature (Samaniego)."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy import special

from knowledge_base.values import NUMERIC, Name, Probability, Value
from monitor.assessors.fields import refusal

_MAX_PATH_COMPONENTS = 24
_Size = Annotated[int, Field(ge=1, le=1000), NUMERIC]


class Structure(Value):
    signature: list[Probability] | None = Field(None, min_length=1, max_length=200)
    k: _Size | None = None
    n: _Size | None = None
    series: _Size | None = None
    parallel: _Size | None = None
    path_sets: list[Annotated[list[Name], Field(min_length=1)]] | None = Field(None, min_length=1, max_length=100_000)

    def build(self) -> "System":
        given = {key for key, value in self.__dict__.items() if value is not None}
        if self.signature and given == {"signature"}:
            if abs((total := math.fsum(self.signature)) - 1) > 1e-5:
                raise refusal("structure.signature", f"must sum to 1, not {total:.6g}")
            return System([share / total for share in self.signature])
        if self.path_sets and given <= {"path_sets", "n"}:
            return System(_signature(self.path_sets, self.n))
        if given not in ({"k", "n"}, {"series"}, {"parallel"}):
            raise refusal("structure", "give one of: signature; k and n; series; parallel; path_sets")
        k = self.k or self.series or 1
        n = self.n or self.series or self.parallel or 1
        if k > n:
            raise refusal("structure.k", f"must be at most n = {n}, not {k}")
        return System([float(i == n - k) for i in range(n)])


class System:
    def __init__(self, signature: Sequence[float]) -> None:
        self.signature = list(signature)
        """Item i is the probability that failure i + 1 is the fatal one."""

    def fails(self, component_fails: Any) -> Any:
        return _fatal(self.signature, component_fails)

    def works(self, component_works: Any) -> Any:
        return _fatal(self.signature[::-1], component_works)

    def sample_weights(self, count: int) -> Any:
        """How often each of `count` sorted strengths is the system's, over all systems that can be built of them."""
        n = len(self.signature)
        rank = np.arange(count)
        weights = sum(
            share * np.exp(_log_choose(rank, i) + _log_choose(count - 1 - rank, n - 1 - i) - _log_choose(count, n))
            for i, share in enumerate(self.signature)
            if share
        )
        return weights / np.sum(weights) if n > 1 else np.full(count, 1 / count)


def _log_choose(n: Any, k: int) -> Any:
    return special.gammaln(n + 1) - math.lgamma(k + 1) - special.gammaln(np.maximum(n - k + 1, 0))


def _fatal(signature: list[float], p: Any) -> Any:
    """Σ share_i · P(more than i components fail), from positive terms only."""
    n = len(signature)
    if n == 1:
        return p
    if 1 in signature:
        return special.betainc(signature.index(1) + 1, n - signature.index(1), p)
    total = 0.0
    power = 1.0
    q = 1 - p
    for failed, share in enumerate(np.cumsum(signature), 1):
        power = power * p
        total = total * q + float(math.comb(n, failed)) * share * power
    return total


def _signature(path_sets: list[list[str]], size: int | None) -> list[float]:
    """From the share of working states among those with j working components."""
    bits = {name: 1 << i for i, name in enumerate(dict.fromkeys(name for path in path_sets for name in path))}
    n = size or len(bits)
    if n < len(bits):
        raise refusal("structure.n", f"the path sets name {len(bits)} components, not {n}")
    if n > _MAX_PATH_COMPONENTS:
        raise refusal("structure.path_sets", f"{n} components; the limit is {_MAX_PATH_COMPONENTS}. Give the signature")
    works = np.zeros(1 << n, bool)
    works[[sum(bits[name] for name in set(path)) for path in path_sets]] = True
    working = np.zeros(1, np.uint8)
    for bit in range(n):
        halves = works.reshape(-1, 2, 1 << bit)
        halves[:, 1] |= halves[:, 0]
        working = np.concatenate([working, working + np.uint8(1)])
    working = working[works]
    share = [int(np.count_nonzero(working == j)) / math.comb(n, j) for j in range(n + 1)]
    return [share[j] - share[j - 1] for j in range(n, 0, -1)]
