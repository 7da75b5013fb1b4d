"""Pauses between attempts at something that keeps failing."""

from collections.abc import Iterator
from random import uniform


def back_off(first: float = 0.2, longest: float = 5.0) -> Iterator[float]:
    """Yield ever longer pauses in seconds, spread so that many facilities do not all come back at once."""
    pause = first
    while True:
        yield pause * uniform(0.7, 1)
        pause = min(pause * 2, longest)
