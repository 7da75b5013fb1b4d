"""The stages that move the state: a new revision, and the events in a batch of messages."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from uuid import uuid4

from monitor.core.events import Event
from monitor.journal.fold import Fold
from monitor.journal.store import Entry, OwnerRecord
from monitor.journal.timeline import HasTime, Timeline, Transition
from monitor.pipeline.admission import Admission, Message, Refusal
from monitor.pipeline.sensors import Sensing


class Revised(NamedTuple):
    """What `revise` gives."""

    timeline: Timeline
    record: OwnerRecord
    transitions: list[Transition]
    caught_up: bool  # a fold that earlier steps began has ended


class Applied(NamedTuple):
    """What `apply_messages` gives."""

    timeline: Timeline
    transitions: list[Transition]
    refusals: list[Refusal]
    notices: list[Refusal]  # of events that are kept all the same
    counts: Mapping[str, int]
    has_moved: bool


def revise(committed: Timeline, record: OwnerRecord, fold: Fold, newest: int, now: int, has_time: HasTime) -> Revised:
    """On a draft of the timeline: go on with any fold, and put the newest revision into effect."""
    timeline = committed.draft()
    transitions = timeline.catch_up(has_time)
    caught_up = committed.is_behind and not timeline.is_behind
    revisions = record.revisions
    for number in fold.to_take_effect(revisions[-1][1] if revisions else 0, newest):
        time = max(now, timeline.head.time) if revisions else fold.start
        transitions += timeline.revise(Entry(time, 0, None, number, now))
        revisions = [*revisions, (time, number)]
    return Revised(timeline, record._replace(revisions=revisions), transitions, caught_up)


def apply_messages(
    revised: Revised, messages: Sequence[Message], gap: str | None,
    admission: Admission, sensing: Sensing, now: int, clock: float,
) -> Applied:  # fmt: skip
    """Add to the draft the events that are admitted, and those that the sensors call for."""
    timeline, transitions = revised.timeline, list(revised.transitions)
    refusals: list[Refusal] = []
    late: list[Entry] = []
    counts, first_seq = admission.counts, timeline.last_seq
    admission.decode(messages)
    for message in messages:
        if not admission.takes(message):
            transitions += map(timeline.append, sensing.read(message, timeline.head.state, clock))
            continue
        for found in admission.admit(message, now):
            if isinstance(found, Refusal):
                refusals.append(found)
            elif found.event and found.event.retracts:  # at once, so that what follows is judged without its event
                transitions += timeline.fold_in([*late, found])
                late = []
            elif found.time < timeline.head.time:
                late.append(found)
                counts["late"] += 1
            else:
                transitions.append(timeline.append(found))
    if late:
        transitions += timeline.fold_in(late)
    transitions += map(timeline.append, sensing.poll(timeline.head.state, clock, now))
    counts["applied"], counts["refused"] = timeline.last_seq - first_seq, len(refusals)
    if gap:  # last, so that no confirmation in this batch ends it
        time = max(now, timeline.head.time)
        transitions.append(
            timeline.append(Entry(time, 0, Event("gap", time, f"gap-{uuid4().hex}", note=gap), None, now))
        )
    has_moved = bool(timeline.entries) or revised.caught_up
    return Applied(timeline, transitions, refusals, admission.notices(), counts, has_moved)
