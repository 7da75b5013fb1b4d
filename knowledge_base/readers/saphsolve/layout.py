"""What a SAPHSOLVE file may hold. An unknown key or flag in the logic is refused, as it may change the result."""

import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import orjson
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError
from pydantic_core import ErrorDetails

from knowledge_base.errors import InputError, Problem, printable
from knowledge_base.readers.json_text import without_repeats
from knowledge_base.readers.text import read_text
from knowledge_base.values import NUMERIC, normal_form

_MOST_PROBLEMS = 10
_REPEATED_LISTS = ("faulttreelist", "eventlist")

Id = Annotated[int, NUMERIC]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]
Flag = Annotated[str, StringConstraints(strip_whitespace=True)]
Blank = Literal["", " "]


class _Closed(BaseModel):
    """A part of the logic. Keys typed `object` are the solver's own bookkeeping."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Workspace(_Closed):
    """The phase and the model type. With several, one event would have several values."""

    ph: Literal[1] = 1
    mt: Literal[1] = 1


class EventTree(BaseModel):
    name: Annotated[str, StringConstraints(strip_whitespace=True, max_length=500)] = ""


class Header(BaseModel):
    """Its other keys are counts, and limits of truncation, which an exact result does without."""

    eventtree: EventTree = EventTree()
    workspacepair: Workspace = Workspace()


class System(_Closed):
    """The name of a fault tree."""

    id: Id
    name: Name
    compflag: Blank = ""
    gateflag: Blank = ""
    gatet: Flag = ""
    gateid: object = None
    gateorig: object = None
    gatepos: object = None
    eventid: object = None
    gatecomp: object = None
    comppos: object = None
    bddsuccess: object = None
    done: object = None


class TreeHeader(_Closed):
    ftid: Id
    gtid: Id
    evid: Id
    defflag: Literal[0] = 0
    numgates: object = None


class TreeGate(_Closed):
    """Its id holds within its fault tree only. A tree without gates may list one that is empty."""

    gateid: int | None = None
    gatetype: str = ""
    numinputs: int | None = None
    gateinput: tuple[int, ...] = ()
    eventinput: tuple[int, ...] = ()
    compgateinput: tuple[int, ...] = ()
    compeventinput: tuple[int, ...] = ()


class FaultTree(_Closed):
    ftheader: TreeHeader
    gatelist: list[TreeGate] | None = None

    @cached_property
    def gates(self) -> list[TreeGate]:
        return [each for each in self.gatelist or () if each.model_fields_set]


class Sequence(_Closed):
    seqid: Id
    initid: Id
    logiclist: tuple[Id, ...]
    numlogic: Id | None = None
    etid: object = None
    qmethod: object = None
    qpasses: object = None
    blocksize: object = None


class Event(_Closed):
    """SAPHIRE has already turned its failure model, `calctype`, into `value`."""

    id: Id
    name: Name
    value: Annotated[float, Field(ge=0), NUMERIC]
    corrgate: Id = 0
    initf: Flag = ""
    processf: Flag = ""
    calctype: Annotated[Flag, Field(coerce_numbers_to_str=True)] = ""
    evworkspacepair: Workspace = Workspace()

    @cached_property
    def known_as(self) -> str:
        return normal_form(self.name)


class Export(_Closed):
    """Some sequences of one event tree, with the fault trees and events as its flags leave them."""

    header: Header
    sysgatelist: list[System]
    faulttreelist: list[FaultTree]
    sequencelist: list[Sequence] = []
    eventlist: list[Event]


class _File(_Closed):
    version: Literal["1.0"] = "1.0"
    saphiresolveinput: Export


class Exports:
    """Reads the files of one model. They repeat most fault trees and events, so equal ones become one object."""

    def __init__(self, warnings: list[Problem]) -> None:
        self._warnings = warnings
        self._known: dict[str, dict[bytes, object]] = {name: {} for name in _REPEATED_LISTS}  # By their JSON.

    def read(self, path: Path) -> Export:
        data = _decoded(read_text(path, warnings=self._warnings), path)
        if not isinstance(data, dict) or "saphiresolveinput" not in data:
            raise InputError(Problem(str(path), "not a SAPHSOLVE input file (.JSInp): it has no 'saphiresolveinput'"))
        texts = {name: self._put_in_known(data["saphiresolveinput"], name) for name in _REPEATED_LISTS}
        try:
            export = _File.model_validate(data).saphiresolveinput
        except ValidationError as error:
            details = error.errors(include_url=False)[:_MOST_PROBLEMS]
            raise InputError(*(Problem(str(path), _explain(detail)) for detail in details)) from None
        for name, known in self._known.items():
            known.update(zip(texts[name], getattr(export, name), strict=False))
        return export

    def _put_in_known(self, export: Any, name: str) -> list[bytes]:
        """Replace the entries of one list that have been checked before. Return the JSON of each."""
        try:
            texts = [orjson.dumps(entry) for entry in export[name]]
        except (KeyError, TypeError):  # Validation says what is wrong.
            return []
        if isinstance(export[name], list):
            export[name] = list(map(self._known[name].get, texts, export[name]))
        return texts


def _decoded(text: str, path: Path) -> object:
    """orjson is quick, but drops a repeated key in silence. A colon is then lost too, and `json` names the fault."""
    with suppress(orjson.JSONDecodeError, orjson.JSONEncodeError):
        data = orjson.loads(text)
        if orjson.dumps(data).count(b":") == text.count(":"):
            return data
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(Problem(f"{path}:{error.lineno}", f"cannot read the JSON: {error.msg}")) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Problem(str(path), f"cannot read the JSON: {error}")) from None


def _explain(detail: ErrorDetails) -> str:
    steps = (f"[{key}]" if isinstance(key, int) else f".{printable(key)}" for key in detail["loc"])
    keys = "".join(steps).removeprefix(".saphiresolveinput").lstrip(".")
    value = repr(detail["input"])[:40]
    match detail["type"]:
        case "missing":
            return f"{keys} is missing"
        case "extra_forbidden":
            return f"{keys} is not understood, and cannot be skipped, as it may change the result"
        case "literal_error":
            return f"{keys} = {value} is not understood, and cannot be skipped, as it may change the result"
        case _:
            return f"{keys} = {value}: {detail['msg'][0].lower()}{detail['msg'][1:]}"
