"""`replay --readings` on a million readings: the time, and whether the memory grows with their number."""

import json
import math
import random
import tempfile
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from benchmarks.common import report
from benchmarks.fault_trees import run
from tests.support.daemon import COMMAND
from tests.support.plants import pumps, write_plant

READINGS = 1_000_000
TAGS = [f"tt{number}" for number in range(4)]
SENSOR = {"factor": "mode", "bands": {"normal": None, "forced": 80}, "deadband": 2, "delay_seconds": 300}
FIRST = datetime.fromisoformat("2025-01-02")


def series(tag, count):
    """A noisy reading every two minutes, which passes 80 once a week. Gives the local time and the value."""
    noise = random.Random(tag)
    for index in range(count):
        value = 70 + 12 * math.sin(2 * math.pi * index / 5040) + noise.gauss(0, 0.3)
        yield FIRST + timedelta(minutes=2 * index), f"{value:.2f}"


def column_for_each_tag(count):
    yield f"Timestamp,{','.join(TAGS)}\n"
    for row in zip(*(series(tag, count // len(TAGS)) for tag in TAGS), strict=True):
        yield f"{row[0][0].isoformat()}Z,{','.join(value for _, value in row)}\n"


def row_for_each_reading(count):
    """A tag at a time, so that all must be sorted."""
    yield "Tag,Timestamp,Value,Quality\n"
    for tag in TAGS:
        yield from (f"{tag},{time.isoformat()}Z,{value},Good\n" for time, value in series(tag, count // len(TAGS)))


def row_for_each_reading_in_local_time(count):
    yield "Tag;Timestamp;Value\n"
    for tag in TAGS:
        for time, value in series(tag, count // len(TAGS)):
            yield f"{tag};{time:%d.%m.%Y %H:%M:%S};{value.replace('.', ',')}\n"


def measure(folder, layout):
    """Each is a whole command in a new process, after a short export has filled the kernels' cache."""
    sensors = {tag: SENSOR | {"topic": tag} for tag in TAGS}
    plant = write_plant(folder, pumps(sensors=sensors, timezone="Asia/Tokyo"))
    export = folder / "export.csv"
    runs = []
    for count in (100, READINGS // 10, READINGS):
        with export.open("w") as file:
            file.writelines(layout(count))
        runs.append(run(*COMMAND, "replay", str(plant), "--readings", str(export), "--json"))
    _, tenth, whole = runs
    modes = [json.loads(line)["situation"]["mode"] for line in whole.output.splitlines() if line.startswith("{")]
    excursions = sum(pair == ("normal", "forced") for pair in pairwise(modes))
    assert excursions == 50, excursions
    result = f"{whole.seconds:.1f} s ({whole.cpu_seconds:.1f} s of CPU)"
    memory = f"{tenth.megabytes:.0f} MB, {whole.megabytes:.0f} MB"
    return [layout.__name__.replace("_", " "), result, memory, "30 s", whole.seconds <= 30]


if __name__ == "__main__":
    layouts = column_for_each_tag, row_for_each_reading, row_for_each_reading_in_local_time
    with tempfile.TemporaryDirectory() as name:
        rows = [measure(Path(name), layout) for layout in layouts]
    report(f"{READINGS:,} readings", ["export", "result", "memory for a tenth, and for all", "aim", "met"], rows)
