"""What became of a history's rows while it was read, so that `evidence` can account for each of them."""

from dataclasses import dataclass, field
from typing import NamedTuple


class DroppedRow(NamedTuple):
    """A row that gave no event."""

    place: str
    reason: str


@dataclass
class Tally:
    """It is complete once the history has been read to its end."""

    rows: int = 0
    dropped: list[DroppedRow] = field(default_factory=list)

    def drop(self, place: str, reason: str) -> None:
        self.dropped.append(DroppedRow(place, reason))
