"""Processor time and added memory at ten times the plant, the journal and the life table."""

import os
import random
import tempfile
import time
from functools import partial
from multiprocessing import SimpleQueue, get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the commands

import monitor
from benchmarks.common import megabytes, random_events, repairable_plant, report
from tests.support.daemon import EXAMPLE
from tests.support.plants import write_plant

OUTAGE = [{"type": "outage", "unit": "e1"}, {"type": "repair", "unit": "e1", "after_hours": 24}]


def on_a_plant(folder, size):
    plant = monitor.load_plant(path := write_plant(folder, repairable_plant(size, error_factor=3)))
    year = random_events(path, 200, random.Random(1), seconds_apart=8760 * 18)
    year += [{"time": year[-1]["time"], "type": "failure", "unit": f"e{i}"} for i in range(size // 12)]
    return {
        "`replay` with repair times": partial(monitor.replay, plant, year),
        "a band": partial(monitor.replay, plant, year[:1], uncertainty=True),
        "`what-if`": partial(monitor.what_if, plant, OUTAGE),
        "`average`": partial(monitor.average, plant, 2),
        "`evidence`": partial(monitor.evidence, plant, year),
        "`fit`": partial(monitor.fit_plant, plant, year),
    }


def on_a_journal(_folder, size):
    plant = monitor.load_plant(EXAMPLE)
    year = random_events(EXAMPLE, size, random.Random(1), seconds_apart=8760 * 3600 / size)
    return {"`evidence`": partial(monitor.evidence, plant, year), "`fit`": partial(monitor.fit_plant, plant, year)}


def on_a_life_table(folder, size):
    lives = map(random.Random(1).weibullvariate, [1000] * size, [2] * size)
    rows = (f"{unit},0,{min(life, 1200):.3f},{int(life < 1200)}\n" for unit, life in enumerate(lives))
    (path := folder / "lives.csv").write_text("unit,start,stop,failed\n" + "".join(rows))
    return {"`fit`": partial(monitor.fit_lives, path)}


def cost(call):
    """In a fork, which has the kernels loaded, and whose peak of memory is its own."""

    def measure():
        before, began = megabytes(os.getpid())[0], time.process_time()
        call()
        answer.put((time.process_time() - began, getrusage(RUSAGE_SELF).ru_maxrss * 1024 / 1e6 - before))

    answer, child = SimpleQueue(), get_context("fork").Process(target=measure)
    child.start(), child.join()
    assert child.exitcode == 0
    return answer.get()


def main():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for what, works, size in (
            ("basic events", on_a_plant, 60),
            ("events in the journal", on_a_journal, 5000),
            ("lives", on_a_life_table, 5000),
        ):
            for call in works(Path(name), size // 5).values():
                call()
            small, large = (
                {work: cost(call) for work, call in works(Path(name), n).items()} for n in (size, 10 * size)
            )
            for work in small:
                (seconds, mb), (more_seconds, more_mb) = small[work], large[work]
                times = f"{seconds:.2f}, {more_seconds:.2f}", f"{more_seconds / seconds:.1f}×"
                rows.append([f"{size:,} and {10 * size:,} {what}", work, *times, f"{mb:.0f}, {more_mb:.0f}"])
    report("Ten times the work", ["size", "work", "seconds", "ratio", "added MB"], rows)


if __name__ == "__main__":
    main()
