"""Which column of which table holds each field of a plant. Reading and writing share it."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import AwareDatetime

from knowledge_base.plant import SECTIONS, Plant
from knowledge_base.readers.tables import cells
from knowledge_base.validation.shape import union_members
from knowledge_base.values import Value

Form = Literal["text", "number", "boolean", "time", "list", "terms", "values", "mapping", "renamings"]
GROWING = ("list", "terms")
"""Forms that may go on in further rows of the same name."""

_ELSEWHERE = ("amendments", "former_values", "threshold_per_year")  # in their own table, or in another key's cell


class Slot(NamedTuple):
    keys: tuple[str, ...]
    form: Form


def _slots(model: type[Value], prefix: tuple[str, ...] = ()) -> Iterator[tuple[str, Slot]]:
    for name, field in model.model_fields.items():
        kinds = [kind for kind in union_members(field.annotation) if kind is not type(None)]
        if name == "prior":  # its keys would clash with the event's own
            yield name, Slot((name,), "mapping")
        elif isinstance(kinds[0], type) and issubclass(kinds[0], Value):
            for kind in kinds:
                yield from _slots(kind, (name,))
        elif name not in _ELSEWHERE:
            yield prefix[0] if prefix and name == "type" else name, Slot((*prefix, name), _form(kinds[0]))


def _form(kind: Any) -> Form:
    if get_origin(kind) is tuple:
        items = list(union_members(get_args(kind)[0]))
        return "list" if items == [str] else "terms" if get_origin(items[0]) is tuple else "values"
    forms: dict[object, Form] = {
        bool: "boolean",
        int: "number",
        float: "number",
        dict: "mapping",
        AwareDatetime: "time",
    }
    return forms.get(get_origin(kind) or kind, "text")


COLUMNS = {section: dict(_slots(model)) for section, model in SECTIONS.items()}
COLUMNS["factors"]["formerly"] = Slot(("formerly",), "renamings")
SETTINGS = {"_".join(slot.keys): slot for _, slot in _slots(Plant) if slot.keys[0] not in SECTIONS}
AMENDMENT_COLUMNS = ("basic_event", "factor", "value", "amendment")
OTHER_HEADINGS = {
    "factors": {"value": "values"},
    "basic_events": {"event": "name", "type": "model", "law": "model", "model type": "model"},
    "gates": {"input": "inputs"},
    "accidents": {"term": "dnf", "terms": "dnf", "sequence": "sequences"},
    "amendments": {"event": "basic_event", "name": "basic_event", "eta": "amendment", "η": "amendment"},
}
"""By table: further headings, and the column that each stands for."""


def decode(value: object, form: Form, conventions: cells.Conventions) -> object:
    if isinstance(value, str) and value.startswith(cells.EXACT):
        return cells.exact(value)
    match form:
        case "number":
            return None if str(value).lower() in ("null", "never") else conventions.quantity(value)
        case "time":
            return conventions.moment(value)
        case "text":
            return cells.to_text(value)
        case "boolean":
            return cells.to_boolean(value)
        case "list":
            return cells.to_list(value)
        case "renamings":
            return [cells.to_mapping(item) if ": " in str(item) else item for item in cells.to_list(value)]
        case "terms":
            return cells.to_terms(value)
        case "values":
            return cells.to_values(value)
        case "mapping":
            return cells.to_mapping(value)
