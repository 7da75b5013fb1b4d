"""Etalon life laws (4) as ln u, where u = H_N(t) = −ln(1 − F_N(t)), and their inverses.

Logarithms are kept because u underflows for young equipment under `lognormal`, `dm` and `dn`. Those three are
F = Φ(z), plus for `dn` a second term that depends on z and c = 4/ν² alone, so one solver in z inverts them all.
"""

from math import erfc, exp, expm1, inf, log, log1p, pi, sqrt

from knowledge_base.plant import Constant, Exponential, Frequency, Law, Weibull
from monitor.core.jit import helper

FREQUENCY, CONSTANT, WEIBULL, LOGNORMAL, DM, DN = -1.0, 0.0, 1.0, 2.0, 3.0, 4.0  # those above CONSTANT wear
_LANDS = 2e-7  # Newton's method squares its error, so a step this small is the last that counts
_ROOT_HALF = sqrt(0.5)
_LOG_HALF = log(0.5)
_UNDERFLOW = -10.0  # below this z, u = F to the last digit, and only its logarithm is safe

Parameters = tuple[float, float, float, float]  # kind, scale (or probability, or rate), shape, location


def parameters(law: Law | None) -> Parameters:
    if law is None:  # until its assessor or its group gives a probability
        return CONSTANT, 1.0, 0.0, 0.0
    if isinstance(law, Constant):
        return CONSTANT, law.probability, 0.0, 0.0
    if isinstance(law, Frequency):
        return FREQUENCY, law.rate, 0.0, 0.0
    if isinstance(law, Exponential):
        return WEIBULL, 1 / law.rate if law.rate else inf, 1.0, 0.0
    if isinstance(law, Weibull):
        return WEIBULL, law.scale, law.shape, law.location
    return {"lognormal": LOGNORMAL, "dm": DM, "dn": DN}[law.type], law.scale, law.shape, 0.0


@helper
def log_etalon_hazard(law: Parameters, age: float) -> float:
    """ln H_N(age)."""
    kind, scale, shape, location = law
    if kind == CONSTANT:
        return -inf if scale == 0 else inf if scale == 1 else log(-log1p(-scale))
    ratio = (age - location) / scale
    if ratio <= 0:
        return -inf
    if kind == WEIBULL:
        return shape * log(ratio)
    z = log(ratio) / shape if kind == LOGNORMAL else (ratio - 1) / (shape * sqrt(ratio))
    c = 4 / shape**2 if kind == DN else inf
    if _UNDERFLOW < z <= 0:  # most equipment, most of the time
        return log(-log1p(-_failed(z, c)))
    log_tail = _log_tail(z, c, z > 0)[0]
    return log(-log_tail) if z > 0 else log_tail


@helper
def etalon_age(law: Parameters, log_u: float) -> float:
    """The age at which ln H_N is `log_u`."""
    kind, scale, shape, location = law
    if kind == WEIBULL:
        return location + scale * exp(log_u / shape) if scale < inf else 0.0
    z = _solve_z(log_u, 4 / shape**2 if kind == DN else inf)
    if kind == LOGNORMAL:
        return scale * exp(shape * z)
    half = shape * abs(z) / 2
    square = (half + sqrt(half * half + 1)) ** 2
    return scale * square if z > 0 else scale / square


@helper
def _failed(z: float, c: float) -> float:
    """F."""
    second = exp(-z * z / 2) * _erfcx(sqrt((z * z + c) / 2)) if c < inf else 0.0
    return (erfc(-z * _ROOT_HALF) + second) / 2


@helper
def _erfcx(x: float) -> float:
    """exp(x²)·erfc(x), by its asymptotic series where erfc would underflow."""
    if x < 25:
        return exp(x * x) * erfc(x)
    s = 0.5 / (x * x)
    return (1 - s * (1 - 3 * s * (1 - 5 * s * (1 - 7 * s * (1 - 9 * s * (1 - 11 * s)))))) / (x * sqrt(pi))


@helper
def _log_tail(z: float, c: float, upper: bool) -> tuple[float, float]:
    """ln(1 − F) if `upper`, else ln F, and its derivative in z."""
    sign = -1.0 if upper else 1.0
    scaled = _erfcx(-sign * z * _ROOT_HALF)
    weight = 1.0
    if c < inf:
        w = sqrt(z * z + c)
        scaled = max(scaled + sign * _erfcx(w * _ROOT_HALF), 1e-300)
        weight = c / (w * (w + z)) if z > 0 else 1 - z / w
    return log(scaled / 2) - z * z / 2, sign * weight * sqrt(2 / pi) / scaled


@helper
def _solve_z(log_u: float, c: float) -> float:
    """Newton's method on the logarithm of the smaller tail, kept inside a bracket."""
    u = exp(log_u)
    upper = u > -_LOG_HALF
    target = -u if upper else log_u if log_u < -40 else log(-expm1(-u))
    reach = sqrt(-2 * target)  # a tail is at most exp(−z²/2)
    low, high = (-1.2, reach) if upper else (-reach, 0.0)
    # Start from the normal quantile, by Hastings' rational fit; the lower tail of `dn` is up to twice as heavy.
    s = reach if upper or c == inf else sqrt(reach * reach + 2 * log(1 + reach / sqrt(reach * reach + c)))
    z = s - (2.515517 + s * (0.802853 + s * 0.010328)) / (1 + s * (1.432788 + s * (0.189269 + s * 0.001308)))
    z = z if upper else -z
    for _ in range(200):
        value, slope = _log_tail(z, c, upper)
        step = (value - target) / slope
        if abs(step) <= _LANDS * max(abs(z), min(1.0, sqrt(c))):
            return z - step
        low, high = (low, z) if step > 0 else (z, high)
        z = z - step if low < z - step < high else (low + high) / 2
    return z
