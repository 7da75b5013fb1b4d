"""What a reading is, and how the payload of a plain topic is parsed.

Spaces, line ends, NULs and a byte-order mark around a payload are ignored.
"""

import codecs
import json
import math
import re
from collections.abc import Iterable

import orjson

from knowledge_base.values import NUMBER

Reading = bool | float | str

MAX_PAYLOAD_BYTES = 1 << 20
MAX_NESTING = 32

_TOO_DEEP = f"the payload is nested more than {MAX_NESTING} deep"
_PADDING = "\x00 \t\r\n\u00a0\ufeff"
_COMMA_OR_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


class Unusable(Exception):
    """A message that holds no reading, with the cause."""


def parse_payload(payload: bytes) -> object:
    """The payload as JSON or, failing that, as text."""
    check_size(payload, MAX_PAYLOAD_BYTES)
    is_wide = payload.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = payload.decode("utf-16" if is_wide else "utf-8", "replace").strip(_PADDING)
    if not text:
        raise Unusable("the payload is empty")
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError:
        if text[0] not in "{[":
            return text
        document = _lenient_json(text)
    if text.count("{") + text.count("[") > MAX_NESTING and _too_deep(document):
        raise Unusable(_TOO_DEEP)
    return document


def check_size(payload: bytes, limit: int) -> None:
    if len(payload) > limit:
        raise Unusable(f"the payload is larger than {limit} bytes")


def as_number(reading: Reading, decimal_comma: bool = False) -> float:
    """Give a reading as a finite number, or raise Unusable."""
    number = math.nan
    if isinstance(reading, float):
        number = reading
    elif isinstance(reading, str):
        text = reading.strip(_PADDING).replace("\u2212", "-")
        if not decimal_comma and _COMMA_OR_THOUSANDS.fullmatch(text):
            raise Unusable(f"the comma in {text} may mark thousands; set `decimal_comma: true` if it does not")
        text = text.replace(",", ".")
        if NUMBER.fullmatch(text):
            number = float(text)
    elif not isinstance(reading, bool):
        number = float(str(reading))  # an integer too large for a float becomes infinite this way
    if not math.isfinite(number):
        raise Unusable(f"{quoted(reading)} is not a number")
    return number


def quoted(found: object) -> str:
    """Write something from a payload for a message, cut short if it is long."""
    return repr(found[:40]) if isinstance(found, str) else json.dumps(found)[:60]


def _lenient_json(text: str) -> object:
    """Gateways write NaN, which is not JSON, and one such value must not hide the others."""
    try:
        return json.loads(text, strict=False, parse_int=float)
    except RecursionError:
        raise Unusable(_TOO_DEEP) from None
    except ValueError:
        raise Unusable("the payload is not valid JSON") from None


def _too_deep(document: object) -> bool:
    layer = [document]
    for _ in range(MAX_NESTING):
        layer = [child for node in layer for child in children(node) if isinstance(child, dict | list)]
        if not layer:
            return False
    return True


def children(node: object) -> Iterable[object]:
    """Give what an object or a list holds."""
    if isinstance(node, dict):
        return node.values()
    return node if isinstance(node, list) else ()
