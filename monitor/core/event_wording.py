"""An event in words for people, by the wordings in `event_types`."""

from collections.abc import Mapping
from typing import Protocol

from knowledge_base.event_types import EVENT_TYPES, EVERY_PERMIT
from knowledge_base.plant import Plant
from monitor.core.event_codec import content
from monitor.core.events import Event


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


def phrase(event: Event) -> str:
    """Word an event as part of a sentence, with the names that the plant file uses."""
    words = _plain_keys(event, number_format="g")
    words["equipment"] = event.unit or event.basic_event or ""
    words["accidents"] = ", ".join(event.accidents)
    words["factors"] = ", ".join(f"{factor} = {value}" for factor, value in (event.factors or {}).items())
    words["sensors"] = ", ".join(
        f"sensor {name} is stale" if said.stale else f"sensor {name} {_reads(said.value)}"
        for name, said in (event.sensors or {}).items()
    )
    return EVENT_TYPES[event.type].phrase.format_map(words) + _permit(event)


def _reads(value: str | None) -> str:
    """An hour meter has no value."""
    return f"reads {value}" if value else "is live"


def headline(event: Event, plant: Plant) -> str:
    """Word an event as a line of the page's journal, with the plant's labels."""
    words = _plain_keys(event, number_format=",.10g")
    if event.unit:
        words["equipment"] = unit_label(plant, event.unit) or event.unit
    elif event.basic_event:
        words["equipment"] = label_in(plant.basic_events, event.basic_event)
    words["accidents"] = ", ".join(label_in(plant.accidents, name) for name in event.accidents)
    words["factors"] = ", ".join(
        f"{label_in(plant.factors, factor)}: {value}" for factor, value in (event.factors or {}).items()
    )
    words["sensors"] = ", ".join(
        f"{label_in(plant.sensors, name)}: {'stale' if said.stale else _reads(said.value)}"
        for name, said in (event.sensors or {}).items()
    )
    return EVENT_TYPES[event.type].headline.format_map(words) + _permit(event)


def unit_label(plant: Plant, name: str) -> str:
    """A unit's label, which may be empty. An event that is a unit of its own lends it its label."""
    unit = plant.units.get(name)
    if unit and unit.label:
        return unit.label
    event = plant.basic_events.get(name)
    return event.label if event and event.unit == name else ""


def label_in(section: Mapping[str, _Labelled], name: str) -> str:
    """An old event may name what the plant no longer has, and is then shown by that name."""
    entry = section.get(name)
    return entry.label if entry and entry.label else name


def _plain_keys(event: Event, number_format: str) -> dict[str, str]:
    words = {
        key: format(value, number_format) if isinstance(value, float) else str(value)
        for key, value in content(event).items()
    }
    words["publishers"] = "; ".join(said.in_words(name) for name, said in (event.publishers or {}).items())
    test = "full test" if event.full else "proof test"
    words["test"] = f"failed {test}" if event.result == "fail" else test
    return words


def _permit(event: Event) -> str:
    if event.permit == EVERY_PERMIT:
        return " (every permit)"
    return f" (permit {event.permit})" if event.permit else ""
