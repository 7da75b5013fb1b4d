"""The journal is the truth: a state is the fold of its entries. `Fold.walk` is the one way through them.

A new revision is a better belief about the same past, so the past is folded under it too, back to where one was
imported `--from-now`. A fold that starts at such an import, or where the journal was pruned, takes each event's
equivalent age on its normal trajectory.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from knowledge_base.sql.revisions import Revision
from monitor.core.events import Event
from monitor.core.times import FAR
from monitor.hazard.admission import Admission, Era, misfit
from monitor.hazard.carry_over import carry_over
from monitor.hazard.model import Model
from monitor.hazard.names import translated
from monitor.hazard.state import State
from monitor.hazard.transitions import advance, apply, date_departures, initial_state, set_utilization
from monitor.journal.database import Database, DatabaseError
from monitor.journal.record import TookEffect
from monitor.journal.revisions import Reach, Revisions
from monitor.journal.rows import END, Checkpoint, Entry, Key
from monitor.journal.store import Journal


class Span(NamedTuple):
    """The part of a journal from where a revision took effect to where the next did."""

    key: Key
    number: int
    folded_under: int
    """That revision, or a later one that corrects it."""


class Interpretation(NamedTuple):
    """How a journal is to be folded, given what it holds: each part under which revision, and without which events."""

    spans: tuple[Span, ...] = ()
    retracted: frozenset[str] = frozenset()

    def span_index(self, key: Key) -> int:
        return max(bisect_right(self.spans, key, key=lambda span: span.key) - 1, 0)

    def first_difference(self, earlier: "Interpretation") -> Key | None:
        """Find where the first span begins that is now folded under another revision."""
        for span, earlier_span in zip(self.spans, earlier.spans, strict=False):
            if span != earlier_span:
                return span.key
        return None

    def without(self, event_id: str) -> "Interpretation":
        return self._replace(retracted=self.retracted | {event_id})

    def counts(self, event: Event) -> bool:
        """A retraction cannot be retracted."""
        return event.id not in self.retracted or event.type == "retract"


class Stride(NamedTuple):
    """What one entry does in a walk through the journal."""

    entry: Entry
    before: Checkpoint | None
    after: Checkpoint
    applied: Sequence[Event]
    """The events that the entry amounts to, under the names of the revision that it is folded under. A retracted one
    gives none, and a revision the utilizations that it changes."""


class Fold:
    """How one facility's entries lead from state to state. Any thread may use it."""

    def __init__(self, database: Database, facility: str, unstored: Revision | None = None) -> None:
        self.revisions = Revisions(database, facility, unstored)
        self.facility_id = self.revisions.facility_id
        self.start = self.revisions.start
        self.model = self.revisions.model

    def interpretation(self, journal: Journal, revisions: Sequence[TookEffect]) -> Interpretation:
        """Work out how all that is committed is to be folded."""
        without_spans = Interpretation(retracted=frozenset(journal.retracted()))
        return self.revised(without_spans, journal.revision_entries([each.time for each in revisions]))

    def revised(self, interpretation: Interpretation, entries: Iterable[Entry]) -> Interpretation:
        """Give the interpretation once these revisions have taken effect too."""
        spans = list(interpretation.spans)
        for entry in entries:
            assert entry.revision
            spans.append(Span(entry.key, number=entry.revision, folded_under=entry.revision))
            if self.revisions.reach(entry.revision) is not Reach.CORRECTS_THE_PAST:
                continue
            for index in reversed(range(len(spans))):
                spans[index] = spans[index]._replace(folded_under=entry.revision)
                if self.revisions.reach(spans[index].number) is Reach.CHANGES_THE_PLANT:
                    break
        return interpretation._replace(spans=tuple(spans))

    def admission(self, spans: Sequence[Span], pruned_before: int | None) -> Admission:
        """An event may use the names of the revision that held at its time, or of the one that has corrected that."""
        ends = [*(span.key.time for span in spans[1:]), FAR]
        eras = [
            Era(since=span.key.time, until=end, revisions=(span.number, span.folded_under))
            for span, end in zip(spans, ends, strict=True)
        ]
        return Admission(eras, self.revisions.vocabulary, start=self.start, pruned_before=pruned_before)

    def walk(
        self, interpretation: Interpretation, start: Checkpoint | None, entries: Iterable[Entry]
    ) -> Iterator[Stride]:
        """Fold entries, in their order, onto a state or from the journal's beginning. It works only as it is read."""
        reached = start
        for entry in entries:
            stride = self.stride(interpretation, reached, entry)
            reached = stride.after
            yield stride

    def stride(self, interpretation: Interpretation, before: Checkpoint | None, entry: Entry) -> Stride:
        """Fold one entry. Only the journal's first, which is a revision, has no state before it."""
        if before is None or entry.event is None:
            return self._begin_span(interpretation, before, entry)
        model = self.model(before.revision)
        applied: Sequence[Event] = ()
        if interpretation.counts(entry.event):
            state, applied = self._apply(model, before.state, entry.event)
        else:
            state = advance(model, before.state, entry.time)
        after = Checkpoint(time=entry.time, seq=entry.seq, revision=before.revision, state=state)
        return Stride(entry, before, after, applied)

    def resume(self, journal: Journal, interpretation: Interpretation, before: Key = END) -> Checkpoint | None:
        """Give the last stored state before a key. Where that is pruned, give the journal's beginning."""
        pruned = journal.pruned_before()
        if pruned is not None:
            before = max(before, Key(pruned, FAR))
        if found := journal.checkpoint(before, self.model):
            return self.reinterpreted(interpretation, found)
        if pruned is not None:
            raise DatabaseError("the journal was pruned, and the checkpoint at its beginning is lost; restore a backup")
        return None

    def reinterpreted(self, interpretation: Interpretation, checkpoint: Checkpoint) -> Checkpoint:
        """Give a state as this interpretation would have it, without folding what led to it."""
        number = interpretation.spans[interpretation.span_index(checkpoint.key)].folded_under
        return checkpoint._replace(revision=number, state=self.carried(checkpoint, number, keep="age"))

    def carried(self, checkpoint: Checkpoint, number: int, keep: Literal["wear", "age"]) -> State:
        """Give a state as one of another revision. `carry_over` says what `keep` means."""
        if checkpoint.revision == number:
            return checkpoint.state
        old = self.model(checkpoint.revision)
        former = self.revisions.former_names(number)
        return carry_over(old, self.model(number), checkpoint.state, checkpoint.time, keep, former)

    def _apply(self, model: Model, state: State, event: Event) -> tuple[State, Sequence[Event]]:
        """Give the state after an event, and what the event amounts to under this model's names."""
        if not misfit(event, model.plant):
            return apply(model, state, event), (event,)
        events, lost_factors = translated(event, model.plant, self.revisions.former_names(model.revision))
        for each in events:
            state = apply(model, state, each)
        return state._replace(lost_factors=state.lost_factors | lost_factors), events

    def _begin_span(self, interpretation: Interpretation, before: Checkpoint | None, entry: Entry) -> Stride:
        index = interpretation.span_index(entry.key)
        span = interpretation.spans[index]
        model = self.model(span.folded_under)
        if before is None:
            state = initial_state(model, span.key.time)
            utilizations = self._first_utilizations(interpretation.spans, model)
        else:
            state = self._carried_into(span, before)
            utilizations = self._changed_utilizations(interpretation.spans[index - 1], span, model, state)
        applied = []
        for unit, value in utilizations.items():
            if state.utilization[model.unit_index[unit]] != value:
                state = set_utilization(state, model.unit_index[unit], value)
                applied.append(Event("utilization", time=entry.time, unit=unit, value=value, planned=True))
        state = date_departures(model, state)
        after = Checkpoint(time=entry.time, seq=entry.seq, revision=span.folded_under, state=state)
        return Stride(entry, before, after, applied)

    def _carried_into(self, span: Span, before: Checkpoint) -> State:
        """Where the plant has changed, the wear carries over into the revision that says so, and from it the age."""
        time = span.key.time
        reached = before._replace(time=time, state=advance(self.model(before.revision), before.state, time))
        if before.revision != span.folded_under:
            reached = reached._replace(revision=span.number, state=self.carried(reached, span.number, keep="wear"))
        return self.carried(reached, span.folded_under, keep="age")

    def _first_utilizations(self, spans: Sequence[Span], model: Model) -> dict[str, float]:
        """A correction does not change how much a unit ran before it, so each starts as it was first planned."""
        first: dict[str, float] = {}
        for span in reversed(spans[:-1]):
            if span.folded_under == model.revision:
                first |= self._planned(span.number, model)
        return first

    def _changed_utilizations(self, previous: Span, span: Span, model: Model, state: State) -> dict[str, float]:
        """A utilization that a revision changes applies from then on. It starts no unit that an event has stopped."""
        was_planned = self._planned(previous.number, model)
        changed = {}
        for unit, value in self._planned(span.number, model).items():
            if was_planned.get(unit, value) == value:
                continue
            was_stopped_by_an_event = was_planned[unit] > 0 and state.utilization[model.unit_index[unit]] == 0
            if not was_stopped_by_an_event:
                changed[unit] = value
        return changed

    def _planned(self, number: int, model: Model) -> dict[str, float]:
        """Give a revision's utilizations, by the names that a later model has."""
        present_names = self.revisions.former_names(model.revision).units
        planned = {
            present_names.get(name, name): unit.utilization
            for name, unit in self.revisions.outline(number).units.items()
        }
        return {name: value for name, value in planned.items() if name in model.unit_index}
