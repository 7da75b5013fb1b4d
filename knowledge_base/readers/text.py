"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from knowledge_base.errors import InputError, Problem

MAX_BYTES = 32 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xd5][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Western languages scatter their accents. Whole words outside ASCII, or signs inside words, mean another code page.
_NOT_WESTERN = re.compile(r"[\xa1-\xff]{4}|(?<![A-Za-z])[\xc0-\xff]{3}|[a-z][³¹¿¾¼ƒ„†‡‚][a-z]")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(Problem(str(path), "no such file")) from None
    except IsADirectoryError:
        raise InputError(Problem(str(path), "this is a folder, not a file")) from None
    except (OSError, ValueError) as error:
        raise InputError(Problem(str(path), f"cannot be read: {getattr(error, 'strerror', error)}")) from None
    if len(data) > limit:
        raise InputError(Problem(str(path), f"the file is larger than the limit of {limit / 2**20:g} MiB"))
    return data


def read_text(
    path: Path, limit: int = MAX_BYTES, encoding: str | None = None, warnings: list[Problem] | None = None
) -> str:
    """A file's text with plain line ends. `encoding` is for a file that is not Unicode; a guess adds to `warnings`."""
    data = read_bytes(path, limit)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if not marked and (b"\0" in data or data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"))):
        raise InputError(Problem(str(path), "this is not a text file"))
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        legacy = None if marked else _from_code_page(data, encoding)
        if legacy is None:
            cause = f"the text is not {(marked or 'UTF-8').upper()}, and its encoding cannot be told; save it as UTF-8"
            raise InputError(Problem(f"{path}:{line}", cause)) from None
        if not encoding and warnings is not None:
            guess = "the text is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8"
            warnings.append(Problem(f"{path}:{line}", guess, "warning"))
        text = legacy
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) <= max(10 * min(even, odd), min(len(data), 4096) / 16):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, encoding: str | None) -> str | None:
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeError:
        return None
    return text if encoding or not (_UTF8_LETTER.search(data) or _NOT_WESTERN.search(text)) else None
