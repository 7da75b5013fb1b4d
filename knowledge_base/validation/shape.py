"""Pydantic's findings in an engineer's words, each with its place."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, JsonValue, ValidationError
from pydantic_core import ErrorDetails

from knowledge_base.errors import MAX_PROBLEMS, Keys, Problem, printable, unknown
from knowledge_base.values import as_text

_BOUNDS = {
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
}
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list, as in [a, b]",
    "list": "a list, as in [a, b]",
    "dict": "a mapping, as in {key: value}",
    "model": "a mapping, as in {key: value}",
}


def validation_problems(
    error: ValidationError,
    model: type[BaseModel],
    place: Callable[[Keys], str] = lambda keys: "",
    prefix: Keys = (),
    other_keys: Iterable[str] = (),
) -> list[Problem]:
    """`model` is what was validated, found at `prefix`; `place` is usually a Document's.

    `other_keys` are top-level keys that were taken out beforehand, and may be what a misspelt one meant.
    """
    details = error.errors(include_url=False)
    holders = {detail["loc"][:-1] for detail in details}
    problems = []
    for detail in details[: MAX_PROBLEMS + 1]:
        if detail["type"] == "too_short" and detail["loc"] in holders:
            continue  # too short only because its items were refused
        keys, known = _follow(model, detail["loc"])
        about, message = _explain(detail, keys, [*known, *(other_keys if len(keys) == 1 else ())])
        if detail["type"] == "union_tag_invalid":
            keys = (*keys, detail["ctx"]["discriminator"].strip("'"))
        problems.append(Problem(place((*prefix, *keys)), with_subject((*prefix, *about), message)))
    return list(dict.fromkeys(problems))


def with_subject(keys: Keys, message: str) -> str:
    names = [printable(key) for key in keys if isinstance(key, str)]
    return f"{'.'.join(names)}: {message}" if names else message


def union_members(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their annotations."""
    if annotation is JsonValue:
        yield from (dict[str, JsonValue], list[JsonValue], float)
    elif get_origin(annotation) is Annotated:
        yield from union_members(get_args(annotation)[0])
    elif get_origin(annotation) in (None, dict, list, tuple, Literal):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from union_members(argument)


def _follow(model: type[BaseModel], location: Keys) -> tuple[Keys, list[str]]:
    """The location without the tags that pydantic adds for unions, and the keys known at its last step."""
    keys: list[str | int] = []
    known: list[str] = []
    kinds: list[Any] = [model]
    for step in location:
        models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if len(kinds) > 1:
            kinds = [kind for kind in models if step == kind.__name__ or step in _tags(kind)] or [
                kind for kind in kinds if get_origin(kind) and str(step).startswith(get_origin(kind).__name__)
            ]
            continue
        if step == "[key]":
            break
        keys.append(step)
        inner = None
        if models:
            fields = {field.alias or name: field for name, field in models[0].model_fields.items()}
            known = list(fields)
            inner = fields[step].annotation if step in fields else None
        elif kinds and (arguments := get_args(kinds[0])):
            inner = arguments[1 if get_origin(kinds[0]) is dict else 0]
        kinds = [kind for kind in union_members(inner) if kind not in (None, type(None))]
    return tuple(keys), known


def _tags(model: type[BaseModel]) -> list[object]:
    return [tag for field in model.model_fields.values() for tag in get_args(field.annotation)]


def _explain(detail: ErrorDetails, keys: Keys, known: list[str]) -> tuple[Keys, str]:
    kind = detail["type"]
    context = detail.get("ctx", {})
    given = detail["input"]
    match kind:
        case "extra_forbidden" if keys:
            return keys[:-1], unknown("key", keys[-1], known) + _key_hint(str(keys[-1]))
        case "missing" if keys:
            return keys[:-1], f"{keys[-1]!r} is missing"
        case "union_tag_not_found":
            return keys, f"{context['discriminator']} is missing"
        case "union_tag_invalid":
            tags = re.findall("'(.*?)'", context["expected_tags"])
            return keys, unknown(context["discriminator"].strip("'"), context["tag"], tags)
        case "literal_error" if isinstance(given, str):
            return keys, unknown("value", given, re.findall("'(.*?)'", context["expected"]))
        case "tuple_type" if "dnf" in keys[2:3]:
            return keys, "must be a list of lists: [[a, b]] means a AND b, and [[a], [b]] means a OR b"
        case "value_error":
            return keys, str(context["error"])
        case "string_too_short" | "too_short" if context["min_length"] == 1:
            return keys, "must not be empty"
    if kind in _BOUNDS:
        return keys, f"{_BOUNDS[kind].format(**context)}, not {_shown(given)}"
    if kind.endswith(("_type", "_parsing", "_number", "_float")) and (wanted := _EXPECTED.get(kind.split("_")[0])):
        return keys, f"must be {wanted}, not {_shown(given)}{_number_hint(given) if kind == 'float_parsing' else ''}"
    return keys, detail["msg"].replace("Input should", "must")


def _shown(value: object) -> str:
    if value is None:
        return "empty"
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    return repr(value[:40]) if isinstance(value, str) else str(as_text(value))[:40]


def _key_hint(key: str) -> str:
    if key[:1].isdigit():
        return " (a comma ends a value: write numbers as 0.5 and 20000)"
    return " (a colon needs a space after it)" if ":" in key else ""


def _number_hint(text: object) -> str:
    return "; write it as 0.5, 20000 or 1e-5, with no unit or separator" if re.search(r"\d", str(text)) else ""
