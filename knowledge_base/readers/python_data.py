"""Data as a notebook holds it, copied into what the same YAML would give."""

from collections.abc import Mapping
from datetime import date
from itertools import count
from os import PathLike, fspath

from knowledge_base.errors import InputError, Keys, Problem
from knowledge_base.readers.documents import MAX_DEPTH, MAX_VALUES, Document
from knowledge_base.values import as_text, normal_form


def python_document(data: object, name: str) -> Document:
    """`name` stands where a file and line would; each message has its path of keys."""
    document = Document(None, {(): name})
    values = count(1)

    def copy(value: object, keys: Keys) -> object:
        if len(keys) > MAX_DEPTH or next(values) > MAX_VALUES:
            raise InputError(Problem(name, f"past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels"))
        value = _plain(value)
        if isinstance(value, list | tuple):
            return [copy(item, (*keys, index)) for index, item in enumerate(value)]
        if not isinstance(value, Mapping):
            return value
        mapping: dict[str, object] = {}
        for given, item in value.items():
            if (key := normal_form(str(as_text(_plain(given))))) in mapping:
                document.error(keys, f"duplicate key {key[:80]!r}")
            mapping[key] = copy(item, (*keys, key))
        return mapping

    document.data = copy(data, ())
    return document


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        value = value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    return fspath(value) if isinstance(value, PathLike) else value
