"""Seeded Latin hypercube draws, and the band that their results span."""

import hashlib
from functools import lru_cache
from math import log

import numpy as np
from numpy.typing import NDArray
from scipy import special

from monitor.core.jit import kernel
from monitor.hazard.confidence import Band, Driver
from monitor.hazard.state import Floats

DRAWS = 4096
LEVELS = (np.arange(DRAWS) + 0.5) / DRAWS
"""The middle of each stratum, as a probability."""

_DRIVERS = 5
_LEAST_SHARE = 0.01  # chance alone gives about 1/DRAWS
_CENTRED = ((LEVELS - 0.5) / np.linalg.norm(LEVELS - 0.5)).astype(np.float32)


def sigma_of(error_factor: float) -> float:
    return log(error_factor) / 1.645


class Strata:
    """For each source of doubt, the stratum that each draw takes. It depends on the source's name alone."""

    def __init__(self) -> None:
        self._by_source: dict[str, NDArray[np.uint16]] = {}

    def of(self, source: str) -> NDArray[np.uint16]:
        if source not in self._by_source:
            digest = hashlib.blake2s(source.encode(errors="replace"), digest_size=8).digest()
            self._by_source[source] = _shuffled(np.uint64(int.from_bytes(digest)))
        return self._by_source[source]

    def multipliers(self, family: str, error_factor: float) -> Floats:
        """Lognormal, with a mean of 1."""
        return _stratum_means(error_factor).take(self.of(f"{family}\n"))  # a deviate of that name is another source

    def bands(self, draws: Floats, limits: list[float] | None = None) -> list[Band]:
        """For each row of results."""
        orders = np.argsort(draws)
        ranks = np.empty(draws.shape, np.float32)
        np.put_along_axis(ranks, orders, _CENTRED, axis=1)
        ranks *= (_CENTRED[-1] - _CENTRED[0]) / (DRAWS - 1)  # they sum to 0, so the strata need no centring
        shares = np.array([ranks @ strata.astype(np.float32) for strata in self._by_source.values()]) ** 2
        names = [source.removesuffix("\n") for source in self._by_source]
        bands = []
        for i, (row, order) in enumerate(zip(draws, orders, strict=True)):
            values = row[order]
            p05, p50, p95 = np.interp([0.05, 0.5, 0.95], LEVELS, values).tolist()
            drivers = _drivers(names, shares[:, i]) if values[-1] > values[0] * (1 + 1e-9) else []
            above_limit = None if limits is None else float(np.mean(values >= limits[i]))
            mean = float(np.clip(values.mean(), values[0], values[-1]))
            bands.append(Band(mean=mean, p05=p05, p50=p50, p95=p95, above_limit=above_limit, drivers=drivers))
        return bands


def _drivers(names: list[str], shares: Floats) -> list[Driver]:
    first, *others = (Driver(family=names[j], share=round(float(shares[j]), 3)) for j in np.argsort(-shares)[:_DRIVERS])
    return [first, *(driver for driver in others if driver.share >= _LEAST_SHARE)]


@lru_cache(maxsize=256)
def _stratum_means(error_factor: float) -> Floats:
    """The middles of the strata would lose the far tail, and with it some of the mean."""
    edges = special.ndtri(np.arange(DRAWS + 1) / DRAWS)
    means: Floats = DRAWS * np.diff(special.ndtr(edges - sigma_of(error_factor)))
    return means


@kernel
def _shuffled(seed: np.uint64) -> NDArray[np.uint16]:
    """Fisher and Yates' shuffle, on the high bits of Knuth's generator. NumPy's would cost more than a small tree."""
    strata = np.zeros(DRAWS, np.uint16)
    half = np.uint64(32)
    for i in range(DRAWS):
        seed = seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        j = (seed >> half) * np.uint64(i + 1) >> half
        strata[i] = strata[j]
        strata[j] = i
    return strata
