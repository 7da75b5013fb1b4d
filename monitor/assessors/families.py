"""Distribution families, each as a map from a standard normal score z. Both tails keep their relative precision."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

_LOG_ROOT_TAU = math.log(math.tau) / 2


class Distribution(ABC):
    """Methods take floats or arrays. Callers silence numpy's warnings: infinities are meant."""

    mean: float

    @abstractmethod
    def value(self, z: Any) -> Any:
        """The x with F(x) = Φ(z): Owoeye's (15a)."""

    @abstractmethod
    def slope(self, z: Any, x: Any) -> Any:
        """dx/dz = φ(z)/f(x), the equivalent normal's σ: Owoeye's (16a)."""

    @abstractmethod
    def below(self, x: Any) -> Any:
        """F(x)."""

    @abstractmethod
    def above(self, x: Any) -> Any:
        """1 − F(x)."""


def log_density(z: Any) -> Any:
    """Of the standard normal."""
    return -z * z / 2 - _LOG_ROOT_TAU


def _log_hazard(z: Any) -> Any:
    """ln(−ln(1 − Φ(z))), even where Φ(z) underflows."""
    if np.ndim(z) == 0:
        return special.log_ndtr(z) if z < -30 else np.log(-special.log_ndtr(-z))
    result = np.log(-special.log_ndtr(-z))
    result[z < -30] = special.log_ndtr(z[z < -30])
    return result


def _log_hazard_slope(z: Any) -> Any:
    return np.exp(log_density(z) - special.log_ndtr(-z) - _log_hazard(z))


class Normal(Distribution):
    def __init__(self, mean: float, std: float) -> None:
        self.mean = mean
        self.std = std

    def value(self, z: Any) -> Any:
        return self.mean + self.std * z

    def slope(self, z: Any, x: Any) -> Any:
        return self.std

    def below(self, x: Any) -> Any:
        return special.ndtr((x - self.mean) / self.std)

    def above(self, x: Any) -> Any:
        return special.ndtr((self.mean - x) / self.std)


class Lognormal(Distribution):
    def __init__(self, scale: float, shape: float) -> None:
        self.scale = scale
        self.shape = shape
        self.mean = scale * math.exp(shape**2 / 2)

    def value(self, z: Any) -> Any:
        return self.scale * np.exp(self.shape * z)

    def slope(self, z: Any, x: Any) -> Any:
        return self.shape * x

    def below(self, x: Any) -> Any:
        return special.ndtr(np.log(np.maximum(x, 0) / self.scale) / self.shape)

    def above(self, x: Any) -> Any:
        return special.ndtr(-np.log(np.maximum(x, 0) / self.scale) / self.shape)


class Gumbel(Distribution):
    """Of largest values."""

    def __init__(self, location: float, scale: float) -> None:
        self.location = location
        self.scale = scale
        self.mean = location + np.euler_gamma * scale

    def value(self, z: Any) -> Any:
        return self.location - self.scale * _log_hazard(-z)

    def slope(self, z: Any, x: Any) -> Any:
        return self.scale * _log_hazard_slope(-z)

    def below(self, x: Any) -> Any:
        return np.exp(-np.exp((self.location - x) / self.scale))

    def above(self, x: Any) -> Any:
        return -np.expm1(-np.exp((self.location - x) / self.scale))


class Weibull(Distribution):
    """With shape 1, the exponential."""

    def __init__(self, scale: float, shape: float, location: float = 0.0) -> None:
        self.scale = scale
        self.shape = shape
        self.location = location
        self.mean = location + scale * math.gamma(1 + 1 / shape)

    def value(self, z: Any) -> Any:
        return self.location + self.scale * np.exp(_log_hazard(z) / self.shape)

    def slope(self, z: Any, x: Any) -> Any:
        return (x - self.location) / self.shape * _log_hazard_slope(z)

    def below(self, x: Any) -> Any:
        return -np.expm1(-self._hazard(x))

    def above(self, x: Any) -> Any:
        return np.exp(-self._hazard(x))

    def _hazard(self, x: Any) -> Any:
        return (np.maximum(x - self.location, 0) / self.scale) ** self.shape


