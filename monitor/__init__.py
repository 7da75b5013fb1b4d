"""Real-time risk monitor for hazardous plants. The names in `__all__` are the public Python API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knowledge_base.errors import InputError
    from monitor.api.averaging import average
    from monitor.api.backtesting import backtest
    from monitor.api.fitting import evidence, fit_lives, fit_plant
    from monitor.api.offline import replay, what_if
    from monitor.api.quantification import quantify
    from monitor.loading.plant import load_plant

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "average",
    "backtest",
    "evidence",
    "fit_lives",
    "fit_plant",
    "load_plant",
    "quantify",
    "replay",
    "what_if",
]

# Each is imported on first use, so that `--help` does not wait for numpy.
_HOMES = {
    "InputError": "knowledge_base.errors",
    "average": "monitor.api.averaging",
    "backtest": "monitor.api.backtesting",
    "evidence": "monitor.api.fitting",
    "fit_lives": "monitor.api.fitting",
    "fit_plant": "monitor.api.fitting",
    "load_plant": "monitor.loading.plant",
    "quantify": "monitor.api.quantification",
    "replay": "monitor.api.offline",
    "what_if": "monitor.api.offline",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
