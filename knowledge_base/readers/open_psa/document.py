"""XML files as plain nodes that know their file and line, with local includes spliced in.

An include is <xi:include href> or <include file>, relative to the including file. Its `xpointer` may be a plain path.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.xml_text import MAX_NESTING, TOO_DEEP, parse, read_xml_text

MAX_BYTES = 64 * 2**20
MAX_ELEMENTS = 1_000_000
MAX_FILES = 10_000
MAX_INCLUDE_DEPTH = 20
MAX_NAME = 500

_ATTRIBUTES = "name role type value unit min max model level state direction event-tree functional-event time-fraction"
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
        if len(self.attributes[attribute]) > MAX_NAME:
            raise refusal(self.place, f"the {attribute} of <{self.tag}> is longer than {MAX_NAME} characters")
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
        return f"<{self.tag}> {self.attributes['name'][:MAX_NAME]!r}" if "name" in self.attributes else f"<{self.tag}>"


class Loader:
    """Reads the files of one model. A file that cannot be read at all raises InputError."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._bytes = self._elements = self._files = 0
        self._open: list[Path] = []
        self._attributes_seen = set(_ATTRIBUTES.split())

    def load(self, path: Path, place: str = "", depth: int = 0) -> Node:
        place = place or str(path)
        text, identity = self._read(path, place)
        if identity in self._open:
            raise refusal(place, f"{path} includes itself")
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise refusal(place, f"includes are nested more than {MAX_INCLUDE_DEPTH} deep")
        self._elements += text.count("<") - text.count("</") - text.count("<!")
        if self._elements > MAX_ELEMENTS:
            raise refusal(place, f"the model has more than {MAX_ELEMENTS:,} elements")
        root, lines = parse(text, path)
        numbered = enumerate(lines)

        def convert(element: etree._Element, depth: int) -> Node:
            number, line = next(numbered)
            attributes = {str(key): _clean(str(value)) for key, value in element.items()}
            node = Node(_tag(element), attributes, f"{path}:{line}", (identity, number))
            if depth >= MAX_NESTING:
                raise refusal(node.place, TOO_DEEP)
            if node.tag == "label":
                node.label = _clean(" ".join(map(str, element.itertext())))
            for child in element:
                inner = convert(child, depth + 1)
                if inner.tag == "label":
                    node.label = inner.label
                elif inner.tag == "include":
                    node.children += self._include(inner, path, depth + 1)
                elif inner.tag != "attributes":
                    node.children.append(inner)
            self._warn_of_ignored_parts(node, element)
            return node

        self._open.append(identity)
        try:
            return convert(root, depth)
        finally:
            self._open.pop()

    def _warn_of_ignored_parts(self, node: Node, element: etree._Element) -> None:
        if node.tag in ("label", "attribute", "include", "opsa-mef"):
            return
        if stray := (element.text or "").strip() or "".join((child.tail or "").strip() for child in element):
            self._findings.warn(node.place, f"text inside {node} is ignored: {stray[:40]!r}")
        for key in sorted(node.attributes.keys() - self._attributes_seen):
            self._attributes_seen.add(key)
            if not key.startswith("{"):
                self._findings.warn(node.place, f"the attribute {key!r} is ignored, here and anywhere else")

    def _read(self, path: Path, place: str) -> tuple[str, Path]:
        self._files += 1
        if self._files > MAX_FILES:
            raise refusal(place, f"the model has more than {MAX_FILES:,} files and includes")
        try:
            self._bytes += path.stat().st_size
            if path.is_file() and self._bytes <= MAX_BYTES:
                return read_xml_text(path, MAX_BYTES, self._findings), path.resolve()
        except OSError as error:
            raise refusal(place, f"cannot read {path}: {error.strerror}") from None
        if self._bytes > MAX_BYTES:
            raise refusal(place, f"the model is larger than {MAX_BYTES >> 20} MB")
        raise refusal(place, f"cannot read {path}: not a regular file")

    def _include(self, include: Node, path: Path, depth: int) -> list[Node]:
        place = include.place
        attributes = include.attributes
        target = unquote(attributes.get("href") or attributes.get("file") or "").replace("\\", "/")
        if not target or "\0" in target or re.match(r"[A-Za-z][\w+.-]+:|//", target):
            raise refusal(place, f"<include> takes the path of a local file, not {target!r}")
        if attributes.get("parse", "xml") != "xml":
            raise refusal(place, '<include> is supported only with parse="xml"')
        pointer = _POINTER.fullmatch(attributes.get("xpointer", "xpointer(/*)"))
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


def _tag(element: etree._Element) -> str:
    return element.tag.rpartition("}")[2]


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
