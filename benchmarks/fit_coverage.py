"""How often the 90 % intervals of `fit PLANT EVENTS` hold a truth that is drawn from its prior.

It takes about ten minutes, so `make bench` leaves it out. Run it with `python -m benchmarks.fit_coverage [ROUNDS]`.
Ctrl-C ends it early, with the table of the rounds that are whole.
"""

import os
import sys
import time
from contextlib import suppress

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import stats
from tabulate import tabulate

from tests.support.fleets import DESIGNS, SHAPES, SIZES, coverage_rounds

RUNS_IN_A_ROUND = {12: 10, 40: 8, 200: 4}
ROUNDS = 19
SEED = 1


def main(rounds):
    study = coverage_rounds(RUNS_IN_A_ROUND, SEED)
    cells = None
    with suppress(KeyboardInterrupt):
        for number in range(1, rounds + 1):
            cells = next(study)
            print(f"round {number}, after {time.process_time():.0f} s of processor time", file=sys.stderr)
    if cells:
        _print_table(cells)


def _print_table(cells):
    rows = [
        [kind, design, *(_in_percent(cells[kind, design, size]) for size in SIZES)]
        for kind in SHAPES
        for design in DESIGNS
    ]
    print(tabulate(rows, ["law", "fleet", *(f"{size} units" for size in SIZES)], "github"))
    print()
    for group in (*SHAPES, *DESIGNS, *SIZES):
        print(f"{group}: {_pooled([runs for cell, runs in cells.items() if group in cell])}")
    print(f"all: {_pooled(list(cells.values()))}")
    for name, column in (("scale or rate", 0), ("shape", 1)):
        hits = [runs[:, column] for runs in cells.values() if column < runs.shape[1]]
        chi_square = sum(len(each) * (each.mean() - 0.9) ** 2 / 0.09 for each in hits)
        chance = stats.chi2.sf(chi_square, len(hits))
        print(f"{name}: χ² against 90 % is {chi_square:.1f} over {len(hits)} cells, p = {chance:.2f}")


def _in_percent(runs):
    return ", ".join(f"{100 * share:.1f}" for share in runs.mean(axis=0))


def _pooled(cells):
    """With its standard error. The two intervals of one run are not independent, so a run counts once."""
    by_run = np.concatenate([runs.mean(axis=1) for runs in cells])
    return f"{100 * by_run.mean():.1f} ± {100 * stats.sem(by_run):.1f} % of {len(by_run)} runs"


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else ROUNDS)
