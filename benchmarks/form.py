"""One FORM solve without the cross-check, beside pystra and OpenTURNS (`pip install pystra openturns`).

Each peer gets exact gradients and the fastest of its solvers that reaches the same β. Times are the least CPU time
of several rounds. "Solve" starts from a model already built; "build and solve" from the problem's description.
Like the peers, these use one starting point. "All starts" is our whole search beside their single solve.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import openturns as ot
import pystra

from monitor.assessors.asmram.form import Search, iterate
from monitor.assessors.asmram.inputs import read

Variables = dict[str, tuple[str, float, float]]
Solver = Callable[[], float]

# All three are linear in their variables: a coefficient for each, then its family, mean and standard deviation.
PROBLEMS: dict[str, tuple[list[float], Variables]] = {
    "R-S": ([1, -1], {"R": ("normal", 4, 1), "S": ("normal", 2, 1)}),
    "axial beam": ([1, -1 / (100 * math.pi)], {"R": ("lognormal", 300, 30), "F": ("normal", 75000, 5000)}),
    "RP8": (
        [1, 2, 2, 1, -5, -5],
        {
            **dict.fromkeys(("x1", "x2", "x3", "x4"), ("lognormal", 120, 12)),
            "x5": ("lognormal", 50, 10),
            "x6": ("lognormal", 40, 8),
        },
    ),
}


def formula(coefficients: list[float], variables: Variables) -> str:
    return " + ".join(f"({c!r})*{name}" for c, name in zip(coefficients, variables, strict=True))


def ours(coefficients: list[float], variables: Variables, all_starts: bool = False) -> Solver:
    laws = {name: {"distribution": law, "mean": mean, "std": std} for name, (law, mean, std) in variables.items()}
    _, state = read({"limit_state": formula(coefficients, variables), "variables": laws})
    random = np.random.default_rng(0) if all_starts else None

    def solve() -> float:
        with np.errstate(all="ignore"):
            point = Search(state, random).nearest if all_starts else iterate(state, np.zeros(state.size))
        return point.beta if point else math.nan

    return solve


def with_openturns(optimiser: Any, coefficients: list[float], variables: Variables) -> Solver:
    joint = ot.JointDistribution(
        [
            ot.Normal(mean, std) if law == "normal" else ot.LogNormalMuSigma(mean, std).getDistribution()
            for law, mean, std in variables.values()
        ]
    )
    function = ot.SymbolicFunction(list(variables), [formula(coefficients, variables)])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0.0)
    solver = optimiser()
    solver.setStartingPoint(joint.getMean())
    form = ot.FORM(solver, event)

    def solve() -> float:
        form.run()
        return float(form.getResult().getHasoferReliabilityIndex())

    return solve


def with_pystra(mode: str, coefficients: list[float], variables: Variables) -> Solver:
    model, options = pystra.StochasticModel(), pystra.AnalysisOptions()
    for name, (law, mean, std) in variables.items():
        model.addVariable((pystra.Normal if law == "normal" else pystra.Lognormal)(name, mean, std))
    options.setPrintOutput(False)
    options.setDiffMode(mode)
    gradient = np.array(coefficients, float)[:, None]

    def function(**x: Any) -> Any:
        value = sum(c * x[name] for c, name in zip(coefficients, variables, strict=True))
        return (value, gradient) if mode == "ddm" else value

    form = pystra.Form(stochastic_model=model, limit_state=pystra.LimitState(function), analysis_options=options)

    def solve() -> float:
        form.run()
        return float(form.getBeta())

    return solve


PEERS = {
    "OpenTURNS": [partial(with_openturns, optimiser) for optimiser in (ot.AbdoRackwitz, ot.SQP, ot.Cobyla)],
    "pystra": [partial(with_pystra, mode) for mode in ("ddm", "ffd")],
}


def microseconds(work: Solver) -> float:
    rounds = []
    for _ in range(5):
        start, count = time.process_time(), 0
        while (elapsed := time.process_time() - start) < 0.04:
            work()
            count += 1
        rounds.append(elapsed / count * 1e6)
    return min(rounds)


def rows() -> Iterator[str]:
    for name, problem in PROBLEMS.items():
        beta = ours(*problem)()
        right = [
            [partial(b, *problem) for b in builds if abs(b(*problem)() - beta) < 1e-3] for builds in PEERS.values()
        ]
        if not all(right):
            raise SystemExit(f"{name}: a peer does not find β = {beta:.4f}")
        for work in ("solve", "build and solve", "all starts"):
            mine, *theirs = (
                min(microseconds((lambda b=build: b()()) if "build" in work else build()) for build in builds)
                for builds in ([partial(ours, *problem, work == "all starts")], *right)
            )
            times = " | ".join(f"{figure:,.0f}" for figure in (mine, *theirs))
            yield f"| {name} | {work} | {beta:.4f} | {times} | {min(theirs) / mine:.1f}× |"


def main() -> None:
    ot.TBB.Disable()  # idle threads would count against it
    print(f"| FORM | work | β | ours (µs) | OpenTURNS {ot.__version__} | pystra {pystra.__version__} | faster by |")
    print("|---|---|--:|--:|--:|--:|--:|", *rows(), sep="\n")


if __name__ == "__main__":
    main()
