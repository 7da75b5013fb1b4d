"""What a model defines, and which definition a name refers to.

A name is looked up in its own component, then among public names and full paths, then outwards. A top gate is one that
no gate of the same fault tree uses, and a fault tree lends its label to its only top gate.
"""

from collections import defaultdict
from dataclasses import dataclass

from knowledge_base.readers.open_psa.document import MAX_NAME, Node
from knowledge_base.readers.open_psa.findings import Findings, refusal

EVENT_KINDS = ("gate", "basic-event", "house-event")
_KINDS = (
    *(*EVENT_KINDS, "parameter", "CCF-group", "event-tree", "rule"),
    *("initiating-event", "initiating-event-group", "consequence", "consequence-group"),
)


@dataclass(frozen=True)
class Definition:
    kind: str
    name: str
    """Qualified by its path if private."""
    node: Node
    scope: tuple[str, ...]
    """The fault tree and components around it."""
    private: bool


class Definitions:
    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._by_kind: dict[str, dict[str, Definition]] = defaultdict(dict)
        self._by_path: dict[tuple[str, str], Definition] = {}
        self.container_labels: dict[tuple[str, ...], str] = {}

    def __getitem__(self, kind: str) -> dict[str, Definition]:
        return self._by_kind[kind]

    def collect(self, node: Node, scope: tuple[str, ...] = (), private: bool = False) -> None:
        with self._findings.collecting():
            role = node.attributes.get("role")
            if role not in (None, "public", "private"):
                raise refusal(node.place, f"the role of {node} must be 'public' or 'private', not {role!r}")
            private = role == "private" if role else private
            if node.tag in ("opsa-mef", "open-psa", "model-data", "define-fault-tree", "define-component"):
                inner = (*scope, node.name) if node.tag.startswith("define-") else scope
                if inner != scope and node.label:
                    self.container_labels[inner] = node.label
                for child in node.children:
                    self.collect(child, inner, private)
            elif node.tag.startswith("define-") and node.tag.removeprefix("define-") in _KINDS:
                self.add(node.tag.removeprefix("define-"), node, scope, private)
            elif node.tag.startswith("define-"):
                raise node.unsupported("and cannot be skipped, as it may change the result")
            else:
                raise node.unsupported("as a definition")

    def add(self, kind: str, node: Node, scope: tuple[str, ...], private: bool) -> Definition:
        path = ".".join((*scope, node.name))
        if len(path) > MAX_NAME:
            raise refusal(node.place, f"the full path of {node} is longer than {MAX_NAME} characters")
        definition = Definition(kind, path if private else node.name, node, scope, private)
        for rival_kind in EVENT_KINDS if kind in EVENT_KINDS else (kind,):
            if rival := self[rival_kind].get(definition.name) or self._by_path.get((rival_kind, path)):
                if rival.node.origin == node.origin and rival.scope == scope:
                    return rival  # its file is both named and included
                if rival.name == definition.name and _is_copy(definition, rival):
                    return self._by_path.setdefault((kind, path), rival)
                raise refusal(node.place, f"{definition.name!r} is already defined at {rival.node.place}")
        self[kind][definition.name] = self._by_path[kind, path] = definition
        return definition

    def find(self, name: str, kinds: tuple[str, ...], scope: tuple[str, ...]) -> Definition | None:
        """Look in the reference's own container, then among public names and full paths, then outwards."""
        for depth in (len(scope), 0, *range(len(scope) - 1, 0, -1)):
            for kind in kinds:
                found = self._by_path.get((kind, ".".join((*scope[:depth], name))))
                if found := found or (None if depth else self[kind].get(name)):
                    return found
        return None

    def resolve(self, reference: Node, kinds: tuple[str, ...], scope: tuple[str, ...] = ()) -> Definition:
        reference.require_empty()
        if found := self.find(reference.name, kinds, scope):
            return found
        wanted = kinds[0].replace("-", " ") if len(kinds) == 1 else "event"
        if kinds[0] in EVENT_KINDS and (other := self.find(reference.name, EVENT_KINDS, scope)):
            raise refusal(reference.place, f"{reference.name!r} is a {other.kind.replace('-', ' ')}, not a {wanted}")
        known = (name for kind in kinds for name in self[kind])
        raise self._findings.unknown(reference.place, wanted, reference.name, known)


def _is_copy(one: Definition, other: Definition) -> bool:
    """Whether another file says the same. In another container, the names that it uses could mean something else."""
    ours, theirs = ([(n.tag, n.attributes, len(n.children)) for n in each.node.descendants()] for each in (one, other))
    uses_names = any("name" in attributes for _, attributes, _ in ours[1:])
    return (
        ours == theirs and one.node.origin[0] != other.node.origin[0] and (one.scope == other.scope or not uses_names)
    )
