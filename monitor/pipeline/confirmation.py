"""A confirmation signs what its author was shown, and nothing that came since.

The page shows a state with its seal, and the confirmation brings that seal back. The step that takes the confirmation
compares them, so nothing can come between the check and the entry.
"""

import hashlib
import re
from collections.abc import Iterable
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.core.event_codec import Refused
from monitor.hazard.publishers import awaiting_confirmation
from monitor.hazard.state import State
from monitor.journal.queries import has_gap_after
from monitor.journal.rows import Entry
from monitor.journal.store import Journal

_SEAL = re.compile(r"(?P<last_seq>\d{1,18})-(?P<digest>[0-9a-f]{16})", re.ASCII)


class Seal(NamedTuple):
    """What was shown: how far the journal had come, and a digest of all that a person vouches for."""

    last_seq: int
    digest: str

    @classmethod
    def of(cls, plant: Plant, state: State, last_seq: int) -> "Seal":
        return cls(last_seq=last_seq, digest=_digest(plant, state))

    @classmethod
    def parse(cls, text: str) -> "Seal | None":
        match = _SEAL.fullmatch(text)
        return cls(last_seq=int(match["last_seq"]), digest=match["digest"]) if match else None

    def __str__(self) -> str:
        return f"{self.last_seq}-{self.digest}"

    def check(self, plant: Plant, state: State, journal: Journal, uncommitted: Iterable[Entry]) -> None:
        """Refuse the confirmation if the state is no longer the one that was shown.

        A further gap leaves a state that is unconfirmed already as it is, so it is looked for in the journal.
        """
        is_gap_in_batch = any(entry.event and entry.event.type == "gap" for entry in uncommitted)
        if is_gap_in_batch or has_gap_after(journal, self.last_seq):
            raise Refused("more events may have been lost since this was shown; check the plant again")
        if _digest(plant, state) != self.digest:
            raise Refused("the plant's state has changed since this was shown; check it again")


def reported_situation(plant: Plant, state: State) -> dict[str, str]:
    """Give the factors that only reports can set. Those with a sensor need nobody's word, and may change any second."""
    measured = {sensor.factor for sensor in plant.sensors.values()}
    return {factor: value for factor, value in state.situation.items() if factor not in measured}


def _digest(plant: Plant, state: State) -> str:
    vouched_for = (
        sorted(state.units_down.items()),
        sorted(state.events_down.items()),
        sorted(reported_situation(plant, state).items()),
        [(hold.equipment, hold.permit) for hold in state.holds],
        awaiting_confirmation(state),
    )
    return hashlib.blake2b(repr(vouched_for).encode(), digest_size=8).hexdigest()
