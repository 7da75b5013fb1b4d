"""Draining a backlog of single-event messages on the example plant, beside a bare receive–commit–acknowledge loop."""

import json
import random
import sqlite3
import time
from contextlib import closing

from benchmarks.common import bare_client, example_without_repair, random_events, report, stage
from tests.support.daemon import EXAMPLE, Plant
from tests.support.servers import eventually

EVENTS = 20_000


def queue(broker, topic, events):
    with closing(Plant(broker.port, None)) as plant:
        for number, event in enumerate(events, 1):
            sent = plant.client.publish(topic, json.dumps(event), 1)
            if number % 1000 == 0 or number == len(events):
                sent.wait_for_publish()


def rate(file, count, before):
    """Rows a second, from the first that is committed to the last."""
    with closing(sqlite3.connect(file)) as database:

        def rows():
            return (database.execute(count).fetchone()[0] or 0) - before

        first, began = eventually(rows, 120), time.perf_counter()
        eventually(lambda: rows() >= EVENTS, 600)
        return (EVENTS - first) / (time.perf_counter() - began)


def measure(plant):
    with stage() as (folder, broker, start):
        daemon = start("--plant", plant(folder))
        daemon.stop()
        with bare_client(broker, folder, "bare/events"):
            pass
        # Each has its own time, between the daemon's stop and its restart.
        events = random_events(EXAMPLE, EVENTS, random.Random(0), time.time_ns() // 1000, seconds_apart=1e-5)
        queue(broker, "bare/events", events)
        with bare_client(broker, folder, "bare/events"):
            floor = rate(folder / "bare.db", "SELECT max(rowid) FROM t", 0)
        queue(broker, "phf/reactor-7/events", events)
        daemon.start()
        ours = rate(folder / "monitor.db", "SELECT max(seq) FROM journal_events WHERE facility_id = 1", 1)
        with closing(sqlite3.connect(folder / "monitor.db")) as database:
            alerts = database.execute("SELECT count(*) FROM alerts").fetchone()[0]
        return ours, floor, alerts


def main():
    rows = []
    for name, plant in ("no repair times", example_without_repair), ("with repair times", lambda _: EXAMPLE):
        ours, floor, alerts = measure(plant)
        rows.append([name, f"{ours:,.0f}", f"{floor:,.0f}", f"{ours / floor:.0%}", alerts])
    headers = ["plant", "events/s", "bare loop", "share", "alerts on the way"]
    report(f"Draining {EVENTS:,} events of all kinds, in an alarm storm", headers, rows)


if __name__ == "__main__":
    main()
