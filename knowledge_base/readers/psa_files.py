"""The files of one model, in either format that is read. Other tools' formats are named in the refusal."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.open_psa import PsaEvent, PsaModel, read_model

_HEAD = 4096
# By name: the format's suffixes, and what gives it away in the first lines.
_OTHER_FORMATS = {
    "a Galileo dynamic fault tree": ((".dft",), r"^\s*toplevel\s+\S.*;"),
    "an FTAP fault tree": ((".ftp", ".ftap"), r"^(ENDTREE|\S+[ \t]+[+*][ \t]+\S+([ \t]+\S+)*)[ \t]*$"),
    "a SAPHIRE MAR-D file": (
        (".mard", ".ftl", ".ftd", ".bei", ".bed", ".bea", ".etl", ".etd"),
        r"^(\^EOS|[^,\n]+,[^,=\n]*=[ \t]*\n\S+[ \t]+(AND|OR|TRAN|\d+/\d+)\b)",
    ),
}


def read_psa_files(
    paths: Iterable[Path], mission_time: float = 8760, frequencies: Mapping[str, float] | None = None
) -> PsaModel:
    """`frequencies`, per hour, are for initiating events, and come before the files' own."""
    heads = {path: _head(path) for path in paths}
    if foreign := [Problem(str(path), cause) for path, head in heads.items() if (cause := _foreign(path, head))]:
        raise InputError(*foreign)
    exports = [path for path, head in heads.items() if head.startswith("{") or path.suffix.lower() == ".jsinp"]
    model = read_model([path for path in heads if path not in exports], mission_time, frequencies)
    if not exports:
        return model
    from knowledge_base.readers.saphsolve import read_saphsolve  # its models take a while to build

    return _joined(model, read_saphsolve(exports, frequencies))


def _head(path: Path) -> str:
    """Enough to tell the format, in any Unicode encoding. The format's own reader says why a file cannot be read."""
    data = b""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                data = file.read(_HEAD)
    return data.replace(b"\0", b"").decode("ascii", "ignore").replace("\r\n", "\n").lstrip()


def _foreign(path: Path, head: str) -> str | None:
    if head.startswith(("<", "{")):
        return None
    by_text = [name for name, (_, sign) in _OTHER_FORMATS.items() if re.search(sign, head, re.MULTILINE)]
    by_suffix = [name for name, (suffixes, _) in _OTHER_FORMATS.items() if head and path.suffix.lower() in suffixes]
    if found := by_suffix or by_text:
        return f"this looks like {found[0]}, which is not read; export it as Open-PSA XML or for SAPHSOLVE (.JSInp)"
    return None


def _joined(first: PsaModel, second: PsaModel) -> PsaModel:
    """The formats share events by name. The first may use one without defining it."""

    def is_same(one: PsaEvent, other: PsaEvent) -> bool:
        return one.probability is None or one.event == other.event.model_copy(update={"label": one.event.label})

    shared = {
        name for name, event in second.events.items() if name in first.events and is_same(first.events[name], event)
    }
    if clashes := sorted(first.places.keys() & second.places.keys() - shared):
        raise InputError(
            *(Problem(second.places[name], f"{name!r} is already defined at {first.places[name]}") for name in clashes)
        )
    parts = {}
    for field in fields(PsaModel):
        one, other = getattr(first, field.name), getattr(second, field.name)
        parts[field.name] = one | other if isinstance(one, dict) else one + other
    return replace(first, **parts)
