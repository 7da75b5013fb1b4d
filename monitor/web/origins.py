"""How the names in a snapshot came. Anyone may put `by` into an MQTT message, so a name alone proves nothing."""

from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from monitor.core.results import Json
from monitor.core.times import microseconds
from monitor.journal.database import DatabaseError
from monitor.journal.queries import acknowledgements, outages_since
from monitor.journal.store import Journal

_REMEMBERED = 2000
_UNKNOWN: Json = {"origin": "unknown"}


class Origins:
    """It remembers what it has looked up, since the page asks each second."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._of_hold = lru_cache(_REMEMBERED)(self._find_hold)
        self._of_acknowledgement = lru_cache(_REMEMBERED)(self._find_acknowledgement)

    def add_to(self, snapshot: Json) -> None:
        """Give each hold and acknowledgement its `origin` and `received_at`. The figures show even if that fails."""
        seen = [each["acknowledged"] for each in snapshot["accidents"].values() if each["acknowledged"]]
        for signed in (*snapshot["holds"], *seen):
            signed.update(_UNKNOWN)
        with suppress(DatabaseError):
            for hold in snapshot["holds"]:
                hold.update(self._of_hold(tuple(hold.items())))
            for each in seen:
                each.update(self._of_acknowledgement(each["by"], each["time"]))

    def _find_hold(self, items: tuple[tuple[str, str | None], ...]) -> Json:
        """Find the last outage that gave the hold its name."""
        hold = dict(items)
        equipment = hold.get("unit") or hold.get("basic_event")
        for entry in outages_since(self._journal, _time(hold["since"] or "")):
            event = entry.event
            if event and (event.equipment, event.permit, event.by) == (equipment, hold["permit"], hold["by"]):
                return entry.arrival
        return _UNKNOWN

    def _find_acknowledgement(self, by: str, time: str) -> Json:
        for entry in reversed(acknowledgements(self._journal, _time(time), _time(time))):
            if entry.event and entry.event.by == by:
                return entry.arrival
        return _UNKNOWN


def _time(text: str) -> int:
    return microseconds(datetime.fromisoformat(text))
