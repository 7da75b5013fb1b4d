"""XML files as plain nodes that know their file and line, with local includes spliced in.

Nothing is fetched and no entity is expanded.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa.findings import Findings, refusal

MAX_BYTES = 64 * 2**20
MAX_ELEMENTS = 1_000_000
MAX_FILES = 10_000
MAX_NESTING = 200
MAX_INCLUDE_DEPTH = 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_POINTER = re.compile(r"xpointer\(((?:/(?:\*|[A-Za-z][\w-]*))+)\)")


@dataclass(slots=True, eq=False)
class Node:
    tag: str
    attributes: dict[str, str]
    place: str
    origin: tuple[Path, int]
    """The same for an element however often its file is read."""
    children: list["Node"] = field(default_factory=list)
    """Without <label> and <attributes>, which change no result."""
    label: str = ""

    def require(self, attribute: str) -> str:
        if not self.attributes.get(attribute):
            raise refusal(self.place, f"<{self.tag}> needs the attribute {attribute!r}")
        return self.attributes[attribute]

    @property
    def name(self) -> str:
        return self.require("name")

    def only_child(self, what: str) -> "Node":
        if len(self.children) != 1:
            raise refusal(self.place, f"{self} needs exactly one {what}, not {len(self.children)}")
        return self.children[0]

    def require_empty(self) -> None:
        if self.children:
            raise refusal(self.children[0].place, f"{self} cannot hold {self.children[0]}")

    def unsupported(self, role: str) -> InputError:
        return refusal(self.place, f"{self} is not supported {role}")

    def descendants(self) -> Iterator["Node"]:
        stack = [self]
        while stack:
            yield (node := stack.pop())
            stack.extend(reversed(node.children))

    def __str__(self) -> str:
        return f"<{self.tag}> {self.attributes['name']!r}" if "name" in self.attributes else f"<{self.tag}>"


class Loader:
    """Reads the files of one model. A file that cannot be read at all raises InputError."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._bytes = self._elements = self._files = 0
        self._open: list[Path] = []

    def load(self, path: Path, place: str = "", depth: int = 0) -> Node:
        place = place or str(path)
        data, identity = self._read(path, place)
        if identity in self._open:
            raise refusal(place, f"{path} includes itself")
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise refusal(place, f"includes are nested more than {MAX_INCLUDE_DEPTH} deep")
        root = _parse(self._decode(data, path), path)
        numbers = iter(range(MAX_ELEMENTS + 1))

        def convert(element: etree._Element, depth: int) -> Node:
            attributes = {str(key): _clean(str(value)) for key, value in element.items()}
            node = Node(_tag(element), attributes, f"{path}:{element.sourceline}", (identity, next(numbers)))
            self._count(node, depth)
            if stray := (element.text or "").strip() or "".join((child.tail or "").strip() for child in element):
                self._findings.warn(node.place, f"text inside {node} is ignored: {stray[:40]!r}")
            for child in element:
                if _tag(child) == "label":
                    node.label = _clean(" ".join(map(str, child.itertext())))
                elif _tag(child) == "include":
                    node.children += self._include(child, path, depth + 1)
                elif _tag(child) != "attributes":
                    node.children.append(convert(child, depth + 1))
            return node

        self._open.append(identity)
        try:
            return convert(root, depth)
        finally:
            self._open.pop()

    def _count(self, node: Node, depth: int) -> None:
        self._elements += 1
        if self._elements > MAX_ELEMENTS:
            raise refusal(node.place, f"the model has more than {MAX_ELEMENTS:,} elements")
        if depth >= MAX_NESTING:
            raise refusal(node.place, f"elements are nested more than {MAX_NESTING} deep; use named gates")

    def _read(self, path: Path, place: str) -> tuple[bytes, Path]:
        self._files += 1
        if self._files > MAX_FILES:
            raise refusal(place, f"the model has more than {MAX_FILES:,} files and includes")
        try:
            self._bytes += path.stat().st_size
            if not path.is_file():
                raise refusal(place, f"cannot read {path}: not a regular file")
            if self._bytes > MAX_BYTES:
                raise refusal(place, f"the model is larger than {MAX_BYTES >> 20} MB")
            return path.read_bytes(), path.resolve()
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise refusal(place, f"cannot read {path}: {getattr(error, 'strerror', error)}") from None

    def _decode(self, data: bytes, path: Path) -> str:
        """Editors change a file's encoding and leave its declaration, so the bytes are believed first."""
        encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
        if encoding is None and b"\0" in data[:2]:
            encoding = "utf-16-le" if data[0] else "utf-16-be"
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            place = "{}:{}".format(path, data.count(b"\n", 0, error.start) + 1)
        declared = _DECLARED_ENCODING.match(data)
        if encoding is None and declared and not declared[1].lower().startswith((b"utf", b"us-ascii")):
            encoding = declared[1].decode()
        elif encoding is None:
            encoding = "windows-1252"
            self._findings.warn(place, "not UTF-8, so read as Windows-1252; declare the encoding if names look wrong")
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            raise refusal(place, f"cannot be read as {encoding}; save the file as UTF-8") from None

    def _include(self, element: etree._Element, path: Path, depth: int) -> list[Node]:
        place = f"{path}:{element.sourceline}"
        target = unquote(element.get("href") or element.get("file") or "").strip().replace("\\", "/")
        if not target or re.match(r"[A-Za-z][\w+.-]+:|//", target):
            raise refusal(place, f"<include> takes the path of a local file, not {target!r}")
        if element.get("parse", "xml") != "xml":
            raise refusal(place, '<include> is supported only with parse="xml"')
        pointer = _POINTER.fullmatch(element.get("xpointer", "xpointer(/*)").strip())
        if pointer is None:
            raise refusal(place, "<include> supports only a plain path as xpointer, like xpointer(/opsa-mef/*)")
        first, *steps = pointer[1].split("/")[1:]
        root = self.load(path.parent / target, place, depth)
        nodes = [root] if first in ("*", root.tag) else []
        for step in steps:
            nodes = [child for node in nodes for child in node.children if step in ("*", child.tag)]
        if not nodes:
            raise refusal(place, f"{pointer[0]} selects nothing in {target}")
        return root.children if nodes == [root] and root.tag == "opsa-mef" else nodes


def _parse(text: str, path: Path) -> etree._Element:
    text = text.lstrip("\ufeff").rstrip("\x1a\0 \t\r\n").replace("\r\n", "\n").replace("\r", "\n")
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
            cause = f"elements are nested more than {MAX_NESTING} deep; use named gates"
        elif "amplification" in cause:
            cause = no_entities
        raise refusal(f"{path}:{error.lineno or 1}", f"cannot read the XML: {cause}") from None
    dtd = root.getroottree().docinfo.internalDTD
    if dtd is not None and (dtd.entities() or parser.error_log.filter_types([_UNDECLARED_ENTITY])):  # type: ignore[attr-defined]
        line = text.count("\n", 0, text.find("<!DOCTYPE")) + 1
        raise refusal(f"{path}:{line}", no_entities)
    return root


_UNDECLARED_ENTITY = etree.ErrorTypes.WAR_UNDECLARED_ENTITY  # type: ignore[attr-defined]


def _tag(element: etree._Element) -> str:
    return element.tag.rpartition("}")[2]


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
