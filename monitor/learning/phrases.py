"""Lists and numbers as the summaries, tables and charts give them."""

from collections.abc import Sequence
from math import floor, log10

_MOST_NAMED = 5


def listed(names: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    shown = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        return f"{shown} and {len(names) - _MOST_NAMED} more"
    return shown


def figure(number: float, digits: int = 3) -> str:
    """With so many significant digits, but a count in the thousands keeps all of its own."""
    if 10 ** (digits - 1) <= abs(number) < 1e9:
        return f"{number:.0f}"
    return f"{number:.{digits}g}"


def counted(count: float, noun: str) -> str:
    """A share of a failure makes a count that is not whole."""
    if count == 1:
        return f"1 {noun}"
    return f"{figure(count, 4)} {noun}s"


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on, in any decade, that is at least so large."""
    decade = 10.0 ** floor(log10(least))
    return next(digit * decade for digit in (1, 2, 5, 10, 20) if digit * decade >= least)
