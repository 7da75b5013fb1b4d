"""Compile accident logic within a budget of time and memory."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from knowledge_base.errors import InputError
from knowledge_base.plant import Gate, Plant
from monitor.hazard.bdd import Logic
from monitor.hazard.bdd.builder import OutOfRoomError, build
from monitor.hazard.bdd.tiered_jit import Tiered

_QUIET_SECONDS, _REPORT_SECONDS = 0.5, 0.2


@dataclass(frozen=True)
class Budget:
    seconds: float = 120
    megabytes: float = 1500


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


def compile_plant(
    plant: Plant, budget: Budget = Budget(), progress: Callable[[str], None] | None = None, earlier: bytes = b""
) -> Logic:
    """One target for each accident. `earlier` is the stored logic of a former revision."""
    return compile_logic(*_accident_gates(plant), budget, progress)


def _accident_gates(plant: Plant) -> tuple[dict[str, Gate], list[str]]:
    """The plant's gates with (17) for each accident, and each accident's top. No user's name holds a line break."""
    gates = dict(plant.gates)
    for name, house in plant.house_events.items():
        if house.factor is None:
            gates[name] = Gate(type="and" if house.state else "or", inputs=())
    for name, accident in plant.accidents.items():
        terms = {f"{name}\n{i}": Gate(type="and", inputs=term) for i, term in enumerate(accident.dnf)}
        gates |= terms
        gates[f"{name}\n"] = Gate(
            type="or", inputs=(accident.gate,) if accident.gate else (*terms, *accident.sequences)
        )
    return gates, [f"{name}\n" for name in plant.accidents]


def compile_logic(
    gates: Mapping[str, Gate],
    targets: Sequence[str],
    budget: Budget = Budget(),
    progress: Callable[[str], None] | None = None,
) -> Logic:
    """Any name that is not a gate is a variable. `progress` gets a few lines a second, once compiling takes a while."""
    started = time.monotonic()
    next_report = _QUIET_SECONDS

    def refusal(limit: str) -> InputError:
        names = ", ".join(map(repr, targets[:3])) + (f" and {len(targets) - 3} more" if len(targets) > 3 else "")
        return InputError(
            f"the logic of {names} is too large to compile exactly within the budget of {limit}; "
            "raise the budget, or simplify or split the model"
        )

    def report(stage: str) -> None:
        nonlocal next_report
        elapsed = time.monotonic() - started
        if elapsed > budget.seconds:
            raise refusal(f"{budget.seconds:g} s")
        if progress and elapsed >= next_report:
            next_report = elapsed + _REPORT_SECONDS
            progress(f"compiling, {elapsed:.0f} s: {stage}")

    try:
        variables, diagram = build(gates, targets, budget.megabytes * 1e6, report)
    except OutOfRoomError:
        pass
    except MemoryError:
        raise refusal(f"{budget.megabytes:g} MB, which is more than this machine has free") from None
    else:
        return Logic(variables, targets, diagram)
    raise refusal(f"{budget.megabytes:g} MB")  # out here, the error does not keep the diagrams alive
