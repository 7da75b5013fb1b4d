"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from knowledge_base.errors import InputError, Problem

MAX_BYTES = 32 * 2**20

_HEAD_BYTES = 2**16
_LONGEST_LINE = 2**22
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
    data = _first_bytes(path, limit + 1)
    if len(data) > limit:
        raise InputError(Problem(str(path), f"the file is larger than the limit of {limit / 2**20:g} MiB"))
    return data


def text_lines(path: Path) -> Iterator[str]:
    """A file's lines, one at a time. Its beginning tells the encoding. A byte that does not fit becomes U+FFFD."""
    head = _first_bytes(path, _HEAD_BYTES)
    if not Path(path).is_file():
        raise InputError(Problem(str(path), "this is read more than once, so it must be a file, and not a pipe"))
    encoding = _unicode_form(path, head)
    if encoding is None:
        is_utf8 = "\ufffd" not in head.decode(errors="replace")[:-1]  # the last character may be cut
        encoding = "utf-8" if is_utf8 else "cp1252"
    with Path(path).open(encoding=encoding, errors="replace") as file:
        yield file.readline(_LONGEST_LINE).lstrip("\ufeff")
        for line in iter(partial(file.readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                raise InputError(Problem(str(path), f"a line has more than {_LONGEST_LINE:,} characters"))
            yield line.removesuffix("\x1a")


def _first_bytes(path: Path, count: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(Problem(str(path), "no such file")) from None
    except IsADirectoryError:
        raise InputError(Problem(str(path), "this is a folder, not a file")) from None
    except (OSError, ValueError) as error:
        raise InputError(Problem(str(path), f"cannot be read: {getattr(error, 'strerror', error)}")) from None


def read_text(
    path: Path, limit: int = MAX_BYTES, encoding: str | None = None, warnings: list[Problem] | None = None
) -> str:
    """A file's text with plain line ends. `encoding` is for a file that is not Unicode; a guess adds to `warnings`."""
    data = read_bytes(path, limit)
    marked = _unicode_form(path, data)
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


def _unicode_form(path: Path, data: bytes) -> str | None:
    """The encoding that a byte-order mark or a pattern of zeros shows, if any."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if not marked and (b"\0" in data or data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"))):
        raise InputError(Problem(str(path), "this is not a text file"))
    return marked


def _unmarked_utf16(data: bytes) -> str | None:
    even = data[0:4096:2].count(0)
    odd = data[1:4096:2].count(0)
    if max(even, odd) <= max(10 * min(even, odd), min(len(data), 4096) / 16):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _from_code_page(data: bytes, encoding: str | None) -> str | None:
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeError:
        return None
    return text if encoding or not (_UTF8_LETTER.search(data) or _NOT_WESTERN.search(text)) else None