class Gamma(Distribution):
    def __init__(self, scale: float, shape: float) -> None:
        self.scale = scale
        self.shape = shape
        self.mean = scale * shape

    def value(self, z: Any) -> Any:
        tail = np.asarray(special.ndtr(-np.abs(z)))
        upper = np.asarray(z > 0)
        result = np.empty(tail.shape)
        result[upper] = special.gammainccinv(self.shape, tail[upper])
        result[~upper] = special.gammaincinv(self.shape, tail[~upper])
        return self.scale * result

    def slope(self, z: Any, x: Any) -> Any:
        t = x / self.scale
        return self.scale * np.exp(log_density(z) + t - special.xlogy(self.shape - 1, t) + math.lgamma(self.shape))

    def below(self, x: Any) -> Any:
        return special.gammainc(self.shape, np.maximum(x, 0) / self.scale)

    def above(self, x: Any) -> Any:
        return special.gammaincc(self.shape, np.maximum(x, 0) / self.scale)


class Uniform(Distribution):
    def __init__(self, low: float, high: float) -> None:
        self.low = low
        self.high = high
        self.mean = (low + high) / 2
        self._width = high - low

    def value(self, z: Any) -> Any:
        inset = self._width * special.ndtr(-np.abs(z))
        return np.where(z > 0, self.high - inset, self.low + inset)

    def slope(self, z: Any, x: Any) -> Any:
        return self._width * np.exp(log_density(z))

    def below(self, x: Any) -> Any:
        return np.clip((x - self.low) / self._width, 0, 1)

    def above(self, x: Any) -> Any:
        return np.clip((self.high - x) / self._width, 0, 1)


class Fixed(Distribution):
    """A value without scatter."""

    def __init__(self, mean: float) -> None:
        self.mean = mean

    def value(self, z: Any) -> Any:
        return np.full(np.shape(z), self.mean, float)

    def slope(self, z: Any, x: Any) -> Any:
        return 0.0

    def below(self, x: Any) -> Any:
        return np.where(x >= self.mean, 1.0, 0.0)

    def above(self, x: Any) -> Any:
        return np.where(x < self.mean, 1.0, 0.0)


class Truncated(Distribution):
    """What is left of another distribution between two ends, either of which may be infinite."""

    def __init__(self, whole: Distribution, low: float, high: float) -> None:
        self._whole = whole
        self._low = np.float64(low)
        self._high = np.float64(high)
        self._cut_below, self._cut_above = whole.below(self._low), whole.above(self._high)
        self.kept = float(self._between(self._low, self._high))
        """The probability between the ends."""
        scores = np.linspace(-12, 12, 481)
        self.mean = float(np.average(self.value(scores), weights=np.exp(log_density(scores))))

    def value(self, z: Any) -> Any:
        return np.clip(self._whole.value(self._whole_score(z)), self._low, self._high)

    def slope(self, z: Any, x: Any) -> Any:
        score = self._whole_score(z)
        return self._whole.slope(score, x) * self.kept * np.exp(log_density(z) - log_density(score))

    def below(self, x: Any) -> Any:
        return self._between(self._low, np.clip(x, self._low, self._high)) / self.kept

    def above(self, x: Any) -> Any:
        return self._between(np.clip(x, self._low, self._high), self._high) / self.kept

    def _whole_score(self, z: Any) -> Any:
        below = self._cut_below + self.kept * special.ndtr(z)
        above = self._cut_above + self.kept * special.ndtr(-z)
        return np.copysign(special.ndtri(np.maximum(np.minimum(below, above), 1e-320)), below - above)

    def _between(self, low: Any, high: Any) -> Any:
        """From the nearer tail, where the difference keeps its digits."""
        whole = self._whole
        return np.where(
            whole.below(low) < 0.5, whole.below(high) - whole.below(low), whole.above(low) - whole.above(high)
        )
