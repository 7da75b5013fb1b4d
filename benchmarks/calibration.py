"""A long run of the simulated plant, which `make bench` leaves out. docs/guarantees.md gives the method."""

import argparse
import sys
import time

from tabulate import tabulate

from tests.simulation.calibration import LIVES, MOST_TIMES_HIGH, Score, by_kind, calibrate
from tests.simulation.release_rules import FAULTS


def print_table(subject, scores):
    rows = [
        [name, score.accidents, score.forecast, score.times_high, score.chance_of_so_many]
        for name, score in scores.items()
    ]
    headings = [subject, "Accidents", "Forecast", "Forecast ÷ accidents", "Chance of so many"]
    print(tabulate(rows, headings, tablefmt="github", floatfmt=("", "", ".0f", ".2f", ".2g")), end="\n\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, default=9, help="how many times as long as the run in the tests")
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()

    scores = {system: calibrate(system, lives * arguments.times, arguments.seed) for system, lives in LIVES.items()}
    kinds = by_kind(scores.values())
    total = sum(kinds.values(), Score())
    parts = {f"{system.__name__}, {kind}": score for system in scores for kind, score in scores[system].items()}
    print_table("Kind of state", kinds | {"all": total})
    print_table("System", parts)

    faults = {
        f"{rule.__name__}, {kind}": calibrate(system, LIVES[system], arguments.seed, shown=rule)[kind]
        for rule, system, kind in FAULTS
    }
    print_table("Rule of release 0.2", faults)
    print(f"This took {time.process_time():.0f} s of processor time.")

    misses = [f"low in {name}" for name, score in (kinds | parts).items() if score.is_low]
    misses += [f"not caught: {name}" for name, score in faults.items() if not score.is_low]
    if total.times_high > MOST_TIMES_HIGH:
        misses.append("too high in all")
    sys.exit("; ".join(misses) or 0)


if __name__ == "__main__":
    main()
