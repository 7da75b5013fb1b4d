"""A distribution as users write it: by its moments, or by its family's own parameters."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from scipy import special

from knowledge_base.values import NonNegative, Positive, Value
from monitor.assessors.families import (
    Distribution,
    Fixed,
    Gamma,
    Gumbel,
    Lognormal,
    Normal,
    Truncated,
    Uniform,
    Weibull,
)
from monitor.assessors.fields import Number, refusal

_SYNONYMS = {"loc": "location", "lower": "low", "upper": "high", "min": "low", "max": "high"}
_LEAST_KEPT = 1e-200
_EXTREME = "these parameters are too extreme to compute with"


def _lognormal(mean: float, std: float) -> Distribution:
    variance = math.log1p((std / mean) ** 2)
    return Lognormal(mean * math.exp(-variance / 2), math.sqrt(variance))


def _gumbel(mean: float, std: float) -> Distribution:
    scale = std * math.sqrt(6) / math.pi
    return Gumbel(mean - np.euler_gamma * scale, scale)


def _weibull(mean: float, std: float) -> Distribution:
    wanted = math.log1p((std / mean) ** 2)
    low = -700.0
    high = 7.0
    for _ in range(64):  # bisection on ln(1/shape)
        t = math.exp(middle := (low + high) / 2)
        if t < 1e-4:  # the two terms cancel; use their series
            spread = t * t * (math.pi**2 / 6 - 2 * float(special.zeta(3)) * t)
        else:
            spread = math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t)
        low, high = (middle, high) if spread < wanted else (low, middle)
    return Weibull(mean / math.gamma(1 + t), 1 / t)


_FORMS: dict[str, dict[tuple[str, ...], Callable[..., Distribution]]] = {
    "normal": {("mean", "std"): Normal, ("mu", "sigma"): Normal},
    "lognormal": {
        ("mean", "std"): _lognormal,
        ("mu", "sigma"): lambda mu, sigma: Lognormal(math.exp(mu), sigma),
        ("scale", "shape"): Lognormal,
    },
    "gumbel": {("mean", "std"): _gumbel, ("location", "scale"): Gumbel},
    "weibull": {("mean", "std"): _weibull, ("scale", "shape"): Weibull, ("scale", "shape", "location"): Weibull},
    "gamma": {
        ("mean", "std"): lambda mean, std: Gamma(std * (std / mean), (mean / std) ** 2),
        ("scale", "shape"): Gamma,
        ("rate", "shape"): lambda rate, shape: Gamma(1 / rate, shape),
    },
    "exponential": {
        ("mean", "std"): lambda mean, std: Weibull(std, 1, mean - std),
        ("mean",): lambda mean: Weibull(mean, 1),
        ("scale",): lambda scale: Weibull(scale, 1),
        ("rate",): lambda rate: Weibull(1 / rate, 1),
        ("rate", "location"): lambda rate, location: Weibull(1 / rate, 1, location),
    },
    "uniform": {
        ("mean", "std"): lambda mean, std: Uniform(mean - std * math.sqrt(3), mean + std * math.sqrt(3)),
        ("low", "high"): Uniform,
    },
}


class Variable(Value):
    distribution: Literal[
        "normal", "truncated_normal", "lognormal", "gumbel", "weibull", "gamma", "exponential", "uniform"
    ]
    mean: Number | None = None
    std: NonNegative | None = None
    cov: NonNegative | None = None
    """std/|mean|, in place of std."""
    mu: Number | None = None
    sigma: NonNegative | None = None
    scale: Positive | None = None
    shape: Positive | None = None
    rate: Positive | None = None
    location: Number | None = None
    loc: Number | None = None
    low: Number | None = None
    lower: Number | None = None
    min: Number | None = None
    high: Number | None = None
    upper: Number | None = None
    max: Number | None = None

    def build(self, field: str) -> Distribution:
        family = self.distribution.removeprefix("truncated_")
        written = [key for key, value in self.__dict__.items() if value is not None and key != "distribution"]
        given: dict[str, Any] = {_SYNONYMS.get(key, key): getattr(self, key) for key in written}
        if len(given) < len(written):
            raise refusal(field, f"two of ({', '.join(written)}) mean the same")
        low = given.get("low", -math.inf)
        high = given.get("high", math.inf)
        if low > high:
            raise refusal(field, "the lower end must be below the upper end")
        if family == "uniform" or (low, high) == (-math.inf, math.inf):
            if family != self.distribution:
                raise refusal(field, f"{self.distribution} needs low, high or both")
            return _whole(field, family, given)
        whole = _whole(field, family, {key: value for key, value in given.items() if key not in ("low", "high")})
        if isinstance(whole, Fixed) and low <= whole.mean <= high:
            return whole
        with np.errstate(all="ignore"):
            truncated = Truncated(whole, low, high)
        if not truncated.kept > _LEAST_KEPT:
            raise refusal(field, f"nothing of this distribution lies between {low:g} and {high:g}")
        return truncated


def _whole(field: str, family: str, given: dict[str, Any]) -> Distribution:
    written = ", ".join(given)
    if "cov" in given and "mean" in given and "std" not in given:
        if given["cov"] and not given["mean"]:
            raise refusal(f"{field}.cov", "needs a mean other than 0; give std")
        given["std"] = given.pop("cov") * abs(given["mean"])
    form = next((form for form in _FORMS[family] if given.keys() == set(form)), None)
    if form is None:
        forms = " or ".join(f"({', '.join(form)})" for form in _FORMS[family])
        raise refusal(field, f"{family} takes {forms}, not ({written})")
    if given.get("std") == 0:
        return Fixed(given["mean"])
    if given.get("mean", 1) <= 0 and (family in ("lognormal", "weibull", "gamma") or form == ("mean",)):
        raise refusal(f"{field}.mean", f"must be more than 0 for {family}, not {given['mean']:g}")
    try:
        built = _FORMS[family][form](*(given[key] for key in form))
    except (ArithmeticError, ValueError):
        built = None
    if built is None or not math.isfinite(built.mean):
        raise refusal(field, _EXTREME)
    if given.get("sigma") == 0 or (isinstance(built, Uniform) and built.low == built.high):
        return Fixed(built.mean)
    if 0 in (vars(built).get("scale"), vars(built).get("shape")):
        raise refusal(field, _EXTREME)
    return built
