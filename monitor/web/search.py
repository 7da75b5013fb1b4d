"""Finding entries in the journal, the newest first, by any of the words that the page shows of them."""

import re
from typing import NamedTuple

from knowledge_base.errors import InputError
from knowledge_base.plant import Plant
from monitor.core.event_codec import event_json
from monitor.core.event_wording import headline
from monitor.core.results import Json
from monitor.core.times import FAR, timestamp
from monitor.journal.queries import entries_before
from monitor.journal.rows import Entry, Key
from monitor.journal.store import Journal
from monitor.pipeline.view import View
from monitor.web.archive import retracted_ids

_MOST_READ = 5000
"""One request reads no more entries than this, so that a search through years holds up no other screen."""
_CURSOR = re.compile(r"(?P<time>-?\d{1,18})_(?P<seq>\d{1,18})", re.ASCII)


class Search(NamedTuple):
    text: str
    until: int
    continues: str | None
    """The `older` of the answer before."""
    limit: int


def find_entries(journal: Journal, view: View, search: Search) -> Json:
    wanted = search.text.casefold().split()
    most_read = _MOST_READ if wanted else search.limit
    read = entries_before(journal, _start(search), most_read + 1)
    found: list[Json] = []
    older = None
    for count, entry in enumerate(read):
        if count == most_read or len(found) == search.limit:
            last_read = read[count - 1]
            older = f"{last_read.time}_{last_read.seq}"
            break
        text = _searched_text(entry, view.model.plant) if wanted else ""
        if all(_holds(text, word) for word in wanted):
            found.append(entry_json(entry, view) | _retracted_event(entry, journal))
    return {"events": found, "older": older}


def entry_json(entry: Entry, view: View) -> Json:
    if entry.event is None:
        return {"time": timestamp(entry.time), "type": "revision", "revision": entry.revision, **entry.arrival}
    found = {**event_json(entry.event), **entry.arrival}
    if not entry.event.retracts and entry.event.id in retracted_ids(view):
        found["retracted"] = True
    return found


def _retracted_event(entry: Entry, journal: Journal) -> Json:
    target = journal.entry(entry.event.retracts) if entry.event and entry.event.retracts else None
    return {"takes_back": event_json(target.event)} if target and target.event else {}


def _start(search: Search) -> Key:
    if search.continues is None:
        return Key(search.until, FAR)
    if cursor := _CURSOR.fullmatch(search.continues):
        return Key(int(cursor["time"]), int(cursor["seq"]))
    raise InputError("older: give it as the last answer gave it")


def _holds(text: str, word: str) -> bool:
    """A single letter or digit must stand alone, or "pump B" would find every pump."""
    if len(word) == 1 and word.isascii() and word.isalnum():
        return word in re.split(r"[\W_]+", text)
    return word in text


def _searched_text(entry: Entry, plant: Plant) -> str:
    event = entry.event
    if event is None:
        return f"revision {entry.revision}"
    own_texts = (value for value in event if isinstance(value, str))
    return " ".join((headline(event, plant), *own_texts)).casefold()
