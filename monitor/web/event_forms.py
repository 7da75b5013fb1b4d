"""The table of event types, as the page's forms and charts need it."""

from typing import Literal, get_args, get_type_hints

from typing_extensions import TypedDict

from knowledge_base.event_types import EVENT_TYPES, Description
from monitor.core.events import Event

Mark = Literal["diamond", "triangle", "square"]
Subject = Literal["equipment", "unit", "factor"]

_KEYS_OF_SUBJECTS = ("unit", "factors")


class EventField(TypedDict):
    """A key that an event needs beside its subject."""

    key: str
    label: str
    is_number: bool


class EventForm(TypedDict):
    """How a person describes an event of one type. Equipment is a unit or a single basic event."""

    entry_label: str | None
    plan_label: str | None
    subject: Subject | None
    fields: list[EventField]
    can_last: bool
    """A plan may give it `for_hours`."""
    mark: Mark
    """Its shape on a chart."""


def event_forms() -> dict[str, EventForm]:
    return {
        name: EventForm(
            entry_label=description.entry_label,
            plan_label=description.plan_label,
            subject=_subject(description),
            fields=[_field(key, description) for key in description.needs if key not in _KEYS_OF_SUBJECTS],
            can_last=description.undone_by is not None,
            mark=_mark(description),
        )
        for name, description in EVENT_TYPES.items()
    }


def marks_legend() -> dict[Mark, str]:
    def types_marked(mark: Mark) -> str:
        return ", ".join(sorted(name for name, description in EVENT_TYPES.items() if _mark(description) == mark))

    return {"diamond": types_marked("diamond"), "triangle": types_marked("triangle"), "square": "other event"}


def _subject(description: Description) -> Subject | None:
    if description.names_equipment:
        return "equipment"
    if "unit" in description.needs:
        return "unit"
    return "factor" if "factors" in description.needs else None


def _field(key: str, description: Description) -> EventField:
    """A bare `value` is named after what it sets."""
    name = description.sets if key == "value" and description.sets else key
    kinds = get_args(get_type_hints(Event)[key])
    return EventField(key=key, label=name.replace("_", " ").capitalize(), is_number=float in kinds or int in kinds)


def _mark(description: Description) -> Mark:
    if description.takes_out_of_service:
        return "triangle"
    return "diamond" if description.sets == "factors" else "square"
