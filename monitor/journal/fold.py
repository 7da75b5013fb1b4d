"""The journal is the truth: a state is the fold of its entries, across revisions."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from knowledge_base.sql import revisions
from monitor.hazard.model import Model
from monitor.hazard.snapshot import microseconds
from monitor.hazard.transitions import apply, carry_over, initial_state
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import Checkpoint, Entry, Journal
from monitor.loading import build_model, stored_logic


class Fold:
    """How one facility's entries lead from state to state, with the models of its revisions."""

    def __init__(self, database: Database, facility: str) -> None:
        self._database, self._facility = database, facility
        with database.read() as connection:
            self._newest = revisions.load(connection, facility)
        self.facility_id, self.start = self._newest.facility_id, microseconds(self._newest.start)
        self.model = lru_cache(maxsize=4)(self._load)

    def after(self, mark: Checkpoint | None, entry: Entry) -> Checkpoint:
        if mark is None:  # a journal begins with its first revision
            revision = entry.revision or 0
            return Checkpoint(entry.time, entry.seq, revision, initial_state(self.model(revision), entry.time))
        model = self.model(mark.revision)
        if entry.event:
            return Checkpoint(entry.time, entry.seq, mark.revision, apply(model, mark.state, entry.event))
        revision = entry.revision or 0
        return Checkpoint(
            entry.time, entry.seq, revision, carry_over(model, self.model(revision), mark.state, entry.time)
        )

    def through(self, mark: Checkpoint | None, entries: Iterable[Entry]) -> Iterator[Checkpoint]:
        for entry in entries:
            yield (mark := self.after(mark, entry))

    def _load(self, number: int) -> Model:
        revision = self._newest
        if number != revision.number:
            with self._database.read() as connection:
                revision = revisions.load(connection, self._facility, number)
        return build_model(revision.plant, stored_logic(revision.plant, revision.compiled), number)


def entries_after(journal: Journal, mark: Checkpoint | None) -> Iterator[Entry]:
    if mark:
        return journal.entries((mark.time, mark.seq))
    if journal.pruned_before() is not None:
        raise DatabaseError("the journal was pruned, and the checkpoint at its beginning is lost; restore a backup")
    return journal.entries()
