"""`evidence` and `fit` on a year of 100,000 events, and `backtest` on the public records of water mains."""

import json
import os
import random
import tempfile
from pathlib import Path

from benchmarks.common import random_events, report
from benchmarks.fault_trees import run
from tests.support.daemon import COMMAND, EXAMPLE
from tests.support.mains import SPLIT, write_mains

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


def mains(folder):
    if not os.environ.get("PHF_OUTSIDE_CASES"):
        return
    paths = write_mains(Path(os.environ["PHF_OUTSIDE_CASES"]).parent / "field-data", folder)
    done = run(*COMMAND, "backtest", *map(str, paths), "--split", SPLIT, "--instant-repairs", "--json")
    gain = json.loads(done.output)["gain"]
    result = f"a gain of {gain:.1f} in {done.seconds:.1f} s ({done.cpu_seconds:.1f} s of CPU)"
    yield ["`backtest` on 2,058 cast-iron mains", result, "270 in 60 s", gain >= 270 and done.seconds <= 60]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        rows = [*journal(Path(name)), *mains(Path(name))]
    report("Learning", ["work", "result", "aim", "met"], rows)
