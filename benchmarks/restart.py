"""From the start of the process to ready, after kill -9, by the length of the journal; and memory while it grows."""

import json
import random
import signal
import sys
import time
from contextlib import closing
from statistics import median

from benchmarks.common import example_without_repair, megabytes, random_events, report, stage
from tests.support.daemon import EXAMPLE, Plant

LENGTHS = 1000, 20_000, int(sys.argv[1]) if sys.argv[1:] else 100_000
IN_MESSAGE, IN_FLIGHT = 100, 10_000


def main():
    events = random_events(EXAMPLE, LENGTHS[-1], random.Random(1), start=None)
    growth, restarts = [], []
    with stage() as (folder, broker, start), closing(Plant(broker.port, None)) as plant:

        def fill(daemon, first, last):
            for at in range(first, last, IN_MESSAGE):
                plant.client.publish("phf/reactor-7/events", json.dumps(events[at : at + IN_MESSAGE]), 1)
                if (sent := at + IN_MESSAGE) % IN_FLIGHT == 0 or sent == last:
                    daemon.until(lambda sent=sent: daemon.metric("phf_events_applied_total") >= sent, 300)

        def restart(daemon):
            daemon.stop(signal.SIGKILL)
            began = time.perf_counter()
            daemon.start().ready()
            return time.perf_counter() - began

        long = start("--plant", example := example_without_repair(folder), db="long.db")
        for first, last in zip((0, *LENGTHS), LENGTHS, strict=False):
            began = time.perf_counter()
            fill(long, first, last)
            rate, size = (last - first) / (time.perf_counter() - began), (folder / "long.db").stat().st_size / 1e6
            growth.append([f"{last:,}", f"{megabytes(long.process.pid)[0]:.0f}", f"{rate:,.0f}", f"{size:.0f}"])
        restarts.append(median(restart(long) for _ in range(3)))
        long.stop()
        short = start("--plant", example, db="short.db")
        fill(short, 0, LENGTHS[0])
        restarts.append(median(restart(short) for _ in range(3)))
    report("One process, as its journal grows", ["events", "resident MB", "events/s", "database MB"], growth)
    report(
        "Restart after kill -9 (median of 3)",
        [f"{LENGTHS[0]:,} events", f"{LENGTHS[-1]:,} events", "ratio"],
        [[f"{restarts[1]:.2f} s", f"{restarts[0]:.2f} s", f"{restarts[0] / restarts[1]:.2f}×"]],
    )


if __name__ == "__main__":
    main()
