"""The column `type` of a history: our event types, and the order codes that the user maps to them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from knowledge_base.errors import InputError, Problem, nearest, printable, unknown
from knowledge_base.event_types import EVENT_TYPES
from knowledge_base.readers.tables.cells import to_text


class HistoryTypes:
    """Translates the cells of one reading. An export repeats a few codes, so each is reported once."""

    def __init__(self, mapped: Mapping[str, str]) -> None:
        self._meanings: dict[str, str] = {name: name for name in EVENT_TYPES}
        for code, meant in mapped.items():
            if meant and _spelled(meant) not in EVENT_TYPES:
                raise InputError(f"--type {code!r}: {unknown('event type', meant, EVENT_TYPES)}")
            self._meanings[_spelled(code)] = _spelled(meant) if meant else ""
        self._unused_rows: Counter[str] = Counter()
        self._first_places: dict[str, str] = {}

    def meaning(self, cell: object) -> str | None:
        """The event type. It is empty if the user leaves the code out, and None if the code is not known."""
        return self._meanings.get(_spelled(cell))

    def note_unused(self, cell: object, place: str) -> None:
        """Count a row whose code stands for no event type."""
        code = to_text(cell)
        self._unused_rows[code] += 1
        self._first_places.setdefault(code, place)

    def findings(self) -> Iterator[Problem]:
        """An error for each code that is not known, and a warning for each that is left out."""
        for code, rows in self._unused_rows.items():
            place = self._first_places[code]
            shown = printable(code)
            if self.meaning(code) == "":
                yield Problem(place, f"left out {rows} row(s) of the type {shown}", "warning")
                continue
            cause = f"unknown event type {code[:80]!r} in {rows} row(s), of which this is the first"
            if match := nearest(code, list(EVENT_TYPES)):
                yield Problem(place, f"{cause}; did you mean {match!r}? If so, give --type '{shown}={match}'")
            else:
                remedy = f"say what it is, as in --type '{shown}=failure', or leave it out with --type '{shown}='"
                yield Problem(place, f"{cause}; {remedy}")


def _spelled(cell: object) -> str:
    return re.sub(r"[ -]+", "_", to_text(cell).lower())
