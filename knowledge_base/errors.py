"""Bad input, with its place and cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal


@dataclass(frozen=True)
class Problem:
    place: str  # "plant.yaml:12", "book.xlsx:units!B4", a field's name, or nothing
    message: str
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        return f"{self.place}: {self.severity}: {self.message}" if self.place else f"{self.severity}: {self.message}"


class InputError(ValueError):
    """Input that its author must correct. Commands print it without a traceback and exit with 2."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem("", p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(f"{p.place}: {p.message}" if p.place else p.message for p in self.problems)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and offer the nearest one that is."""
    text, names = str(name)[:80], list(known)
    if nearest := get_close_matches(text, names, n=1):
        return f"unknown {kind} {text!r}; did you mean {nearest[0]!r}?"
    if 0 < len(names) <= 8:
        return f"unknown {kind} {text!r}; known: {', '.join(names)}"
    return f"unknown {kind} {text!r}"
