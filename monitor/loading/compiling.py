"""Compile accident logic piece by piece, within a budget of time and memory."""

import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from knowledge_base.errors import InputError
from knowledge_base.plant import Frequency, Gate, HouseEvent, Plant
from monitor.bdd import Logic
from monitor.bdd.builder import OutOfRoomError, build
from monitor.bdd.diagram import Diagram
from monitor.bdd.evaluation import Piece
from monitor.bdd.graph import FALSE, read_gates
from monitor.bdd.initiators import Branch
from monitor.bdd.pieces import Cutting, by_initiator, cut_out
from monitor.bdd.tiered_jit import Tiered

_QUIET_SECONDS = 0.5
_REPORT_SECONDS = 0.2
_THREADS = 2  # on any machine, since each has its share of the memory, and the room can decide on a diagram

Progress = Callable[[str], None] | None


@dataclass(frozen=True)
class Budget:
    """What compiling may take."""

    seconds: float = 120
    """Of processor time, for each thread, so that a busy machine refuses no more than an idle one."""
    megabytes: float = 1500
    seconds_spent: float = 0
    """By earlier compilations that share the seconds."""


def load_kernels() -> None:
    """Load, or on a first run compile, what advice needs, so that no alert waits for that."""
    gates = {f"g{i}": Gate(type="atleast", min=2, inputs=("a", "b", "c", "d")[i:]) for i in range(2)}
    logic = compile_logic(gates | {"top": Gate(type="xor", inputs=tuple(gates))}, ["top", "g0"])
    Tiered.compile_from_now_on()
    p = np.full(len(logic.variables), 0.1)
    logic.slopes(p[None], p[None])
    for target in range(len(logic.targets)):
        logic.importance(target, p)
        logic.cut_sets(target, p, 3)


def compile_plant(plant: Plant, budget: Budget = Budget(), progress: Progress = None, earlier: bytes = b"") -> Logic:
    """A target for each accident. `earlier` is a former revision's stored logic, whose diagrams may serve again."""
    initiators = {name for name, event in plant.basic_events.items() if isinstance(event.model, Frequency)}
    known = None
    with suppress(ValueError):  # It only saves time.
        known = Logic.from_bytes(earlier)
    logic = compile_logic(*accident_gates(plant), budget, progress, initiators, known.diagrams if known else None)
    if known and known.is_same_as(logic):
        return known  # It need not be packed again.
    return logic


def accident_gates(plant: Plant) -> tuple[dict[str, Gate], list[str]]:
    """The plant's gates with (17) for each accident, and each accident's top. No user's name holds a line break."""
    gates = plant.gates | constant_gates(plant.house_events)
    for name, accident in plant.accidents.items():
        terms = {f"{name}\n{i}": Gate(type="and", inputs=term) for i, term in enumerate(accident.dnf)}
        gates |= terms
        inputs = (accident.gate,) if accident.gate else (*terms, *accident.sequences)
        gates[f"{name}\n"] = Gate(type="or", inputs=inputs)
    return gates, [f"{name}\n" for name in plant.accidents]


def constant_gates(house_events: Mapping[str, HouseEvent]) -> dict[str, Gate]:
    """For those that follow no factor. As variables they would multiply the diagram by every line-up."""
    constants = {name: house.state for name, house in house_events.items() if house.factor is None}
    return {name: Gate(type="and" if state else "or", inputs=()) for name, state in constants.items()}


def compile_logic(
    gates: Mapping[str, Gate],
    targets: Sequence[str],
    budget: Budget = Budget(),
    progress: Progress = None,
    initiators: Collection[str] = (),
    known: Mapping[str, Diagram] | None = None,
) -> Logic:
    """Any name that is not a gate is a variable. `progress` gets a few lines a second, once compiling takes a while.

    No two `initiators` coincide, so the targets are cut into a piece for each. `known` has diagrams by their keys.
    """
    work = _Work(budget, progress, known or {})
    graph, roots, variables = read_gates(gates, targets)
    forms = by_initiator(graph, roots, [node for node, name in enumerate(variables, 1) if name in initiators])
    names = [repr(name.removesuffix("\n")) for name in targets]
    trunk = cut_out(graph, [form.rest for form in forms])
    work.add(trunk, ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else ""))
    cuttings = {}
    for target, form in enumerate(forms):
        for node, literal in form.given.items():
            if literal != FALSE:
                cuttings[target, node - 1] = cutting = cut_out(graph, [literal])
                work.add(cutting, f"{names[target]} after {variables[node - 1]!r}")
    diagrams = work.run()

    def piece(cutting: Cutting) -> Piece:
        return Piece(cutting.key, diagrams[cutting.key], np.array(cutting.variables, np.intp))

    branches = [Branch(target, initiator, piece(each)) for (target, initiator), each in cuttings.items()]
    return Logic(variables, targets, piece(trunk), branches)


