"""From SAPHSOLVE files to a model. An event at 0 or 1 is a flag of its file, and is folded into that file's gates."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path

from knowledge_base.graph import inputs_first
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.psa_model import Placeholder, PsaEvent, PsaModel
from knowledge_base.readers.saphsolve.fault_tree import OrderedTree, Step, by_id, find, not_understood
from knowledge_base.readers.saphsolve.gates import IGNORED, Operand
from knowledge_base.readers.saphsolve.layout import Event, Export, Exports, Sequence
from knowledge_base.readers.saphsolve.model import Model

MAX_BYTES = 512 * 2**20

_TREE_BITS = 18
_FAILS = 1  # What a sequence's entry holds above the fault tree's id.
_WORKS = 1 | 1 << 13
_SOLVED_BY_LOGIC = ("", "I", "W", "Z")  # These process flags only say how SAPHIRE approximates a success.
_INITIATOR_PREFIXES = ("IE-", "IE_", "IEFT")


def read_saphsolve(
    paths: Iterable[Path], frequencies: Mapping[str, float] | None, is_kept: Callable[[str], bool]
) -> PsaModel:
    """A sequence is named TREE.NUMBER. Files without sequences give their fault trees.

    The other arguments are those of `read_psa_files`.
    """
    model = Model(frequencies or {}, cache(is_kept))
    exports = Exports(model.warnings)
    findings = Findings()
    size = 0
    for path in paths:
        size += path.stat().st_size if path.is_file() else 0
        if size > MAX_BYTES:
            raise refusal(str(path), f"the model is larger than {MAX_BYTES >> 20} MB")
        with findings.collecting():
            _File(exports.read(path), str(path), model).add()
    findings.raise_errors()
    return model.finished()


class _File:
    """Adds one file to the model."""

    def __init__(self, export: Export, place: str, model: Model) -> None:
        self._sequences = export.sequencelist
        self._title = export.header.eventtree.name
        self._place = place
        self._model = model
        self._gates = model.gates
        self._events = by_id("event", ((each.id, each) for each in export.eventlist), place)
        self._systems = by_id("system", ((each.id, each) for each in export.sysgatelist), place)
        self._trees = by_id("fault tree", ((each.ftheader.ftid, each) for each in export.faulttreelist), place)
        # A fault tree with gates has an event, by which other trees use it.
        self._tree_of = {tree.ftheader.evid: number for number, tree in self._trees.items() if tree.gates}
        self._tops: dict[int, Operand] = {}  # By fault tree.
        self._operands: dict[int, Operand] = {}  # By event.

    def add(self) -> None:
        order, cycles = inputs_first({str(number): self._transfers(number) for number in self._trees})
        if cycles:
            raise refusal(self._place, f"fault trees form a cycle: {next(iter(cycles.values()))}")
        for number in map(int, order):
            self._tops[number] = self._fault_tree(number)
        for sequence in self._sequences:
            self._add_sequence(sequence)
        if not self._sequences:
            for number in self._trees:
                self._add_top(number)

    def _add_top(self, number: int) -> None:
        name = self._system_name(number)
        top = self._tops[number]
        if top is IGNORED:
            raise refusal(self._place, f"the fault tree {name!r} holds nothing but ignored events")
        if top == name or self._model.add_target(name, self._gates.conjunction([top], self._place), self._place):
            self._model.tops.append(name)

    def _add_sequence(self, sequence: Sequence) -> None:
        if not self._title:
            raise refusal(self._place, "header.eventtree.name is missing")
        if sequence.numlogic not in (None, len(sequence.logiclist)):
            raise refusal(self._place, f"sequence {sequence.seqid} does not list its {sequence.numlogic} entries")
        initiator = find("event", self._events, sequence.initid, self._place)
        frequency = self._model.frequencies.get(initiator.known_as, initiator.value / HOURS_PER_YEAR)
        self._model.add_event(initiator.known_as, PsaEvent.initiator(frequency), self._place)
        operands: list[Operand] = [initiator.known_as]
        for entry in sequence.logiclist:
            outcome, number = _outcome_and_tree(entry)
            if outcome not in (_FAILS, _WORKS) or not -(2**31) <= entry < 2**32:
                raise not_understood(self._place, f"the entry {entry} in the logiclist of sequence {sequence.seqid}")
            top = find("fault tree", self._tops, number, self._place)
            operands.append(top if outcome == _FAILS else self._gates.negation(top, self._place))
        name = f"{self._title}.{sequence.seqid}"
        if self._model.add_target(name, self._gates.conjunction(operands, self._place), self._place):
            self._model.sequences[self._title].append(name)
        if initiator.value == 1:
            self._model.note_beginning(initiator.known_as, self._placeholder(sequence))

    def _placeholder(self, sequence: Sequence) -> Placeholder | None:
        """The fault tree with whose failure a sequence begins, if that tree gives a frequency and not a probability."""
        if not sequence.logiclist:
            return None
        outcome, number = _outcome_and_tree(sequence.logiclist[0])
        top = self._tops[number]
        if outcome != _FAILS or not isinstance(top, str):
            return None
        name = self._system_name(number)
        events = [self._events[each] for each in self._ordered(number).events if each not in self._tree_of]
        frequencies = [each.known_as for each in events if _is_frequency(each)]
        if not (frequencies or name.startswith(_INITIATOR_PREFIXES)):
            return None
        return Placeholder(fault_tree=name, top=top, frequencies=tuple(frequencies))

    def _system_name(self, number: int) -> str:
        return find("system", self._systems, number, self._place).name

    def _stem(self, number: int) -> str:
        """What the names of a fault tree's gates begin with."""
        return f"{self._title}.{self._system_name(number)}".lstrip(".")

    def _ordered(self, number: int) -> OrderedTree:
        if not self._trees[number].gates:
            return OrderedTree(steps=[], events=(self._trees[number].ftheader.evid,))
        return self._model.ordered(self._trees[number], self._stem(number), self._place)

    def _transfers(self, number: int) -> list[str]:
        """The fault trees that this one uses, through the events that stand for them."""
        return [str(self._tree_of[each]) for each in self._ordered(number).events if each in self._tree_of]

    def _fault_tree(self, number: int) -> Operand:
        header = self._trees[number].ftheader
        if not self._trees[number].gates:
            return self._event(header.evid)
        self._check_process_flags(number)
        stem = self._stem(number)
        done: dict[int, Operand] = {}
        for step in self._ordered(number).steps:
            done[step.id] = self._gate(step, stem, done)
        return done[header.gtid]

    def _check_process_flags(self, number: int) -> None:
        system = find("system", self._systems, number, self._place)
        event = self._events.get(self._trees[number].ftheader.evid)
        for flag in (system.gatet, event.processf if event else ""):
            if flag not in _SOLVED_BY_LOGIC:
                raise not_understood(self._place, f"the process flag {flag[:20]!r} of the fault tree {system.name!r}")

    def _gate(self, step: Step, stem: str, done: Mapping[int, Operand]) -> Operand:
        operands = (*map(done.__getitem__, step.gates), *map(self._event, step.events))
        if step.negated_gates or step.negated_events:
            negated = (*map(done.__getitem__, step.negated_gates), *map(self._event, step.negated_events))
            operands += tuple(self._gates.negation(each, self._place) for each in negated)
        return self._gates.combined(step, operands, stem, self._place)

    def _event(self, number: int) -> Operand:
        if number not in self._operands:
            if number in self._tree_of:
                return self._tops[self._tree_of[number]]
            self._operands[number] = self._basic_event(find("event", self._events, number, self._place))
        return self._operands[number]

    def _basic_event(self, event: Event) -> Operand:
        name = event.known_as
        if name == "<PASS>" or event.calctype == "I":
            self._model.flags.add(name)
            return IGNORED
        self._check_value(event)
        if event.value == 1 or (event.value == 0 and not self._model.is_kept(name)):
            self._model.flags.add(name)
            return event.value == 1
        self._model.add_constant(name, event.value, self._place)
        return name

    def _check_value(self, event: Event) -> None:
        if event.initf:
            raise not_understood(self._place, f"the initiating event {event.name!r} inside a fault tree")
        if event.value > 1:
            raise refusal(self._place, f"the probability of {event.name!r} must be from 0 to 1, not {event.value:g}")
        if event.calctype in ("T", "F") and event.value != (event.calctype == "T"):
            what = f"the value {event.value:g} of the flag {event.name!r}, set {event.calctype},"
            raise not_understood(self._place, what)


def _outcome_and_tree(entry: int) -> tuple[int, int]:
    return divmod(entry % 2**32, 1 << _TREE_BITS)


def _is_frequency(event: Event) -> bool:
    """SAPHIRE's calculation type N is a frequency. One that it derives, as for a common cause, shows only by name."""
    return event.calctype == "N" or event.name.startswith(_INITIATOR_PREFIXES)
