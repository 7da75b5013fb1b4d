"""What one cell means. Each function raises ValueError with the cause, and never guesses."""

import json
import re
from collections.abc import Callable, Container, Iterable
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

from knowledge_base.errors import InputError
from knowledge_base.quantities import unit_named
from knowledge_base.readers.documents import parse_document
from knowledge_base.readers.tables import dates
from knowledge_base.readers.tables.sheets import Formatted, Unreadable
from knowledge_base.values import as_text, normal_form

EXACT = "!json "
"""Begins a cell that holds JSON: the way to write what the plain forms cannot."""

_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "on", "x", "1", "wahr", "vrai", "verdadero", "vero", "истина"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "falso", "ложь"), False),
}
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1,234 and 20.000
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’\s]{1,40}?(?:[eE][-+−]?\d+)?+)\s*((?:(?<=\s)1/|[/%]|[^\W\d]).*)")
_JOINTS = re.compile(r"([&|\n]|(?<=[\s)])(?:and|or)(?=[\s(]))", re.I)
_SIGNS = {"and": "&", "or": "|"}
_WORDS_IN_NAME = 4  # how many of "and" and "or" one name may hold


def to_text(value: object) -> str:
    if isinstance(value, Unreadable):
        raise ValueError(value.cause)
    if isinstance(value, date | time | timedelta):
        raise ValueError(f"the spreadsheet has made a date or time of this cell ({value}); format it as text or number")
    return str(as_text(int(value) if isinstance(value, float) and value.is_integer() else value))


def to_boolean(value: object) -> bool:
    if (text := to_text(value)).casefold() not in _TRUTH:
        raise ValueError(f"must be true or false, not {text[:40]!r}")
    return _TRUTH[text.casefold()]


def to_list(value: object) -> list[object]:
    """a, b, c"""
    text = to_text(value)
    if text.startswith("[") and text.endswith("]"):
        return to_values(text)
    return [item.strip() for item in re.split(r"[,;\n]", text) if item.strip()]


def to_terms(value: object, names: Container[str] = ()) -> list[object]:
    """a & b | a & c, or (a AND b) OR (a AND c). One of the `names` may hold such a word."""
    text = to_text(value)
    if text.startswith("[[") and text.endswith("]]"):
        return to_values(text)
    terms = [term.strip() for term in re.split(r"\||(?<![&\s])\s*\n(?!\s*&)", _with_signs(text, names)) if term.strip()]
    terms = [term[1:-1] if term.startswith("(") and term.endswith(")") else term for term in terms]
    found = [[name.strip() for name in term.split("&")] for term in terms]
    if any(name.count("(") != name.count(")") and name not in names for term in found for name in term):
        raise ValueError("brackets may only go round a whole term; multiply them out, or use a gate")
    return list(found)


def _with_signs(text: str, names: Container[str]) -> str:
    parts = _JOINTS.split(text)  # names, with what joins them in between
    signed = ""
    start = 0
    while start < len(parts):
        ends = range(min(start + 2 * _WORDS_IN_NAME, len(parts) - 1), start, -2)
        end = next((end for end in ends if normal_form("".join(parts[start : end + 1])).strip("()") in names), start)
        joint = "".join(parts[end + 1 : end + 2])
        signed += "".join(parts[start : end + 1]) + _SIGNS.get(joint.strip().lower(), joint)
        start = end + 2
    return signed


def to_values(value: object) -> list[object]:
    """good, 192, true"""
    text = to_text(value)
    return list(_from_yaml(text if text.startswith("[") else f"[{text}]"))


def to_mapping(value: object) -> dict[str, object]:
    """normal: null, high: 80; or the same on several lines"""
    text = to_text(value)
    if re.search(r":\s*-?\d+,\d", text) and not text.startswith("{"):
        raise ValueError("a comma ends a value here; write decimals with a point, as in `high: 80.5`")
    data = _from_yaml(text if text.startswith("{") or "\n" in text else f"{{{text}}}")
    if not isinstance(data, dict) or any(item is None and (":" in key or "=" in key) for key, item in data.items()):
        raise ValueError("write it as `key: value, key: value`, with a space after each colon")
    return data


