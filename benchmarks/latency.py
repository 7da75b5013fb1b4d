"""Publish → committed → risk received, at 100 messages a second. Every message re-anchors every wearing event."""

import json
import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np

from benchmarks.common import bare_client, repairable_plant, report, stage, wearing_plant
from tests.support.daemon import Plant
from tests.support.plants import write_plant
from tests.support.servers import eventually

RATE, MESSAGES, WARM_UP, ROUNDS, JOURNAL = 100, 500, 50, 3, 15_000
ASKER = """
import sys, time, urllib.request
while True:
    urllib.request.urlopen(urllib.request.Request(sys.argv[1], sys.argv[2].encode() or None)).read()
    print(flush=True)
    time.sleep(0.2)
"""
SLOW = """
import time
from monitor.assessors import Assessment

class Slow:
    def assess(self, inputs):
        end = time.monotonic() + 2
        while time.monotonic() < end:
            pass
        return Assessment({})
"""


def change(name, number):
    return {"id": name, "type": "situation", "factors": {"mode": ("harsh", "normal")[number % 2]}}


def round_trips(broker, topic, answers, rate=RATE, counts=lambda answer: True):
    """Milliseconds for each message, until an answer names it or a later one."""
    sent, answered, run = [], [], time.time_ns()

    def note(_client, _data, message):
        answer = json.loads(message.payload)
        prefix, _, number = (answer.get("event_id") or answer.get("id") or "").partition("-")
        if prefix == str(run):
            answered.extend([time.perf_counter() if counts(answer) else np.nan] * (int(number) + 1 - len(answered)))

    with closing(Plant(broker.port, answers)) as plant:
        plant.client.on_message = note
        began, count = time.perf_counter(), (WARM_UP + MESSAGES) * rate // RATE
        for i in range(count):
            time.sleep(max(began + i / rate - time.perf_counter(), 0))
            event = change(f"{run}-{i}", i)
            sent.append(time.perf_counter())
            plant.client.publish(topic, json.dumps(event), 1)
        eventually(lambda: len(answered) == count)
        plant.client.unsubscribe(answers)
    ms = (np.array(answered) - sent)[WARM_UP * rate // RATE :] * 1000
    return list(ms[~np.isnan(ms)])


def start_a_long_fold(broker, daemon):
    """Lengthen the journal, and retract an early entry."""
    with closing(Plant(broker.port, None)) as plant:
        applied = daemon.metric("phf_events_applied_total")
        events = [change(f"fill{i}", i) for i in range(JOURNAL)]
        for at in range(0, JOURNAL, 100):
            plant.publish("phf/large/events", events[at : at + 100])
        daemon.until(lambda: daemon.metric("phf_events_applied_total") >= applied + JOURNAL)
        plant.publish("phf/large/events", {"type": "retract", "retracts": "fill0"})


@contextmanager
def asking(url, body=""):
    """Another process asks five times a second, from its first answer on."""
    with subprocess.Popen([sys.executable, "-c", ASKER, url, body], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            yield
            assert process.poll() is None
        finally:
            process.kill()


def main():
    times = {}
    with stage() as (folder, broker, start):

        def measure(case, **how):
            times.setdefault(case, []).extend(round_trips(broker, "phf/large/events", "phf/large/risk/loss", **how))

        daemon = start("--plant", write_plant(folder, wearing_plant(1000)))
        with bare_client(broker, folder, "bare/events", "bare/echo"):
            for _ in range(ROUNDS):
                times.setdefault("bare client", []).extend(round_trips(broker, "bare/events", "bare/echo"))
                measure("1,000 wearing events")
        with asking(f"{daemon.url}/metrics"):
            measure("… while scraped 5 times a second")
        plan = {"events": [{"type": "outage", "unit": "e1", "after_hours": 5}], "hours": 720}
        with asking(f"{daemon.url}/api/v1/facilities/large/what-if", json.dumps(plan)):
            measure("… while what-ifs run")
        start_a_long_fold(broker, daemon)
        measure("… while the journal is folded anew", counts=lambda answer: answer["degraded"])
        daemon.stop()

        daemon = start("--plant", write_plant(folder, wearing_plant(1000, error_factor=3)), db="bands.db")
        measure("… while bands are drawn")
        daemon.stop()

        daemon = start("--plant", write_plant(folder, repairable_plant(1000)), db="repairable.db")
        measure("1,000 wearing, repairable events")
        daemon.stop()

        (folder / "slow.py").write_text(SLOW)
        (info := folder / "slow-1.dist-info").mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: slow\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[phf_monitor.assessors]\nslow = slow:Slow\n")
        os.environ["PYTHONPATH"] = str(folder)
        slow = {"slow": {"kind": "slow", "inputs": {"x": {"probability_of": "e0"}}}}
        daemon = start("--plant", write_plant(folder, wearing_plant(1000, assessors=slow)), db="slow.db")
        measure("… with an assessor that takes 2 s")
        daemon.stop()

        start("--plant", write_plant(folder, wearing_plant(10_000)), db="tenfold.db")
        measure("10,000 wearing events, 20 messages a second", rate=RATE // 5)
    floors, rows = np.percentile(times["bare client"], [50, 99]), []
    for case, ms in times.items():
        figures = zip(np.percentile(ms, [50, 99]), floors, strict=True)
        rows.append([case, len(ms), *(f"{each:.1f} ({each / floor:.1f}×)" for each, floor in figures)])
    report("Publish → committed → risk received", ["case", "messages", "median, ms", "p99, ms"], rows)


if __name__ == "__main__":
    main()
