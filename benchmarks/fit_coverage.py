"""How often the 90 % intervals of `fit PLANT EVENTS` hold a truth that is drawn from its prior.

It takes about twelve minutes, so `make bench` leaves it out. Run it with `python -m benchmarks.fit_coverage`.
"""

import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import stats
from tabulate import tabulate

from tests.support.fleets import DESIGNS, SHAPES, SIZES, coverage_runs

RUNS = {12: 400, 40: 300, 200: 120}
SEED = 1


def main():
    cells = {}
    for kind in SHAPES:
        for design in DESIGNS:
            for size in SIZES:
                cells[kind, design, size] = coverage_runs(kind, design, size, RUNS[size], SEED)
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
    print(f"{time.process_time():.0f} s of processor time")


def _in_percent(runs):
    return ", ".join(f"{100 * share:.1f}" for share in runs.mean(axis=0))


def _pooled(cells):
    """With its standard error. The two intervals of one run are not independent, so a run counts once."""
    by_run = np.concatenate([runs.mean(axis=1) for runs in cells])
    return f"{100 * by_run.mean():.1f} ± {100 * stats.sem(by_run):.1f} % of {len(by_run)} runs"


if __name__ == "__main__":
    main()
