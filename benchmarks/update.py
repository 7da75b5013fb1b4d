"""One exact update of a fault tree, beside SCRAM's in-process cost. PHF_OUTSIDE_CASES names the trees' folder."""

import argparse
import importlib
import os
import sys
import tempfile
import timeit
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from tabulate import tabulate

from benchmarks.fault_trees import is_chosen
from knowledge_base.readers.open_psa import read_model
from monitor.loading.compiling import compile_logic
from tests.support import scram

_FLOOR = 50e-6  # trees that SCRAM updates faster than this are left out
_SAMPLE_SECONDS = 0.3
_DEVIATE = '<uniform-deviate><float value="0.005"/><float value="0.015"/></uniform-deviate>'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="the trees whose file names hold one of these; default: all but das9701"
    )
    names = parser.parse_args().names
    if not (scram.INSTALLED and os.environ.get("PHF_OUTSIDE_CASES")):
        sys.exit("this benchmark needs scram and PHF_OUTSIDE_CASES")
    importlib.import_module("numba")  # as the daemon has; until then small trees are interpreted
    rows, ratios = [], []
    for path, target, _ in scram.reference_rows(Path(os.environ["PHF_OUTSIDE_CASES"])):
        if not is_chosen(path, names):
            continue
        model = read_model([path])
        logic, chances = compile_logic(model.gates, [target]), model.probabilities()
        p = np.array([chances[name] for name in logic.variables])
        # Every probability moves each time, since a pass keeps what has not.
        names_in_use = {"update": logic.probabilities, "p": p, "np": np}
        ours = _seconds_per_call(timeit.Timer("np.multiply(p, 1 - 1e-12, p); update(p)", globals=names_in_use))
        theirs = _scram_seconds(path, target, min(logic.support(0)), round(_SAMPLE_SECONDS / (30 * ours)))
        if theirs >= _FLOOR:
            ratios.append(theirs / ours)
            rows.append([path.stem, f"{logic.node_count:,}", f"{ours * 1e6:,.1f}", f"{theirs * 1e6:,.0f}", ratios[-1]])
    if ratios:
        rows.append(["geometric mean", "", "", "", geometric_mean(ratios)])
    print(tabulate(rows, ["tree", "nodes", "µs", "SCRAM µs", "times faster"], "github", floatfmt=".1f"))


def _seconds_per_call(timer: timeit.Timer) -> float:
    """The mean over one stretch, as for SCRAM, once the kernel is loaded."""
    timer.timeit(3)
    calls = max(round(_SAMPLE_SECONDS / (timer.timeit(10) / 10)), 10)
    return timer.timeit(calls) / calls


def _scram_seconds(path: Path, target: str, event: str, trials: int) -> float:
    """With one uncertain event, each Monte Carlo trial is one update."""
    trials = min(max(trials, 20), 200 if path.parent.name == "pwr" else 5000)
    with tempfile.TemporaryDirectory() as folder:
        uncertain = scram.rewrite(path, Path(folder) / path.name, {event: _DEVIATE})
        report = scram.report(uncertain, "--uncertainty", "true", "--num-trials", str(trials))
    return float(report.findtext(f".//calculation-time[@name='{target}']/uncertainty")) / trials


if __name__ == "__main__":
    main()
