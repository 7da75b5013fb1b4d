"""The files of one model, in any format that is read. Other tools' formats are named in the refusal."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from knowledge_base.readers.ftap import read_ftap
from knowledge_base.readers.open_psa import PsaEvent, PsaModel, read_model

_HEAD = 4096
_FTAP_SUFFIXES = (".ftp", ".ftap")
_FTAP_LINE = re.compile(r"^(ENDTREE|\S+[ \t]+[+*]([ \t]+\S+)+)[ \t]*$", re.MULTILINE)
# By name: the format's suffixes, and what gives it away in the first lines.
_OTHER_FORMATS = {
    "a Galileo dynamic fault tree": ((".dft",), r"^\s*toplevel\s+\S.*;"),
    "a SAPHIRE MAR-D file": (
        (".mard", ".ftl", ".ftd", ".bei", ".bed", ".bea", ".etl", ".etd"),
        r"^(\^EOS|[^,\n]+,[^,=\n]*=[ \t]*\n\S+[ \t]+(AND|OR|TRAN|\d+/\d+)\b)",
    ),
}


def read_psa_files(
    paths: Iterable[Path],
    mission_time: float = 8760,
    frequencies: Mapping[str, float] | None = None,
    is_kept: Callable[[str], bool] = lambda name: False,
) -> PsaModel:
    """`frequencies`, per hour, are for initiating events, and come before the files' own.

    An event that `is_kept` stays in the logic, even where a file sets it false.
    """
    heads = {path: _head(path) for path in paths}
    if foreign := [Problem(str(path), cause) for path, head in heads.items() if (cause := _foreign(path, head))]:
        raise InputError(*foreign)
    exports = [path for path, head in heads.items() if head.startswith("{") or path.suffix.lower() == ".jsinp"]
    ftap_files = [path for path, head in heads.items() if path not in exports and _is_ftap(path, head)]
    xml_files = [path for path in heads if path not in (*exports, *ftap_files)]
    model = replace(read_model(xml_files, mission_time, frequencies), has_expressions=bool(xml_files))
    if ftap_files:
        model = _joined(model, read_ftap(ftap_files, frequencies))
    if exports:
        from knowledge_base.readers.saphsolve import read_saphsolve  # Its models take a while to build.

        model = _joined(model, read_saphsolve(exports, frequencies, is_kept))
    return model


def _is_ftap(path: Path, head: str) -> bool:
    if head.startswith("<"):
        return False
    return path.suffix.lower() in _FTAP_SUFFIXES or _FTAP_LINE.search(head) is not None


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
        return f"this looks like {found[0]}, which is not read; export it as Open-PSA, SAPHSOLVE (.JSInp) or FTAP"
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
        one = getattr(first, field.name)
        other = getattr(second, field.name)
        parts[field.name] = one | other if isinstance(one, dict | bool) else one + other
    return replace(first, **parts)
