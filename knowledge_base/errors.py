"""Bad input, with its place and cause."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from heapq import nlargest
from itertools import islice
from operator import eq
from typing import Literal

Keys = tuple[str | int, ...]
"""A path into nested data, such as ("units", "pump_a", "utilization")."""
Findings = Iterator[tuple[Keys, str]]
"""What a check finds: (path of keys, message)."""
Severity = Literal["error", "warning"]

MAX_PROBLEMS = 200
_COMPARED = 50
_LISTED = 10


@dataclass(frozen=True)
class Problem:
    place: str  # "plant.yaml:12", "book.xlsx:units!B4", a field's name, or nothing
    message: str
    severity: Severity = "error"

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
    text = str(name)[:80]
    names = list(known)
    if (match := nearest(text, names)) is not None:
        return f"unknown {kind} {text!r}; did you mean {match[:200]!r}?"
    if 0 < len(names) <= 8:
        return f"unknown {kind} {text!r}; known: {', '.join(map(printable, names))}"
    return f"unknown {kind} {text!r}"


def first_few(findings: Findings, what: str) -> Findings:
    """An exported model can have hundreds of one kind, which would bury the other warnings."""
    yield from islice(findings, _LISTED)
    if more := list(findings):
        yield more[0][0], f"is the first of {len(more)} further {what}"


def printable(name: str) -> str:
    """Fit for one line of a message."""
    return name[:80] if name.isprintable() else repr(name[:80])


def nearest(text: str, names: list[str]) -> str | None:
    folded = text.casefold()
    if len(names) > _COMPARED:  # comparing is slow, and one slip leaves half of a name as it was
        head = folded[: len(folded) // 2]
        tail = folded[len(folded) // 2 :]
        alike = [name for name in map(str.casefold, names) if name.startswith(head) or name.endswith(tail)]
        kept = set(nlargest(_COMPARED, alike, key=lambda name: _shared_ends(name, folded)))
        names = [name for name in names if name.casefold() in kept]
    spelled = {name.casefold(): name for name in names}
    return next((spelled[match] for match in get_close_matches(folded, spelled, n=1)), None)


def _shared_ends(one: str, other: str) -> int:
    return int(sum(map(eq, one, other)) + sum(map(eq, reversed(one), reversed(other))))
