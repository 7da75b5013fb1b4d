"""Read FTAP files (.ftp), as CAFTA writes them for FTREX.

TOP + G1 -C       A gate, its operator and its inputs: + is or, * is and, a number is a vote, and - negates.
G1 * LEAK A
   B              An indented line goes on.
ENDTREE
PROCESS TOP       The gates to compute.
IMPORT
1.0E-02 A         A probability.
4.0E-01 LEAK I    An initiator's frequency a year.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from knowledge_base.errors import Problem, printable
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, Gate
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.psa_model import PsaEvent, PsaModel
from knowledge_base.readers.text import read_text
from knowledge_base.values import normal_form

_OPERATORS: dict[str, Literal["and", "or"]] = {"*": "and", "+": "or"}
_VOTE = re.compile(r"[1-9][0-9]{0,3}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([DE][-+]?[0-9]{1,3})?", re.IGNORECASE)
_WITHOUT_EFFECT = ("LIMIT", "MAXSIZE", "*XEQ")  # Nothing is truncated here, and there is no run to start.
_COMMANDS = ("PROCESS", "IMPORT", *_WITHOUT_EFFECT)
_NO_VALUE = -1  # CAFTA writes this for an event that its database lacks.
_MOST_PROBLEMS = 20


class _Line(NamedTuple):
    place: str
    words: list[str]
    is_indented: bool


def read_ftap(paths: Iterable[Path], frequencies: Mapping[str, float] | None = None) -> PsaModel:
    """`frequencies`, per hour, are for initiating events, and come before the files' own."""
    reader = _Reader(frequencies or {})
    for path in paths:
        with reader.findings.collecting():
            reader.add_file(path)
    reader.findings.raise_errors()
    return reader.finished()


