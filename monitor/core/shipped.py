"""The folders that ship inside the wheel, but stand beside the package in a checkout."""

from pathlib import Path
from typing import Literal


def shipped(name: Literal["config", "migrations"]) -> Path:
    package = Path(__file__).resolve().parents[1]
    inside = package / "_shipped" / name
    return inside if inside.is_dir() else package.parent / name