def exact(value: object) -> object:
    """The JSON of a cell that begins with EXACT."""
    return _from_yaml(to_text(value).removeprefix(EXACT))


def exactly(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False).replace("_x", r"\u005fx")  # xlsx has escapes such as _x000D_
    return EXACT + re.sub("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]", lambda match: f"\\u{ord(match[0]):04x}", text)


def _from_yaml(text: str) -> Any:
    try:
        document = parse_document(text, "")
    except InputError as error:
        raise ValueError(error.problems[-1].message) from None
    if document.problems:
        raise ValueError(document.problems[0].message.partition("; it is also")[0])
    return document.data


class Conventions:
    """How a table writes numbers and dates. A doubtful cell is settled only by plain cases elsewhere in the table."""

    def __init__(self, texts: Callable[[], Iterable[str]] = tuple, delimiter: str = "") -> None:
        self._texts = texts
        self._delimiter = delimiter

    def _numbers(self) -> Iterable[str]:
        """Each cell, without its unit if it has one."""
        for text in self._texts():
            match = _WITH_UNIT.fullmatch(text)
            yield match[1] if match and unit_named(match[2]) else text

    @cached_property
    def _decimal_marks(self) -> set[str]:
        numbers = (
            match for text in self._numbers() if (match := _PLAIN.fullmatch(text)) and not _EITHER.fullmatch(text)
        )
        marks = {mark for match in numbers if (mark := match[1] or match[2])}
        return marks or {"," if self._delimiter == ";" else "."} - self._thousands_marks

    @cached_property
    def _thousands_marks(self) -> set[str]:
        return {
            match[1] for text in self._numbers() if (match := _GROUPED.fullmatch(text)) and not _EITHER.fullmatch(text)
        }

    @cached_property
    def _day_orders(self) -> set[bool]:
        return dates.day_orders(self._texts())

    def number(self, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return value
        given = to_text(value)
        text = given.replace("−", "-").removesuffix("%").rstrip()
        if either := _EITHER.fullmatch(text):
            whole, fraction = text.split(either[1])
            is_thousands = either[1] in self._thousands_marks
            if is_thousands and either[1] not in self._decimal_marks:
                text = whole + fraction
            elif is_thousands or self._decimal_marks != {either[1]}:
                raise ValueError(f"{text!r} is ambiguous; write {whole}{fraction} or {whole}{either[1]}{fraction}0")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if not _PLAIN.fullmatch(text):
            raise ValueError(f"must be a number, not {given[:40]!r}")
        return float(text.replace(",", ".")) / (100 if given.endswith("%") else 1)

    def quantity(self, value: object, unit: str = "", has_dimension: bool = True) -> float | str:
        """A number; or, if the cell or its heading has a unit, text as a plant file would have it."""
        if isinstance(value, timedelta):
            return f"{value.total_seconds()!r} s"
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)):
            value = match[1]
            unit = match[2]
        elif isinstance(value, Formatted) and not value.unit:
            return float(value)
        elif isinstance(value, Formatted) and (has_dimension or unit_named(value.unit)):
            if unit and unit_named(unit) != unit_named(value.unit):
                raise ValueError(f"the cell's format says {value.unit[:40]!r}, but its heading says {unit[:40]!r}")
            unit = value.unit
        return f"{self.number(value)!r} {unit}" if unit else self.number(value)

    def moment(self, value: object) -> object:
        """A spreadsheet's way of writing a time, turned into one that parse_time takes."""
        if isinstance(value, date):
            return value
        if isinstance(value, time | timedelta):
            raise ValueError(f"{value} is a time of day without a date")
        return dates.moment(to_text(value), lambda: self._day_orders)
