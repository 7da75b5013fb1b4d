"""A stored journal as evidence: its events in the newest revision's terms, from as far back as that revision holds."""

from sqlalchemy import func

from knowledge_base.sql import revisions
from monitor.core.events import Event
from monitor.core.times import FAR
from monitor.hazard.transitions import initial_state
from monitor.journal.database import Database
from monitor.journal.fold import Fold
from monitor.journal.rows import Entry
from monitor.journal.store import Journal
from monitor.journal.tables import events
from monitor.learning.families import Observation


def observe(database: Database, facility: str) -> Observation:
    """The observation ends when the daemon last wrote. After that, a failure would have gone unseen."""
    fold = Fold(database, facility)
    journal = Journal(database, fold.facility_id)
    with database.read() as connection:
        newest = revisions.latest(connection)[facility]
    model = fold.model(newest)
    record = journal.record()
    if not record.revisions:
        return Observation(model=model, first=initial_state(model, fold.start), events=[], until=fold.start)

    until = max(journal.recent_events(1)[0].time, journal.written_at())
    waiting = fold.revisions.to_take_effect(record.revision, newest)
    interpretation = fold.revised(
        fold.interpretation(journal, record.revisions),
        (Entry(time=until, seq=FAR, revision=number) for number in waiting),
    )
    begins = next(span.key for span in interpretation.spans if span.folded_under == newest)

    first = start = fold.resume(journal, interpretation, begins)
    observed: list[Event] = []
    for stride in fold.walk(interpretation, start, journal.entries(start)):
        if stride.entry.key <= begins:
            first = stride.after
        else:
            observed += stride.applied
    assert first
    return Observation(model=model, first=fold.carried(first, newest, keep="wear"), events=observed, until=until)


def failures_after(journal: Journal, seq: int) -> int:
    """Count the failures that have been reported since an entry. It costs no fold."""
    is_failure = events.c.content.like('%"type":"failure"%') | events.c.content.like('%"result":"fail"%')
    count: int = journal.value(journal.select(events, func.count()).where(events.c.seq > seq, is_failure))
    return count
