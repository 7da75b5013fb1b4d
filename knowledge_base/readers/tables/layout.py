"""Which column of which table holds each field of a plant. It follows from the models, for reading and writing."""

from collections.abc import Container, Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AwareDatetime

from knowledge_base.plant import SECTIONS, Plant
from knowledge_base.readers.tables import cells
from knowledge_base.readers.tables.table import slug
from knowledge_base.validation.shape import union_members
from knowledge_base.values import RATIO, Measured, Value

Form = Literal["text", "number", "quantity", "boolean", "time", "list", "terms", "values", "mapping", "renamings"]
"""A quantity is a number that has a dimension."""
GROWING = ("list", "terms")
"""Forms that may go on in further rows of the same name."""

_ELSEWHERE = ("amendments", "former_values", "threshold_per_year")  # in their own table, or in another key's cell
_FREE_TEXT = ("label", "facility", "values", "initial", "true_when", "on_stale", "good")  # "n/a" may be meant here
_NOT_APPLICABLE = ("n/a", "n.a.", "-", "--", "–", "—")
_FORMS: dict[object, Form] = {bool: "boolean", int: "number", float: "number", dict: "mapping", AwareDatetime: "time"}


class Slot(NamedTuple):
    """Where a cell's value goes, and how it is written."""

    keys: tuple[str, ...]
    form: Form
    choices: tuple[str, ...] = ()


def _slots(model: type[Value], prefix: tuple[str, ...] = ()) -> Iterator[Slot]:
    for name, field in model.model_fields.items():
        kinds = [kind for kind in union_members(field.annotation) if kind is not type(None)]
        if name == "prior":  # its keys would clash with the event's own
            yield Slot((name,), "mapping")
        elif isinstance(kinds[0], type) and issubclass(kinds[0], Value):
            for kind in kinds:
                yield from _slots(kind, (name,))
        elif any(map(_has_dimension, (field.annotation, *field.metadata))):
            yield Slot((*prefix, name), "quantity")
        elif name not in _ELSEWHERE:
            yield Slot((*prefix, name), _form(kinds[0]), get_args(kinds[0]) if get_origin(kinds[0]) is Literal else ())


def _has_dimension(part: Any) -> bool:
    return part != RATIO if isinstance(part, Measured) else any(map(_has_dimension, get_args(part)))


def _form(kind: Any) -> Form:
    if get_origin(kind) is tuple:
        items = list(union_members(get_args(kind)[0]))
        return "list" if items == [str] else "terms" if get_origin(items[0]) is tuple else "values"
    return _FORMS.get(get_origin(kind) or kind, "text")


def _columns(model: type[Value]) -> dict[str, Slot]:
    """The laws share columns, and their `type` is in the column `model`."""
    columns: dict[str, Slot] = {}
    for slot in _slots(model):
        name = slot.keys[0] if slot.keys[-1] == "type" else slot.keys[-1]
        columns[name] = slot._replace(choices=(*columns[name].choices, *slot.choices)) if name in columns else slot
    return columns


COLUMNS = {section: _columns(model) for section, model in SECTIONS.items()}
COLUMNS["factors"]["formerly"] = Slot(("formerly",), "renamings")
SETTINGS = {"_".join(slot.keys): slot for slot in _slots(Plant) if slot.keys[0] not in SECTIONS}
AMENDMENT_COLUMNS = ("basic_event", "factor", "value", "amendment")
OTHER_COLUMNS = {
    "basic_events": {"mtbf": Slot(("model", "mtbf"), "quantity"), "pfd": Slot(("model", "pfd"), "number")},
}
"""By table: columns that are read, but never written."""
OTHER_HEADINGS = {
    "factors": {"value": "values"},
    "basic_events": {"event": "name"}
    | dict.fromkeys(("type", "law", "model type"), "model")
    | dict.fromkeys(("frequency", "failure rate", "lambda", "λ"), "rate"),
    "gates": {"input": "inputs"},
    "accidents": {"term": "dnf", "terms": "dnf", "sequence": "sequences"},
    "amendments": {"event": "basic_event", "name": "basic_event", "eta": "amendment", "η": "amendment"},
}
"""By table: further headings, and the column that each stands for."""


def is_not_applicable(value: object, slot: Slot) -> bool:
    return isinstance(value, str) and value.casefold() in _NOT_APPLICABLE and slot.keys[-1] not in _FREE_TEXT


def decode(
    value: object, slot: Slot, conventions: cells.Conventions, unit: str = "", names: Container[str] = ()
) -> object:
    """`unit` is the heading's. `names` are those of the events and gates."""
    if isinstance(value, str) and value.startswith(cells.EXACT):
        return cells.exact(value)
    match slot.form:
        case "number" | "quantity":
            if str(value).lower() in ("null", "never"):
                return None
            return conventions.quantity(value, unit, has_dimension=slot.form == "quantity")
        case "time":
            return conventions.moment(value)
        case "text":
            text = cells.to_text(value)
            return next((choice for choice in slot.choices if slug(choice) == slug(text)), text)
        case "boolean":
            return cells.to_boolean(value)
        case "list":
            return cells.to_list(value)
        case "renamings":
            return [cells.to_mapping(item) if ": " in str(item) else item for item in cells.to_list(value)]
        case "terms":
            return cells.to_terms(value, names)
        case "values":
            return cells.to_values(value)
        case "mapping":
            return cells.to_mapping(value)
