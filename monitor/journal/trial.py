"""The state that a journal would give with one more event in it. Nothing is written."""

import heapq

from knowledge_base.errors import InputError
from monitor.core.events import Event
from monitor.hazard.state import State
from monitor.journal.fold import entries_after
from monitor.journal.follower import Past
from monitor.journal.store import FAR, Entry

_ENTRIES = 20_000  # folded for one trial, at most


def state_with(past: Past, event: Event) -> State:
    """The event must fit the plant, and lie after its start."""
    journal, fold, reading, last_seq, head = past
    entry = changed = Entry(event.time, FAR, event)
    if event.retracts and (target := journal.entry(event.retracts)):
        reading, changed = reading._replace(retracted=reading.retracted | {event.retracts}), target
    elif event.time >= head.time:
        return fold.after(reading, head, entry).state
    reached = fold.resume(journal, reading, changed[:2])
    known = (each for each in entries_after(journal, reached) if each.seq <= last_seq)
    for count, each in enumerate(heapq.merge(known, [entry])):
        if count == _ENTRIES:
            raise InputError(f"over {_ENTRIES:,} entries follow it, which is too many to try")
        reached = fold.after(reading, reached, each)
    return fold.carried(reached or head, head.revision, keep="wear")
