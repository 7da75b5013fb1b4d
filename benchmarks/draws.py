"""A band of uncertainty beside SCRAM's Monte Carlo, with every event lognormal, on the trees of the `update` row."""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the commands

from tabulate import tabulate

from benchmarks.fault_trees import is_chosen
from benchmarks.update import _FLOOR, _scram_seconds
from knowledge_base.readers.open_psa import read_model
from monitor.learning.sampling import DRAWS
from monitor.learning.tree_bands import tree_bands
from monitor.loading.compiling import compile_logic, constant_gates
from tests.support import scram

_LOGNORMAL = '<lognormal-deviate><float value="{}"/><float value="3"/><float value="0.95"/></lognormal-deviate>'
_MOST_TRIALS = 2000


def main():
    if not (scram.INSTALLED and os.environ.get("PHF_OUTSIDE_CASES")):
        sys.exit("this benchmark needs scram and PHF_OUTSIDE_CASES")
    rows = []
    for path, target, _ in scram.reference_rows(Path(os.environ["PHF_OUTSIDE_CASES"])):
        if is_chosen(path, sys.argv[1:]):
            with tempfile.TemporaryDirectory() as folder:
                rows += _rows(path, target, Path(folder) / path.name)
    rows.append(["geometric mean", "", "", "", geometric_mean(row[-1] for row in rows)])
    print(tabulate(rows, ["tree", "nodes", "µs a draw", "SCRAM µs", "times faster"], "github", floatfmt=".0f"))


def _rows(path, target, uncertain):
    """Ours is all that follows compiling: drawing, evaluating, and the band with its drivers."""
    chances = {name: each.probability for name, each in read_model([path]).events.items()}
    scram.rewrite(path, uncertain, {name: _LOGNORMAL.format(p) for name, p in chances.items() if 0 < p < 0.1})
    model = read_model([uncertain])
    logic = compile_logic(model.gates | constant_gates(model.house_events), [target])
    tree_bands(model, logic, 8760, None)  # loads the kernels
    start = time.perf_counter()
    tree_bands(model, logic, 8760, None)
    ours = (time.perf_counter() - start) / DRAWS
    trials = min(max(round(0.3 / (200 * ours)), 20), 200 if path.parent.name == "pwr" else _MOST_TRIALS)
    report = scram.report(uncertain, "--uncertainty", "true", "--num-trials", str(trials))
    theirs = float(report.findtext(f".//calculation-time[@name='{target}']/uncertainty")) / trials
    # A trial with all events uncertain takes longer than an update, but not ten times as long.
    if theirs < 10 * _FLOOR and _scram_seconds(path, target, min(logic.support(0)), trials) < _FLOOR:
        return []
    return [[path.stem, f"{logic.node_count:,}", f"{ours * 1e6:,.1f}", f"{theirs * 1e6:,.0f}", theirs / ours]]


if __name__ == "__main__":
    main()
