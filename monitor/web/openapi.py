"""The API's OpenAPI description."""

from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from monitor import __version__
from monitor.hazard.snapshot import Json


@cache
def description() -> Json:
    found: Json = _load("openapi.yaml")
    found["info"]["version"] = __version__
    found["components"]["schemas"] = _spelled_out(_load("schemas.yaml"))
    return found


def _load(name: str) -> Any:
    return yaml.safe_load((files("monitor.web") / name).read_bytes())


def _spelled_out(node: Any) -> Any:
    """What has properties is an object, and by default requires them all."""
    if not isinstance(node, dict):
        return node
    implied = {"type": "object", "required": list(node["properties"])} if "properties" in node else {}
    return implied | {key: _spelled_out(value) for key, value in node.items()}
