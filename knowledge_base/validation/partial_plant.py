"""The sound parts of a plant that failed validation, so that its other errors can be found in the same run."""

from functools import cache
from types import GenericAlias
from typing import Annotated, Any, TypeVar, cast, get_origin

from pydantic import TypeAdapter, ValidationError

from knowledge_base.errors import Keys, nearest
from knowledge_base.plant import SECTIONS, Plant
from knowledge_base.values import Value

V = TypeVar("V", bound=Value)


def partial_plant(data: dict[str, Any]) -> tuple[Plant, set[Keys]]:
    """A plant that is fit only for checking, and the keys whose values in it are stand-ins."""
    lost: set[Keys] = set()
    sections: dict[str, dict[str, Value]] = {section: {} for section in SECTIONS}
    for section, model in SECTIONS.items():
        if not isinstance(entries := data.get(section), dict):
            lost.add((section,))
            continue
        for name, entry in entries.items():
            try:
                sections[section][name] = model.model_validate(entry)
            except ValidationError:
                sections[section][name] = _partial(model, entry, (section, name), lost)
    settings = {key: value for key, value in data.items() if key not in SECTIONS} | {"accidents": {}}
    return _partial(Plant, settings, (), lost).model_copy(update=sections), lost


def _partial(model: type[V], entry: object, keys: Keys, lost: set[Keys]) -> V:
    given = entry if isinstance(entry, dict) else {}
    fields: dict[str, Any] = {}
    if not isinstance(entry, dict):
        lost.update((*keys, key) for key in model.model_fields)
    for key, value in given.items():
        if key not in model.model_fields:
            lost.add((*keys, nearest(key, list(model.model_fields)) or key))
            continue
        try:
            fields[key] = _adapter(model, key).validate_python([value])[0]
        except ValidationError:
            if key == "amendments" and isinstance(value, dict):  # their names can still be checked
                fields[key] = {name: dict.fromkeys(by) for name, by in value.items() if isinstance(by, dict)}
            else:
                lost.add((*keys, key))
    for key, field in model.model_fields.items():
        if field.is_required() and key not in fields:
            lost.add((*keys, key))
            fields[key] = () if get_origin(field.annotation) is tuple else ""
    return cast(V, model.model_construct(**fields))


@cache
def _adapter(model: type[Value], key: str) -> TypeAdapter[Any]:
    field = model.model_fields[key]
    # In a list, because a model on its own takes no config.
    annotation: Any = GenericAlias(list, Annotated[field.annotation, *field.metadata, None])
    return TypeAdapter(annotation, config={"allow_inf_nan": False})
