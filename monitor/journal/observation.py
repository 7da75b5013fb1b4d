"""A stored journal as evidence: its events in the newest revision's terms, from as far back as that revision holds."""

from collections.abc import Iterator
from itertools import takewhile

from sqlalchemy import func

from knowledge_base.sql import revisions
from monitor.core.event_codec import misfit
from monitor.core.events import Event
from monitor.hazard.names import translated
from monitor.hazard.transitions import initial_state
from monitor.journal.database import Database
from monitor.journal.fold import Fold, Reading, entries_after
from monitor.journal.store import FAR, Checkpoint, Entry, Journal
from monitor.journal.tables import events, heads
from monitor.learning.families import Observation


def observe(database: Database, facility: str) -> Observation:
    """Until the daemon last wrote: after that, a failure would have gone unseen."""
    fold = Fold(database, facility)
    with database.read() as connection:
        newest = revisions.latest(connection)[facility]
    journal = Journal(database, fold.facility_id)
    model, record = fold.model(newest), journal.record()
    if not record.revisions:
        return Observation(model, initial_state(model, fold.start), [], fold.start)
    last = journal.recent_events(1)[0].time
    until = max(last, journal.rows(journal.select(heads, heads.c.written_at))[0].written_at)
    reading = fold.reading(journal, [time for time, _ in record.revisions])
    waiting = fold.to_take_effect(record.revisions[-1][1], newest)
    reading = fold.revised(reading, (Entry(until, FAR, None, number) for number in waiting))
    begins = next(span.key for span in reading.spans if span.folded_under == newest)
    reached = (
        fold.resume(journal, reading, begins) if begins != reading.spans[0].key or journal.pruned_before() else None
    )
    for entry in takewhile(lambda entry: entry[:2] <= begins, entries_after(journal, reached)):
        reached = fold.after(reading, reached, entry)
    assert reached
    first = fold.carried(reached, newest, keep="wear")
    return Observation(model, first, list(_events(journal, fold, reading, reached, newest)), until)


def failures_after(journal: Journal, seq: int) -> int:
    """How many failures have been reported since an entry. It costs no fold."""
    reported = events.c.seq > seq, events.c.content.like('%"type":"failure"%')
    count: int = journal.rows(journal.select(events, func.count()).where(*reported))[0][0]
    return count


def _events(journal: Journal, fold: Fold, reading: Reading, start: Checkpoint, newest: int) -> Iterator[Event]:
    def utilizations(number: int) -> dict[str, float]:
        units = {former.units.get(name, name): unit for name, unit in fold.outline(number).units.items()}
        return {name: unit.utilization for name, unit in units.items() if name in plant.units}

    plant, former = fold.model(newest).plant, fold.former_names(newest)
    planned = utilizations(reading.spans[reading.span_at(start[:2])].number)
    for time, _, event, revision, *_ in entries_after(journal, start):
        if event is None:
            before, planned = planned, utilizations(revision or 0)
            changed = {unit: value for unit, value in planned.items() if before.get(unit, value) != value}
            yield from (Event("utilization", time, unit=unit, value=value) for unit, value in changed.items())
        elif event.id in reading.retracted:
            continue
        elif misfit(event, plant):
            yield from translated(event, plant, former)[0]
        else:
            yield event
