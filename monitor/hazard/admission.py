"""The one rule by which an event is taken or refused, whether it comes by MQTT, by HTTP, in a history or in a plan.

An event must not lie before the beginning of the record, and all that it names must be in the plant, under its
present name or a former one. Each way in adds only what is its own: MQTT what an absent time means, a plan that it
lies ahead.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from knowledge_base.errors import unknown
from knowledge_base.plant import Plant
from monitor.core.event_codec import Refused, retracted_retraction
from monitor.core.events import Event
from monitor.core.times import FAR, microseconds, timestamp
from monitor.hazard.names import FormerNames, former_names


class TooEarly(Refused):
    """An event lies before the beginning of the record."""

    def __init__(self, beginning: str) -> None:
        super().__init__(f"its time is before {beginning}")
        self.beginning = beginning


class Vocabulary(NamedTuple):
    """The names that one revision of a plant knows."""

    plant: Plant
    former: Callable[[], FormerNames]
    """Called only for a name that is not a present one, since it may have to load every earlier revision."""

    @classmethod
    def of_plant(cls, plant: Plant) -> "Vocabulary":
        return cls(plant, former=cache(partial(former_names, [plant])))

    def translate(self, event: Event) -> Event:
        """Give the event under its present names, or raise Refused."""
        if misfit(event, self.plant):
            event = self.former().renamed(event)
            if reason := misfit(event, self.plant):
                raise Refused(reason)
        if event.type in ("failure", "outage"):
            _check_is_reportable(event.basic_event or event.unit or "", self.plant)
        return event


class Era(NamedTuple):
    """A stretch of time, and the revisions in whose names an event of that time may be written."""

    since: int
    until: int
    revisions: Sequence[int]
    """The one that words a refusal comes last."""


@dataclass(frozen=True)
class Admission:
    """What a plant takes. A plant file has one era, and a journal one for each revision that took effect."""

    eras: Sequence[Era]
    vocabulary: Callable[[int], Vocabulary]
    start: int
    pruned_before: int | None = None

    @classmethod
    def of_plant(cls, plant: Plant) -> "Admission":
        start = microseconds(plant.start) if plant.start else -FAR
        vocabulary = Vocabulary.of_plant(plant)
        return cls(eras=[Era(since=start, until=FAR, revisions=[1])], vocabulary=lambda _: vocabulary, start=start)

    @property
    def is_pruned(self) -> bool:
        return self.earliest != self.start

    @property
    def earliest(self) -> int:
        """The earliest time that an event may have."""
        return self.pruned_before or self.start

    def admit(self, event: Event) -> Event:
        """Give the event under the names of its era, and at the time from which it holds, or raise Refused.

        An event about something that came with a change to the plant holds from when that change took effect.
        """
        if event.time < self.earliest:
            beginning = "the beginning of the pruned journal" if self.is_pruned else "the plant's start"
            raise TooEarly(f"{beginning}, {timestamp(self.earliest)}")
        refusal = Refused("its time is too far ahead")
        for era in self.eras:
            time = max(event.time, era.since)
            if time >= era.until:
                continue
            for revision in era.revisions:
                try:
                    translated = self.vocabulary(revision).translate(event)
                except Refused as reason:
                    refusal = reason
                else:
                    return translated if time == event.time else translated._replace(time=time)
        raise refusal

    def check_retraction_of(self, target: Event) -> None:
        """Raise Refused if this event cannot be taken back."""
        if target.retracts:
            raise Refused(retracted_retraction(target.id))
        if self.is_pruned and target.time <= self.earliest:
            raise Refused(f"{target.id!r} lies at the beginning of the pruned journal, and cannot be retracted")


def misfit(event: Event, plant: Plant) -> str | None:
    """Say which name in an event the plant does not have, if any."""
    if event.unit is not None and event.unit not in plant.units:
        return unknown("unit", event.unit, plant.units)
    if event.basic_event is not None and event.basic_event not in plant.basic_events:
        return unknown("basic event", event.basic_event, plant.basic_events)
    for accident in event.accidents:
        if accident not in plant.accidents:
            return unknown("accident", accident, plant.accidents)
    for factor, value in (event.factors or {}).items():
        if factor not in plant.factors:
            return unknown("factor", factor, plant.factors)
        if value not in plant.factors[factor].values:
            return f"factor {factor!r}: {unknown('value', value, plant.factors[factor].values)}"
    for sensor in event.sensors or ():
        if sensor not in plant.sensors:
            return unknown("sensor", sensor, plant.sensors)
    return None


def _check_is_reportable(name: str, plant: Plant) -> None:
    """Taken as true, a factor in an initiator's frequency would give a figure that is far too low."""
    event = plant.basic_events.get(name)
    if event and event.part_of_initiator:
        raise Refused(
            f"{name!r} is only a factor in an initiator's frequency; if that initiator has happened, send a `failure` "
            f"of {event.part_of_initiator!r}, and otherwise report the equipment itself"
        )


def reused_id(event_id: str) -> Refused:
    return Refused(f"id {event_id!r} was used before, with other content")


def unmatched_retraction(event_id: str) -> str:
    return f"no event with the id {event_id!r} is in the journal; the retraction is kept, and holds if one comes"
