"""YAML 1.2 and JSON, with the line of every key.

libyaml does the syntax. Values are built here from its events, by the core schema of YAML 1.2, so that limits hold
before anything large is made, and `on`, `no` and `1e-5` mean what they look like.
"""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from knowledge_base.errors import InputError, Keys, Problem
from knowledge_base.quantities import NUMBER
from knowledge_base.readers.text import read_text
from knowledge_base.validation.shape import with_subject
from knowledge_base.values import SpelledFloat, SpelledInt, normal_form

MAX_DEPTH = 50
MAX_VALUES = 2_000_000
MAX_ALIASED_VALUES = 500_000

_WORDS: dict[str, object] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}|(0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100})")
_FLOAT = re.compile(NUMBER.pattern + r"|([-+]?\.(?:inf|Inf|INF)|\.nan|\.NaN|\.NAN)")
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq"))}
_SURROGATE_PAIR = re.compile(r"\\\\|(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")


@dataclass
class Document:
    data: Any
    """Keys are always text."""
    places: dict[Keys, str]
    problems: list[Problem] = field(default_factory=list)
    """What did not stop the reading."""

    def place(self, keys: Sequence[str | int]) -> str:
        """Where the key is, or else the nearest one above it."""
        path = tuple(keys)
        while path not in self.places:
            path = path[:-1]
        return self.places[path]

    def error(self, keys: Keys, message: str) -> None:
        self.problems.append(Problem(self.place(keys), with_subject(keys, message)))


def read_document(path: Path) -> Document:
    document = _read(path, spelled=False)
    if errors := [problem for problem in document.problems if problem.severity == "error"]:
        raise InputError(*errors)
    return document


def read_draft(path: Path) -> Document:
    """For a reader that lists all errors at once: duplicate keys stay in `problems`. Numbers keep their spelling."""
    return _read(path, spelled=True)


def plain_value(text: str, spelled: bool = False) -> object:
    """What text without quotes means."""
    if text in _WORDS:
        return _WORDS[text]
    number: int | float
    if match := _INTEGER.fullmatch(text):
        number = int(text, 0 if match[1] else 10)
    elif match := _FLOAT.fullmatch(text):
        number = float(text.replace(".", "") if match[1] else text)
    else:
        return text
    if not spelled or str(number) == text:
        return number
    kept = SpelledInt(number) if isinstance(number, int) else SpelledFloat(number)
    kept.text = text
    return kept


def _read(path: Path, spelled: bool) -> Document:
    warnings: list[Problem] = []
    document = parse_document(read_text(path, warnings=warnings), str(path), spelled)
    document.problems += warnings
    return document


def parse_document(text: str, path: str, spelled: bool = False) -> Document:
    document = Document(None, {(): f"{path}:1"})
    if bad := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, bad.start()) + 1
        raise InputError(Problem(f"{path}:{line}", f"the control character U+{ord(bad[0]):04X} is not allowed"))
    if text.lstrip().startswith(("{", "[")):  # JSON's surrogate pairs and leading tabs are not libyaml's
        text = _SURROGATE_PAIR.sub(lambda match: json.loads(f'"{match[1]}"') if match[1] else match[0], text)
        text = re.sub(r"(?m)^\t+", " ", text)
    builder = _Builder(path, document, spelled, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    try:
        builder.build()
    except yaml.MarkedYAMLError as error:
        raise InputError(*document.problems, _syntax_problem(path, text, error)) from None
    return document


def _syntax_problem(path: str, text: str, error: yaml.MarkedYAMLError) -> Problem:
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    message = f"not valid YAML or JSON: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        message += f" {error.context} that begins on line {error.context_mark.line + 1}"
    if re.match(r" *\t", lines[line]):
        message += "; indent with spaces, not tabs"
    elif "\xa0" in "".join(lines[max(line - 1, 0) : line + 1]):
        message += "; this line or the one above holds a no-break space, which does not count as a space"
    elif "mapping values" in message:
        message += "; check the indentation, and put quotes round text that holds a colon"
    return Problem(f"{path}:{line + 1}", message)


class _Builder:
    def __init__(self, name: str, document: Document, spelled: bool, events: Iterator[Any]) -> None:
        self._name = name
        self._document = document
        self._spelled = spelled
        self._events = events
        self._anchors: dict[str, object] = {}
        self._values = self._aliased = 0

    def build(self) -> None:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                data = self._value(event, ())
                if data is not None and self._document.data is not None:
                    raise self._refusal(event, "a second document begins here; the file must hold only one")
                if data is not None:
                    self._document.data = data
                    self._document.places[()] = self._place(event)

    def _place(self, event: Any) -> str:
        return f"{self._name}:{event.start_mark.line + 1}"

    def _refusal(self, event: Any, message: str) -> InputError:
        return InputError(Problem(self._place(event), message))

    def _value(self, event: Any, keys: Keys) -> object:
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._refusal(event, f"the file holds more than the limit of {MAX_VALUES:,} values")
        if len(keys) > MAX_DEPTH:
            raise self._refusal(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refusal(event, f"the alias *{event.anchor} has no complete anchor above it")
            return self._copy(self._anchors[event.anchor], len(keys), event)
        if event.tag not in _TAGS:
            raise self._refusal(
                event, f"the tag {event.tag} is not supported; put quotes round text that begins with !"
            )
        value: object
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag.endswith(("!", "str")) if event.tag else event.style
            value = event.value if is_text else plain_value(event.value, self._spelled)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(keys)
        else:
            value = self._mapping(keys)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _copy(self, value: object, depth: int, alias: Any) -> object:
        self._aliased += 1 + (len(value) // 100 if isinstance(value, str) else 0)
        if self._aliased > MAX_ALIASED_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_ALIASED_VALUES:,} values or {MAX_DEPTH} levels"
            raise self._refusal(alias, f"aliases expand past the limit of {limits}")
        if isinstance(value, dict):
            return {key: self._copy(item, depth + 1, alias) for key, item in value.items()}
        return [self._copy(item, depth + 1, alias) for item in value] if isinstance(value, list) else value

    def _sequence(self, keys: Keys) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            path = (*keys, len(items))
            self._document.places[path] = self._place(event)
            items.append(self._value(event, path))
        return items

    def _mapping(self, keys: Keys) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._key(event, keys)
            path = (*keys, key)
            if key == "<<" and not getattr(event, "style", None):
                value = self._value(next(self._events), path)
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self._refusal(event, "<< can merge only mappings")
                    merged |= {name: item for name, item in source.items() if name not in merged}
            elif key in own:
                first = self._document.places[path].rpartition(":")[2]
                message = f"duplicate key {key[:80]!r}; it is also on line {first}"
                self._document.problems.append(Problem(self._place(event), message))
                self._value(next(self._events), (*keys, -self._values))  # the first stands, and keeps its places
            else:
                self._document.places[path] = self._place(event)
                own[key] = self._value(next(self._events), path)
        return merged | own if merged else own

    def _key(self, event: Any, keys: Keys) -> str:
        if isinstance(event, yaml.ScalarEvent):
            if event.anchor:
                self._anchors[event.anchor] = event.value
            is_boolean = not event.style and isinstance(_WORDS.get(event.value), bool)
            return normal_form(event.value.lower() if is_boolean else event.value)
        if isinstance(event, yaml.AliasEvent) and isinstance(key := self._value(event, keys), str):
            return normal_form(key)
        raise self._refusal(event, "a key must be plain text")
