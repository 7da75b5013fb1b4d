"""The stages that move the state: a new revision, and the events in a batch of messages."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from monitor.journal.store import Entry, OwnerRecord
from monitor.journal.timeline import Timeline, Transition
from monitor.pipeline.admission import Admission, Message, Refusal
from monitor.pipeline.sensors import Sensing


class Revised(NamedTuple):
    timeline: Timeline
    record: OwnerRecord
    transitions: list[Transition]


class Applied(NamedTuple):
    timeline: Timeline
    transitions: list[Transition]
    refusals: list[Refusal]
    counts: Counter[str]


def revise(committed: Timeline, record: OwnerRecord, revision: int, start: int, now: int) -> Revised:
    """Put the newest revision into effect, on a draft of the timeline."""
    timeline, transitions = committed.draft(), []
    if not record.revisions:
        timeline.begin(Entry(start, 0, None, revision, now))
    elif revision > record.revisions[-1][1]:
        transitions.append(timeline.append(Entry(max(now, timeline.head.time), 0, None, revision, now)))
    else:
        return Revised(timeline, record, [])
    timeline.save()
    record = record._replace(revisions=[*record.revisions, (timeline.head.time, revision)])
    return Revised(timeline, record, transitions)


def apply_messages(
    revised: Revised, messages: Sequence[Message], admission: Admission, sensing: Sensing, now: int, clock: float
) -> Applied:
    """Add to the draft the events that are admitted, and those that the sensors call for."""
    timeline, transitions = revised.timeline, list(revised.transitions)
    refusals: list[Refusal] = []
    late: list[Entry] = []
    admission.decode(messages, first_seq := timeline.last_seq)
    for message in messages:
        if message.topic != admission.topic:
            transitions += map(timeline.append, sensing.read(message, timeline.head.state, clock))
            continue
        for found in admission.admit(message, now, lambda: timeline.head.time):
            if isinstance(found, Refusal):
                refusals.append(found)
            elif found.time < timeline.head.time:
                late.append(found)
            else:
                transitions.append(timeline.append(found))
    if late:
        transitions += timeline.fold_in(late)
    transitions += map(timeline.append, sensing.poll(timeline.head.state, clock, now))
    counts = Counter(applied=timeline.last_seq - first_seq, late=len(late), refused=len(refusals))
    return Applied(timeline, transitions, refusals, counts + admission.counts)
