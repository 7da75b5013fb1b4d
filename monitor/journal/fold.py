"""The journal is the truth: a state is the fold of its entries.

A new revision is a better belief about the same past, so the past is folded under it too, back to where one was
imported `--from-now`. The first format's revisions carried the wear over, and do so until a newer one reaches them.

A fold that starts at such an import, or where the journal was pruned, takes each event's equivalent age on its normal
trajectory.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from knowledge_base.plant import Plant
from knowledge_base.sql import revisions
from monitor.core.event_codec import misfit
from monitor.core.events import Event
from monitor.core.times import microseconds
from monitor.hazard.carry_over import carry_over
from monitor.hazard.model import Model
from monitor.hazard.names import FormerNames, former_names, translated
from monitor.hazard.state import State
from monitor.hazard.transitions import advance, apply, date_departures, initial_state, set_utilization
from monitor.journal.database import Database, DatabaseError
from monitor.journal.store import FAR, Checkpoint, Entry, Journal, Key
from monitor.loading.plant import build_model, stored_logic


class Span(NamedTuple):
    """The part of a journal from where a revision took effect to where the next did."""

    key: Key
    number: int
    folded_under: int


class Reading(NamedTuple):
    """How a journal is read, given what it holds: each part under which revision, and without which events."""

    spans: tuple[Span, ...] = ()
    retracted: frozenset[str] = frozenset()

    def span_at(self, key: Key) -> int:
        return max(bisect_right(self.spans, key, key=lambda span: span.key) - 1, 0)

    def differs_from(self, earlier: "Reading") -> Key | None:
        """Where the first span begins that is now folded under another revision."""
        return next((new.key for new, old in zip(self.spans, earlier.spans, strict=False) if new != old), None)


class Fold:
    """How one facility's entries lead from state to state, with the models of its revisions. Any thread may use it."""

    def __init__(self, database: Database, facility: str, unstored: revisions.Revision | None = None) -> None:
        self._database, self._facility = database, facility
        with database.read() as connection:
            self._newest = unstored or revisions.load(connection, facility)
        self.facility_id, self.start = self._newest.facility_id, microseconds(self._newest.start)
        self.model = lru_cache(maxsize=4)(self._model)
        self.outline = cache(self._outline)
        self.former_names = lru_cache(maxsize=8)(self._trace_names)
        self.is_from_now = cache(self._is_from_now)

    def to_take_effect(self, current: int, newest: int) -> list[int]:
        """Of the revisions imported since: the newest, and those on both sides of a real change to the plant."""
        waiting = range(current + 1, newest + 1)
        changes = {number for number in waiting[0 if current else 1 :] if self.is_from_now(number)}
        return [number for number in waiting if number == newest or changes & {number, number + 1}]

    def reading(self, journal: Journal, times: Sequence[int]) -> Reading:
        """Of all that is committed. `times` are those at which revisions took effect."""
        return self.revised(Reading((), frozenset(journal.retracted())), journal.revision_entries(times))

    def revised(self, reading: Reading, entries: Iterable[Entry]) -> Reading:
        """With these revisions taking effect too."""
        spans = list(reading.spans)
        for entry in entries:
            number, first = entry.revision or 0, len(spans)
            spans.append(Span(entry[:2], number, number))
            if first and self.is_from_now(number) is False:
                while first and not self.is_from_now(spans[first].number):
                    first -= 1
                spans[first:] = (span._replace(folded_under=number) for span in spans[first:])
        return reading._replace(spans=tuple(spans))

    def after(self, reading: Reading, before: Checkpoint | None, entry: Entry) -> Checkpoint:
        if before is None or entry.event is None:
            index = reading.span_at(entry[:2])
            return Checkpoint(*entry[:2], reading.spans[index].folded_under, self._begin(reading.spans, index, before))
        model, event = self.model(before.revision), entry.event
        if event.id in reading.retracted and event.type != "retract":
            return Checkpoint(*entry[:2], before.revision, advance(model, before.state, entry.time))
        return Checkpoint(*entry[:2], before.revision, self._apply(model, before.state, event))

    def resume(self, journal: Journal, reading: Reading, key: Key = (FAR, FAR)) -> Checkpoint | None:
        """The last stored state before an entry; or, if that is pruned, the journal's beginning."""
        if (pruned := journal.pruned_before()) is not None:
            key = max(key, (pruned, FAR))
        if found := journal.checkpoint(*key, self.model):
            return self.under(reading, found)
        if pruned is not None:
            raise DatabaseError("the journal was pruned, and the checkpoint at its beginning is lost; restore a backup")
        return None

    def under(self, reading: Reading, checkpoint: Checkpoint) -> Checkpoint:
        """A state as this reading would have it, without folding what led to it."""
        number = reading.spans[reading.span_at(checkpoint[:2])].folded_under
        return checkpoint._replace(revision=number, state=self.carried(checkpoint, number, keep="age"))

    def carried(self, checkpoint: Checkpoint, number: int, keep: Literal["wear", "age"]) -> State:
        if checkpoint.revision == number:
            return checkpoint.state
        old, new = self.model(checkpoint.revision), self.model(number)
        return carry_over(old, new, checkpoint.state, checkpoint.time, keep, self.former_names(number))

    def _apply(self, model: Model, state: State, event: Event) -> State:
        if not misfit(event, model.plant):
            return apply(model, state, event)
        events, lost = translated(event, model.plant, self.former_names(model.revision))
        for each in events:
            state = apply(model, state, each)
        return state._replace(lost_factors=state.lost_factors | lost)

    def _begin(self, spans: Sequence[Span], index: int, before: Checkpoint | None) -> State:
        """The state as a span begins. A utilization that its revision changed applies from then on."""
        span, model = spans[index], self.model(spans[index].folded_under)
        planned: dict[str, float] = {}
        if before is None:
            state = initial_state(model, span.key[0])
            for each in reversed([each for each in spans[:-1] if each.folded_under == span.folded_under]):
                planned |= self._planned(each.number, model)
        else:
            at = before._replace(
                time=span.key[0], state=advance(self.model(before.revision), before.state, span.key[0])
            )
            if before.revision != span.folded_under:
                at = at._replace(revision=span.number, state=self.carried(at, span.number, keep="wear"))
            state = self.carried(at, span.folded_under, keep="age")
            was = self._planned(spans[index - 1].number, model)
            planned = {
                name: new for name, new in self._planned(span.number, model).items() if was.get(name, new) != new
            }
        for name, utilization in planned.items():
            present = state.utilization[model.unit_index[name]]
            was_stopped = before and not present and was[name]  # by an event, which no plan undoes
            if present != utilization and not was_stopped:
                state = set_utilization(state, model.unit_index[name], utilization)
        return date_departures(model, state)

    def _planned(self, number: int, model: Model) -> dict[str, float]:
        """A revision's utilizations, by the names that a later model has."""
        former, units = self.former_names(model.revision).units, self.outline(number).units
        return {
            new: unit.utilization for old, unit in units.items() if (new := former.get(old, old)) in model.unit_index
        }

    def _is_from_now(self, number: int) -> bool | None:
        if number == self._newest.number:
            return self._newest.from_now
        with self._database.read() as connection:
            return revisions.from_now(connection, self.facility_id, number)

    def _trace_names(self, number: int) -> FormerNames:
        return former_names([self.outline(each) for each in range(1, number + 1)])

    def _outline(self, number: int) -> Plant:
        """A revision's plant without its gates."""
        return self._load(number).plant.model_copy(update={"gates": {}})

    def _model(self, number: int) -> Model:
        revision = self._load(number)
        return build_model(revision.plant, stored_logic(revision.plant, revision.compiled), number)

    def _load(self, number: int) -> revisions.Revision:
        if number == self._newest.number:
            return self._newest
        with self._database.read() as connection:
            return revisions.load(connection, self._facility, number)


def entries_after(journal: Journal, checkpoint: Checkpoint | None, page: int = FAR) -> Iterator[Entry]:
    return journal.entries(checkpoint[:2] if checkpoint else (-FAR, 0), page)
