"""`evidence` and `fit` on a year of 100,000 events, and a band on the whole PWR if PHF_OUTSIDE_CASES holds it."""

import json
import os
import random
import tempfile
import time
from pathlib import Path

from benchmarks.common import random_events, report
from benchmarks.fault_trees import run
from benchmarks.whole_plant import PLANT
from monitor.learning.uncertainty import bands
from monitor.loading import load_plant
from monitor.offline import records, replayed
from tests.support.daemon import COMMAND, EXAMPLE
from tests.support.saphsolve import generic_pwr

EVENTS = 100_000


def journal(folder):
    """Each is a whole command in a new process, after a short history has filled the kernels' cache."""
    events, path = (
        random_events(EXAMPLE, EVENTS, random.Random(1), seconds_apart=8760 * 3600 / EVENTS),
        folder / "a.jsonl",
    )
    failures = sum(event["type"] == "failure" for event in events)
    for command in ("evidence", "fit"):
        for some in (events[:300], events):
            path.write_text("".join(json.dumps(event) + "\n" for event in some))
            done = run(*COMMAND, command, str(EXAMPLE), str(path), "--json")
            assert "families" in json.loads(done.output)
        work = f"`{command}` on {EVENTS:,} events, {failures:,} of them failures"
        yield [work, f"{done.seconds:.1f} s ({done.cpu_seconds:.1f} s of CPU)", "10 s", done.seconds <= 10]


def whole_plant(folder):
    generic_pwr(Path(os.environ["PHF_OUTSIDE_CASES"]), folder)
    (path := folder / "pwr.yaml").write_text(PLANT + "error_factor: 3\n")
    plant = load_plant(path)
    (moment,) = replayed(
        plant, records(plant.plant, [{"type": "confirm", "time": "2026-01-01T00:00:00Z"}]), None, print
    )
    began, cpu = time.perf_counter(), time.process_time()
    (band,) = bands(plant.model, moment.risk).values()
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    figures = f"{365 * band.p05:.2e} to {365 * band.p95:.2e} a year, mean {365 * band.mean:.2e}"
    yield [f"a band on the compiled PWR: {figures}", f"{seconds:.1f} s ({cpu:.1f} s of CPU)", "60 s", seconds <= 60]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        rows = [*journal(Path(name)), *(whole_plant(Path(name)) if os.environ.get("PHF_OUTSIDE_CASES") else ())]
    report("Learning", ["work", "result", "aim", "met"], rows)