class _StoppedError(Exception):
    """Another thread has failed, or was interrupted."""


class _ThreadTime(threading.local):
    """Each thread's processor time since it first asked. The process's own would include a daemon's live events."""

    def __init__(self) -> None:
        self._first = time.thread_time()

    def seconds(self) -> float:
        return time.thread_time() - self._first


class _Work:
    """Builds each distinct diagram once. The kernels release the GIL, so threads are enough."""

    def __init__(self, budget: Budget, progress: Progress, known: Mapping[str, Diagram]) -> None:
        self._budget = budget
        self._progress = progress
        self._known = known
        self._started = time.monotonic() - budget.seconds_spent  # So that progress goes on where it was.
        self._processor = _ThreadTime()
        self._next_report = _QUIET_SECONDS
        self._cuttings: dict[str, tuple[Cutting, str]] = {}
        self._done: dict[str, Diagram] = {}
        self._stopped = False

    def add(self, cutting: Cutting, title: str) -> None:
        self._cuttings.setdefault(cutting.key, (cutting, title))
        if cutting.key in self._known:
            self._done[cutting.key] = self._known[cutting.key]
        self._report(title, "cutting into pieces")

    def run(self) -> dict[str, Diagram]:
        room = self._budget.megabytes * 1e6
        if len(waiting := self._waiting()) > 1:
            with ThreadPoolExecutor(_THREADS, "compile") as pool:
                try:
                    list(pool.map(lambda key: self._build(key, room / _THREADS), waiting))
                finally:
                    self._stopped = True
            self._stopped = False
        for key in self._waiting():  # what did not fit in a share has all the room
            if not self._build(key, room):
                raise self._refusal(self._cuttings[key][1], f"{self._budget.megabytes:g} MB")
        return self._done

    def _waiting(self) -> list[str]:
        """The largest first, so that the threads end together."""
        keys = [key for key in self._cuttings if key not in self._done]
        return sorted(keys, key=lambda key: -len(self._cuttings[key][0].graph.needed))

    def _build(self, key: str, room: float) -> bool:
        """Return whether it fits. Out here, a refusal does not keep the attempts alive."""
        cutting, title = self._cuttings[key]
        room *= 1 - sum(2 * each.high.nbytes for each in list(self._done.values())) / (self._budget.megabytes * 1e6)
        graph = cutting.graph.copy()  # building adds gates, and a second try must give what a first one would
        try:
            self._done[key] = build(graph, cutting.roots, room, lambda stage: self._report(title, stage))
        except OutOfRoomError:
            return False
        except MemoryError:
            limit = f"{self._budget.megabytes:g} MB, which is more than this machine has free"
            raise self._refusal(title, limit) from None
        return True

    def _report(self, title: str, stage: str) -> None:
        elapsed = time.monotonic() - self._started
        if self._stopped:
            raise _StoppedError
        if self._budget.seconds_spent + self._processor.seconds() > self._budget.seconds:
            raise self._refusal(title, f"{self._budget.seconds:g} s of processor time")
        if self._progress and elapsed >= self._next_report:
            self._next_report = elapsed + _REPORT_SECONDS
            count = f"{len(self._done)} of {len(self._cuttings)} diagrams done; " if len(self._cuttings) > 1 else ""
            self._progress(f"compiling, {elapsed:.0f} s: {count}{stage}")

    def _refusal(self, title: str, limit: str) -> InputError:
        return InputError(
            f"the logic of {title} is too large to compile exactly within the budget of {limit}; "
            "raise it with --max-seconds or --max-megabytes, or simplify or split the model"
        )
