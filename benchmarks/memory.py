"""Many copies of the example plant in one process."""

import json
import random
import sqlite3
import time
from contextlib import closing

from benchmarks.common import megabytes, random_events, report, stage
from tests.support.daemon import EXAMPLE, Plant

EVENTS = 300


def measure(count):
    with stage() as (folder, broker, start), closing(Plant(broker.port, None)) as plant:
        flags = []
        for i in range(count):
            (path := folder / f"{i}.yaml").write_text(EXAMPLE.read_text().replace("reactor-7", f"reactor-{i}"))
            flags += ["--plant", path]
        began = time.perf_counter()
        daemon = start(*flags)
        ready, began = time.perf_counter() - began, time.perf_counter()
        for event in random_events(EXAMPLE, EVENTS, random.Random(1), start=None):
            for i in range(count):
                sent = plant.client.publish(f"phf/reactor-{i}/events", json.dumps(event), 1)
            sent.wait_for_publish()

        with closing(sqlite3.connect(folder / "monitor.db")) as database:
            query = "SELECT count(*) FROM facilities CROSS JOIN journal_events WHERE facility_id = id AND seq = ?"
            daemon.until(lambda: database.execute(query, [EVENTS + 1]).fetchone()[0] == count, 600)
        rate = count * EVENTS / (time.perf_counter() - began)
        return [count, *(f"{each:.0f}" for each in megabytes(daemon.process.pid)), f"{ready:.1f}", f"{rate:,.0f}"]


if __name__ == "__main__":
    headers = ["facilities", "daemon, resident MB", "with its workers, MB", "import and start, s", "events/s in all"]
    report(f"Facilities in one process, after {EVENTS} events each", headers, [measure(n) for n in (1, 10, 100)])
