"""From the bytes of a file to XML elements. Nothing is fetched and no entity is expanded.

The text is UTF-8, UTF-16 or as declared. Any other is read as Windows-1252, with a warning.
"""

import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

from lxml import etree

from knowledge_base.errors import Problem
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.text import read_text

MAX_NESTING = 200
TOO_DEEP = f"elements are nested more than {MAX_NESTING} deep; use named gates and parameters"

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_MARKUP = re.compile(r"<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(?P<start><)(?![/!])", re.DOTALL)


def read_xml_text(path: Path, limit: int, findings: Findings) -> str:
    """Editors change a file's encoding and leave its declaration, so that counts only if the file is not Unicode."""
    with path.open("rb") as file:
        declared = _DECLARED_ENCODING.match(file.read(1024))
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith((b"utf", b"us-ascii")) else None
    guesses: list[Problem] = []
    try:
        text = read_text(path, limit, encoding, guesses)
    except LookupError:
        raise refusal(f"{path}:1", f"unknown encoding {encoding!r}; save the file as UTF-8") from None
    findings.warnings.update(dict.fromkeys(guesses))
    return text


def parse(text: str, path: Path) -> tuple[etree._Element, Iterator[int]]:
    """The root, and the line of every element in document order."""
    text = text.rstrip()
    if not text:
        raise refusal(str(path), "the file is empty")
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    no_entities = "XML entities are not supported; write the text out, or use <xi:include>"
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+$", "", str(error.msg)).strip()
        if "Excessive depth" in cause:
            cause = TOO_DEEP
        elif "amplification" in cause:
            cause = no_entities
        raise refusal(f"{path}:{error.lineno or 1}", f"cannot read the XML: {cause}") from None
    dtd: Any = root.getroottree().docinfo.internalDTD
    undeclared = any("ENTITY" in entry.type_name for entry in parser.error_log)
    if undeclared or (dtd is not None and dtd.entities()):
        line = text.count("\n", 0, text.find("<!DOCTYPE")) + 1
        raise refusal(f"{path}:{line}", no_entities)
    return root, _lines(text)


def _lines(text: str) -> Iterator[int]:
    """lxml's own line numbers are guesses past 65,535."""
    line = 1
    position = 0
    for match in _MARKUP.finditer(text):
        if match["start"]:
            line += text.count("\n", position, match.start())
            position = match.start()
            yield line
    yield from repeat(line)
