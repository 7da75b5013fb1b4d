"""The table of event types, as the page's forms and charts need it."""

from collections.abc import Mapping
from typing import Literal, get_args, get_origin, get_type_hints

from typing_extensions import TypedDict

from knowledge_base.event_types import EVENT_TYPES, Description
from monitor.core.events import Event

Mark = Literal["diamond", "triangle", "square"]
Subject = Literal["equipment", "unit", "factor"]
FieldKind = Literal["text", "number", "time", "choice"]

_KEYS_OF_SUBJECTS = ("unit", "factors")
_KEYS_OF_ENTRIES = ("permit", "until")
"""A plan has `for_hours` in their place."""
_LABELS = {
    "permit": "Permit; empty to have one made",
    "until": "Planned end",
    "stops": "Does the unit stop?",
    "full": "Is it the full test?",
    "common_cause": "May others have the same fault?",
}
"""Any other key is shown by its own name."""


class Choice(TypedDict):
    value: str | bool | None
    text: str


class EventField(TypedDict):
    """A key that an event takes beside its subject."""

    key: str
    label: str
    kind: FieldKind
    choices: list[Choice]
    is_needed: bool
    is_for_plans: bool


class EventForm(TypedDict):
    """How a person describes an event of one type. Equipment is a unit or a single basic event."""

    entry_label: str | None
    plan_label: str | None
    subject: Subject | None
    permit: Literal["opens", "closes"] | None
    """A permit that is closed is chosen among the open ones, and is not one of the fields."""
    fields: list[EventField]
    can_last: bool
    """A plan may give it `for_hours`."""
    mark: Mark
    """Its shape on a chart."""


def event_forms() -> Mapping[str, EventForm]:
    return {name: _form(description) for name, description in EVENT_TYPES.items()}


def marks_legend() -> dict[Mark, str]:
    def types_marked(mark: Mark) -> str:
        return ", ".join(sorted(name for name, description in EVENT_TYPES.items() if _mark(description) == mark))

    return {"diamond": types_marked("diamond"), "triangle": types_marked("triangle"), "square": "other event"}


def _form(description: Description) -> EventForm:
    permit = _permit(description)
    chosen_apart = (*_KEYS_OF_SUBJECTS, "permit") if permit == "closes" else _KEYS_OF_SUBJECTS
    keys = [key for key in (*description.needs, *description.allows) if key not in chosen_apart]
    return EventForm(
        entry_label=description.entry_label,
        plan_label=description.plan_label,
        subject=_subject(description),
        permit=permit,
        fields=[_field(key, description) for key in keys],
        can_last=description.undone_by is not None,
        mark=_mark(description),
    )


def _permit(description: Description) -> Literal["opens", "closes"] | None:
    if "permit" not in description.keys:
        return None
    return "opens" if description.takes_out_of_service else "closes"


def _subject(description: Description) -> Subject | None:
    if description.names_equipment:
        return "equipment"
    if "unit" in description.needs:
        return "unit"
    return "factor" if "factors" in description.needs else None


def _field(key: str, description: Description) -> EventField:
    """A bare `value` is named after what it sets."""
    name = description.sets if key == "value" and description.sets else key
    value_type = get_args(get_type_hints(Event)[key])[0]  # Each is optional.
    choices = _choices(value_type)
    return EventField(
        key=key,
        label=_LABELS.get(key, name.replace("_", " ").capitalize()),
        kind="choice" if choices else _typed_kind(key, value_type),
        choices=choices,
        is_needed=key in description.needs,
        is_for_plans=key not in _KEYS_OF_ENTRIES,
    )


def _typed_kind(key: str, value_type: object) -> FieldKind:
    if key == "until":
        return "time"
    return "number" if value_type in (int, float) else "text"


def _choices(value_type: object) -> list[Choice]:
    if value_type is bool:
        return [Choice(value=None, text="Not stated"), Choice(value=True, text="Yes"), Choice(value=False, text="No")]
    if get_origin(value_type) is Literal:
        return [Choice(value=word, text=word.capitalize()) for word in get_args(value_type)]
    return []


def _mark(description: Description) -> Mark:
    if description.takes_out_of_service:
        return "triangle"
    return "diamond" if description.sets == "factors" else "square"
