"""From SAPHSOLVE files to a model. Events are the same across files by name; an event at 0 or 1 is its file's flag."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from knowledge_base.errors import InputError, Problem
from knowledge_base.graph import inputs_first
from knowledge_base.plant import BasicEvent, Constant, Gate
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.model import PsaEvent, PsaModel
from knowledge_base.readers.saphsolve.gates import Gates, Operand
from knowledge_base.readers.saphsolve.layout import Event, Export, Sequence, TreeGate, read_export

T = TypeVar("T")

MAX_BYTES = 512 * 2**20
ALL_SEQUENCES = "all sequences"

_TREE_BITS = 18
_FAILS, _WORKS = 1, 1 | 1 << 13  # what a sequence's entry holds above the fault tree's id
_VOTE = re.compile(r"(\d{1,4})/(\d{1,4})", re.ASCII)
_SOLVED_BY_LOGIC = ("", "I", "W", "Z")  # these process flags only say how SAPHIRE approximates a success


def read_saphsolve(paths: Iterable[Path], frequencies: Mapping[str, float] | None = None) -> PsaModel:
    """A sequence is named TREE.NUMBER. Files without sequences give their fault trees.

    `frequencies`, per hour, are for initiating events, and come before the files' own.
    """
    model, findings, size = _Model(frequencies or {}), Findings(), 0
    warnings: list[Problem] = []
    for path in paths:
        if (size := size + (path.stat().st_size if path.is_file() else 0)) > MAX_BYTES:
            raise refusal(str(path), f"the model is larger than {MAX_BYTES >> 20} MB")
        with findings.collecting():
            _File(read_export(path, warnings), str(path), model).add()
    findings.raise_errors()
    return model.finished(warnings)


class _Model:
    """What the files have given so far."""

    def __init__(self, frequencies: Mapping[str, float]) -> None:
        self.frequencies, self.gates = frequencies, Gates()
        self.tops: list[str] = []
        self.sequences: defaultdict[str, list[str]] = defaultdict(list)  # by event tree
        self._events: dict[str, PsaEvent] = {}
        self._places: dict[str, str] = {}

    def add_event(self, name: str, event: PsaEvent, place: str) -> str:
        first = self._events.setdefault(name, event)
        if first != event:
            raise refusal(place, f"{name!r} is {_value(event)} here, but {_value(first)} in {self._places[name]}")
        self._places.setdefault(name, place)
        return name

    def add_target(self, name: str, gate: Gate, place: str) -> bool:
        """Return whether it is new."""
        if name not in self.gates.by_name:
            self.gates.add(name, gate, place)
            return True
        if self.gates.by_name[name] != gate:
            raise refusal(place, f"{name!r} is already defined, differently, in {self.gates.places[name]}")
        return False

    def finished(self, warnings: list[Problem]) -> PsaModel:
        sequences = tuple(name for names in self.sequences.values() for name in names)
        groups = dict(self.sequences) | ({ALL_SEQUENCES: list(sequences)} if len(self.sequences) > 1 else {})
        totals = tuple(
            self.gates.add(title, Gate(type="or", inputs=tuple(names)), self.gates.places[names[0]])
            for title, names in groups.items()
        )
        if clashes := self._places.keys() & self.gates.places:
            raise InputError(*(Problem(self._places[n], f"{n!r} names an event and a gate") for n in sorted(clashes)))
        places = self._places | self.gates.places
        targets = (*self.tops, *sequences)
        parts = self._events, targets, places, tuple(warnings)
        initiators = tuple(name for name, event in self._events.items() if event.frequency is not None)
        return PsaModel(self.gates.by_name, {}, *parts, sequences=sequences, totals=totals, initiators=initiators)


class _File:
    """Adds one file to the model."""

    def __init__(self, export: Export, place: str, model: _Model) -> None:
        self._export, self._place, self._model = export, place, model
        self._title = export.header.eventtree.name
        self._events = self._by_id("event", ((each.id, each) for each in export.eventlist))
        self._systems = self._by_id("system", ((each.id, each) for each in export.sysgatelist))
        self._trees = self._by_id("fault tree", ((each.ftheader.ftid, each) for each in export.faulttreelist))
        self._gates = {
            number: self._by_id("gate", ((each.gateid, each) for each in tree.gatelist or () if each.model_fields_set))
            for number, tree in self._trees.items()
        }
        self._tree_of = {tree.ftheader.evid: number for number, tree in self._trees.items() if self._gates[number]}
        self._tops: dict[int, Operand] = {}
        self._operands: dict[int, Operand] = {}

    def add(self) -> None:
        transfers = {str(number): self._transfers(number) for number in self._trees}
        order, cycles = inputs_first(transfers)
        if cycles:
            raise refusal(self._place, f"fault trees form a cycle: {next(iter(cycles.values()))}")
        for number in map(int, order):
            self._tops[number] = self._fault_tree(number)
        for sequence in self._export.sequencelist:
            name = f"{self._title}.{sequence.seqid}"
            if self._model.add_target(name, self._sequence(sequence), self._place):
                self._model.sequences[self._title].append(name)
        for number in () if self._export.sequencelist else self._trees:
            name, top = self._find("system", self._systems, number).name, self._tops[number]
            if top == name or self._model.add_target(
                name, self._model.gates.conjunction([top], self._place), self._place
            ):
                self._model.tops.append(name)

    def _sequence(self, sequence: Sequence) -> Gate:
        if not self._title:
            raise refusal(self._place, "header.eventtree.name is missing")
        if sequence.numlogic not in (None, len(sequence.logiclist)):
            raise refusal(self._place, f"sequence {sequence.seqid} does not list its {sequence.numlogic} entries")
        cause = self._find("event", self._events, sequence.initid)
        initiator = PsaEvent.initiator(self._model.frequencies.get(cause.known_as, cause.value / HOURS_PER_YEAR))
        operands: list[Operand] = [self._model.add_event(cause.known_as, initiator, self._place)]
        for entry in sequence.logiclist:
            outcome, number = divmod(entry % 2**32, 1 << _TREE_BITS)
            if outcome not in (_FAILS, _WORKS) or not -(2**31) <= entry < 2**32:
                raise self._not_understood(f"the entry {entry} in the logiclist of sequence {sequence.seqid}")
            top = self._find("fault tree", self._tops, number)
            operands.append(top if outcome == _FAILS else self._model.gates.negation(top, self._place))
        return self._model.gates.conjunction(operands, self._place)

    def _transfers(self, number: int) -> list[str]:
        """The fault trees that this one uses, through the events that stand for them."""
        events = (each for gate in self._gates[number].values() for each in (*gate.eventinput, *gate.compeventinput))
        return [str(self._tree_of[each]) for each in events if each in self._tree_of]

    def _fault_tree(self, number: int) -> Operand:
        header, gates = self._trees[number].ftheader, self._gates[number]
        if not gates:
            return self._event(header.evid)
        system = self._find("system", self._systems, number)
        for flag in (system.gatet, self._events[header.evid].processf if header.evid in self._events else ""):
            if flag not in _SOLVED_BY_LOGIC:
                raise self._not_understood(f"the process flag {flag[:20]!r} of the fault tree {system.name!r}")
        inputs = {str(key): [*map(str, (*gate.gateinput, *gate.compgateinput))] for key, gate in gates.items()}
        order, cycles = inputs_first(inputs)
        if cycles:
            raise refusal(self._place, f"gates of {system.name!r} form a cycle: {next(iter(cycles.values()))}")
        done: dict[int, Operand] = {}
        for key in map(int, order):
            done[key] = self._gate(gates[key], f"{self._title}.{system.name}.G{key}".lstrip("."), done)
        return self._find("gate", done, header.gtid)

    def _gate(self, gate: TreeGate, name: str, done: Mapping[int, Operand]) -> Operand:
        operands = [self._find("gate", done, each) for each in gate.gateinput] + [*map(self._event, gate.eventinput)]
        negated = [self._find("gate", done, each) for each in gate.compgateinput]
        negated += map(self._event, gate.compeventinput)
        operands += (self._model.gates.negation(each, self._place) for each in negated)
        if not operands or gate.numinputs not in (None, len(operands)):
            raise refusal(self._place, f"the gate {name} lists {len(operands)} inputs, with numinputs {gate.numinputs}")
        kind = gate.gatetype.strip().lower()
        if kind in ("and", "nand"):
            needed = len(operands)
        elif kind in ("or", "nor"):
            needed = 1
        elif (vote := _VOTE.fullmatch(kind)) and 0 < int(vote[1]) <= int(vote[2]) == len(operands):
            needed = int(vote[1])
        else:
            raise self._not_understood(f"the type {kind[:20]!r} of the gate {name}, with {len(operands)} inputs,")
        result = self._model.gates.at_least(needed, operands, name, self._place)
        return self._model.gates.negation(result, self._place) if kind in ("nand", "nor") else result

    def _event(self, number: int) -> Operand:
        if number in self._tree_of:
            return self._tops[self._tree_of[number]]
        if number not in self._operands:
            self._operands[number] = self._basic_event(self._find("event", self._events, number))
        return self._operands[number]

    def _basic_event(self, event: Event) -> Operand:
        if event.name == "<PASS>" or event.calctype == "I":
            raise self._not_understood(f"the ignored event {event.name!r} in the logic")
        if event.initf:
            raise self._not_understood(f"the initiating event {event.name!r} inside a fault tree")
        if event.value > 1:
            raise refusal(self._place, f"the probability of {event.name!r} must be from 0 to 1, not {event.value:g}")
        if event.calctype in ("T", "F") and event.value != (event.calctype == "T"):
            raise self._not_understood(f"the value {event.value:g} of the flag {event.name!r}, set {event.calctype},")
        if event.value in (0, 1):
            return event.value == 1
        constant = PsaEvent(event.value, "", BasicEvent(model=Constant(probability=event.value)))
        return self._model.add_event(event.known_as, constant, self._place)

    def _by_id(self, kind: str, entries: Iterable[tuple[int | None, T]]) -> dict[int, T]:
        found: dict[int, T] = {}
        for number, entry in entries:
            if number is None:
                raise refusal(self._place, f"a {kind} has no id")
            if (first := found.setdefault(number, entry)) is not entry and first != entry:
                raise refusal(self._place, f"two different {kind}s have the id {number}")
        return found

    def _find(self, kind: str, entries: Mapping[int, T], number: int) -> T:
        if number not in entries:
            raise refusal(self._place, f"the {kind} with id {number} is used, but not defined")
        return entries[number]

    def _not_understood(self, what: str) -> InputError:
        return refusal(self._place, f"{what} is not understood, and cannot be skipped, as it may change the result")


def _value(event: PsaEvent) -> str:
    if event.frequency is None:
        return f"{event.probability:g}"
    return f"{event.frequency * HOURS_PER_YEAR:g} a year"