class _Reader:
    """What the files have given so far. Identical definitions in several files are one."""

    def __init__(self, frequencies: Mapping[str, float]) -> None:
        self.findings = Findings()
        self._frequencies = frequencies
        self._gates: dict[str, Gate] = {}
        self._values: dict[str, PsaEvent] = {}
        self._gate_places: dict[str, str] = {}
        self._value_places: dict[str, str] = {}
        self._asked: dict[str, str] = {}  # The gates after PROCESS, with their places.

    def add_file(self, path: Path) -> None:
        lines = list(self._lines(path))
        end = next((i for i, line in enumerate(lines) if line.words[0].upper() == "ENDTREE"), None)
        if end is None:
            raise refusal(str(path), "ENDTREE is missing after the gates, so the file may have been cut short")
        for line in _joined(lines[:end]):
            self._check_patience(path)
            with self.findings.collecting():
                self._add_gate(line)
        command = None
        for line in lines[end + 1 :]:
            self._check_patience(path)
            if line.words[0].upper() in _COMMANDS:
                command = line.words[0].upper()
                line = line._replace(words=line.words[1:])
                if command in _WITHOUT_EFFECT:
                    continue
            with self.findings.collecting():
                self._add_to_command(command, line)

    def finished(self) -> PsaModel:
        self._check_gates()
        inputs = {each: name for name, gate in reversed(self._gates.items()) for each in gate.inputs}
        places = {name: self._gate_places[user] for name, user in inputs.items()}
        places |= {name: place for name, place in self._value_places.items() if name in inputs}
        unvalued = PsaEvent(probability=None, label="", event=BasicEvent())
        events = {name: self._values.get(name, unvalued) for name in sorted(inputs) if name not in self._gates}
        initiators = tuple(name for name, event in events.items() if event.frequency is not None)
        model = PsaModel(
            gates=self._gates,
            house_events={},
            events=events,
            targets=tuple(self._asked or (name for name in self._gates if name not in inputs)),
            places=places | self._gate_places,
            warnings=tuple(self.findings.warnings),
            initiators=initiators,
        )
        initiated = model.holders(initiators)
        model = replace(model, sequences=tuple(name for name in model.targets if name in initiated))
        return _without_unvalued_targets(model)

    def _lines(self, path: Path) -> Iterator[_Line]:
        """Those that are neither empty nor a remark."""
        text = read_text(path)
        for number, line in enumerate(text.split("\n"), 1):
            words = normal_form(line).split()
            if words and not words[0].startswith("**"):
                yield _Line(place=f"{path}:{number}", words=words, is_indented=line[0].isspace())

    def _check_patience(self, path: Path) -> None:
        if len(self.findings.errors) >= _MOST_PROBLEMS:
            raise refusal(str(path), f"only the first {_MOST_PROBLEMS} errors are listed")

    def _add_gate(self, line: _Line) -> None:
        if len(line.words) < 3 or line.words[0].startswith("-"):
            raise refusal(line.place, "expected a gate, its operator and its inputs, as in `G1 + A B`")
        name, operator, *words = line.words
        inputs = tuple(self._input(word, line.place) for word in words)
        if operator in _OPERATORS:
            gate = Gate(type=_OPERATORS[operator], inputs=inputs)
        elif not _VOTE.fullmatch(operator):
            cause = f"the operator {operator[:20]!r} of {printable(name)} is not understood; expected +, * or a number"
            raise refusal(line.place, f"{cause}. A line that goes on from the one above must be indented")
        elif int(operator) > len(inputs) or len(set(inputs)) < len(inputs):
            raise refusal(line.place, f"the vote {printable(name)} needs {operator} or more inputs, each named once")
        else:
            gate = Gate(type="atleast", min=int(operator), inputs=inputs)
        self._define(name, gate, line.place)

    def _input(self, word: str, place: str) -> str:
        name = word.removeprefix("-")
        if not name or name in _OPERATORS or name.startswith("-"):
            raise refusal(place, f"{word[:20]!r} is no input; a gate's own line must not be indented")
        if name == word:
            return name
        negation = f"not {name}"  # No name in these files holds a space.
        self._define(negation, Gate(type="not", inputs=(name,)), place)
        return negation

    def _define(self, name: str, gate: Gate, place: str) -> None:
        if self._gates.setdefault(name, gate) != gate:
            raise refusal(place, f"{name!r} is already defined, differently, at {self._gate_places[name]}")
        self._gate_places.setdefault(name, place)

    def _add_to_command(self, command: str | None, line: _Line) -> None:
        if command == "PROCESS":
            self._asked |= dict.fromkeys(line.words, line.place)
        elif command == "IMPORT" and line.words:
            self._add_value(line)
        elif line.words:
            cause = f"{line.words[0][:40]!r} is not understood, and cannot be skipped, as it may change the result"
            raise refusal(line.place, cause)

    def _add_value(self, line: _Line) -> None:
        number, *words = line.words
        if not _NUMBER.fullmatch(number) or not words or words[1:] not in ([], ["I"], ["i"]):
            found = " ".join(line.words)[:80]
            cause = f"expected a value and a name, as in `1.5E-03 PUMP`, with `I` after an initiator, not {found!r}"
            raise refusal(line.place, cause)
        name = words[0]
        value = float(number.upper().replace("D", "E"))
        if value == _NO_VALUE:
            return
        if len(words) > 1 and 0 <= value < 1e300:
            event = PsaEvent.initiator(self._frequencies.get(name, value / HOURS_PER_YEAR))
        elif not 0 <= value <= 1:
            cause = f"the probability of {name!r} must be from 0 to 1, not {value:g}; `I` after it marks a frequency"
            raise refusal(line.place, cause)
        else:
            event = PsaEvent.constant(value)
            if name.startswith("%"):
                cause = f"{name!r} is named like an initiator but has no `I` after it, so it is read as a probability"
                self.findings.warn(line.place, cause)
        if self._values.setdefault(name, event) != event:
            raise refusal(line.place, f"{name!r} has another value at {self._value_places[name]}")
        self._value_places.setdefault(name, line.place)

    def _check_gates(self) -> None:
        for name, place in self._asked.items():
            if name not in self._gates:
                with self.findings.collecting():
                    raise self.findings.unknown(place, "gate", name, self._gates)
        for name in self._values.keys() & self._gates.keys():
            cause = f"{name!r} has a value, but is a gate at {self._gate_places[name]}"
            self.findings.error(self._value_places[name], cause)
        _, cycles = inputs_first({name: gate.inputs for name, gate in self._gates.items()})
        for name, cycle in cycles.items():
            self.findings.error(self._gate_places[name], f"gates form a cycle: {cycle}")
        self.findings.raise_errors()


def _without_unvalued_targets(model: PsaModel) -> PsaModel:
    """CAFTA lists every top gate of a file, also an unfinished one, which should not keep the others from a result."""
    lacking = model.holders(name for name, event in model.events.items() if event.probability is None)
    targets = tuple(name for name in model.targets if name not in lacking)
    if not targets:
        return model
    warnings = list(model.warnings)
    for name in model.targets:
        if name in lacking:
            cause = f"{name!r} is left out unless it is asked for, since {min(lacking[name])!r} in it has no value"
            warnings.append(Problem(model.places[name], cause, "warning"))
    return replace(model, targets=targets, warnings=tuple(warnings))


def _joined(lines: Iterable[_Line]) -> list[_Line]:
    """Add each indented line to the one above it."""
    joined: list[_Line] = []
    for line in lines:
        if line.is_indented and joined:
            joined[-1].words.extend(line.words)
        else:
            joined.append(line._replace(words=list(line.words)))
    return joined
