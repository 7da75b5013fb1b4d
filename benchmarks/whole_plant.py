"""The generic PWR from its SAPHSOLVE files to a live figure. PHF_OUTSIDE_CASES names the folder that holds it."""

import json
import os
import random
import sys
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from queue import SimpleQueue
from statistics import median

import numpy as np

from benchmarks.common import bare_client, megabytes, report, stage
from benchmarks.fault_trees import run
from knowledge_base.plant import Frequency
from knowledge_base.quantities import HOURS_PER_YEAR
from knowledge_base.sql import revisions
from monitor.bdd import Logic
from monitor.hazard.assessment import RiskModel
from monitor.hazard.transitions import initial_state
from monitor.journal.database import opened
from monitor.learning.uncertainty import bands
from monitor.loading.plant import build_model
from tests.support.daemon import COMMAND, Daemon, Plant, patched
from tests.support.saphsolve import generic_pwr

PLANT = """
facility: pwr
horizon: {hours: 24}
fault_trees: ["*.JSInp"]
accidents: {core_damage: {sequences: ["*"], threshold: 1e-3/yr, risk_budget: 1e-6}}
"""
DIESEL, OUTAGES, TOLERANCE, IDLE_SECONDS, TICK = "EPS-DGN-FS-DGNA", 40, 1e-5, 5, 0.1
JOBS, WEEKS, SHARE = 200, 4, 0.25  # Each wait may take this share of the first import.
BATTERIES = "DCP-BAT-CF-ALL"  # its outage raises the alarm, and the alert carries advice
COLUMNS = {"damage_per_year": (), "with_diesel_a_out": (DIESEL,)}
# Notes each pass over a diagram, in a file for each process. The toy with which kernels are loaded is left out.
COUNTING = """
import os
from monitor.bdd import evaluation

def counted(function):
    def call(diagram, *arguments):
        if len(diagram.high) > 20:
            with open({path!r} + str(os.getpid()), "a") as file:
                file.write(".")
        return function(diagram, *arguments)
    return call

evaluation._evaluate, evaluation._differentiate = counted(evaluation._evaluate), counted(evaluation._differentiate)
"""


def largest_error(revision, logic, reference):
    """Over each event tree and column, from the logic as it is stored."""
    laws = [revision.plant.basic_events[name].model for name in logic.variables]
    rates = np.array([law.rate * HOURS_PER_YEAR if isinstance(law, Frequency) else 0 for law in laws])
    chances = np.array([0 if isinstance(law, Frequency) else law.probability for law in laws])
    gates, errors = revision.plant.gates, []
    for tree, row in reference.items():
        initiator = gates[gates[tree].inputs[0]].inputs[0]
        if initiator in gates:  # A placeholder, or else its fault tree.
            initiator = gates[initiator].inputs[0]
        events = revision.plant.basic_events
        direction = rates * [initiator in (name, events[name].part_of_initiator) for name in logic.variables]
        for column, down in COLUMNS.items():
            p = np.where([name in down for name in logic.variables], 1, chances)
            errors.append(abs(logic.slopes(p[None], direction[None])[1][0, 0] / float(row[column]) - 1))
    return len(errors), max(errors)


def round_trips(broker, topic, answers, events):
    """For each event, the milliseconds until its answer, and that answer."""
    heard, found = SimpleQueue(), []
    with closing(Plant(broker.port, answers)) as plant:
        plant.client.on_message = lambda _client, _data, message: heard.put((time.perf_counter(), message.payload))
        for event in events:
            time.sleep(0.25)
            name, sent, answer = str(time.time_ns()), time.perf_counter(), {}
            plant.client.publish(topic, json.dumps({"id": name, **event}), 1)
            while name not in (answer.get("event_id"), answer.get("id")):
                at, payload = heard.get(timeout=60)
                answer = json.loads(payload)
            found.append(((at - sent) * 1000, answer))
        plant.client.unsubscribe(answers)
    return found


def wait(work, seconds, cpu_seconds, first_import):
    """The row for a wait, as a share of the first import. That has two threads, so the share of its CPU is smaller."""
    share = seconds / first_import.seconds
    of_cpu = cpu_seconds / first_import.cpu_seconds
    figure = f"{seconds:.1f} s, {share:.2f} of the first import ({cpu_seconds:.1f} s of CPU, {of_cpu:.2f})"
    return [work, figure, f"{SHARE}", share <= SHARE]


def cpu_seconds(pid):
    """Of a process and its living children, so far."""
    children = [child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_seconds, children))


def imports(folder, url):
    """A first import; and the rows for it, and for a revision that leaves the logic alone."""
    (path := folder / "pwr.yaml").write_text(PLANT.replace("1e-3/yr", "2e-3/yr"))
    first = run(*COMMAND, "import", str(path), "--db", url)
    path.write_text(PLANT)
    second = run(*COMMAND, "import", str(path), "--db", url)
    assert "revision 2" in second.output, first.output + second.output
    figure = f"{first.seconds:.0f} s ({first.cpu_seconds:.0f} s of CPU), {first.megabytes:.0f} MB"
    return first, [
        ["import", figure, "120 s, 2,000 MB", first.seconds <= 120 and first.megabytes <= 2000],
        wait("import of a new threshold", second.seconds, second.cpu_seconds, first),
    ]


def waits(folder, start, first_import, units):
    """A start with the unchanged plant file, and a schedule of jobs that last from 4 to 24 hours."""
    began = time.perf_counter()
    daemon = start("--plant", folder / "pwr.yaml")
    ready = time.perf_counter() - began
    until_ready = cpu_seconds(daemon.process.pid)
    chance = random.Random(1)
    lines = ["id,unit,start,duration"]
    for job in range(JOBS):
        begins = datetime.now(UTC) + timedelta(hours=chance.randrange(1, WEEKS * 168))
        lines.append(f"job {job},{chance.choice(units)},{begins:%Y-%m-%dT%H:00Z},{chance.choice([4, 8, 12, 24])} h")
    (jobs := folder / "jobs.csv").write_text("\n".join(lines))
    schedule = run(*COMMAND, "schedule", "pwr", str(jobs), "--url", daemon.url, "--json")
    for_schedule = cpu_seconds(daemon.process.pid) - until_ready + schedule.cpu_seconds
    daemon.stop()
    assert len(json.loads(schedule.output)["jobs"]) == JOBS
    return [
        wait("`run --plant` with an unchanged file, until ready", ready, until_ready, first_import),
        wait(f"a schedule of {JOBS} jobs", schedule.seconds, for_schedule, first_import),
    ]


def live(folder, broker, start, units, reference):
    began = time.perf_counter()
    daemon = start()
    ready = time.perf_counter() - began
    before = daemon.snapshot("pwr")["accidents"]["core_damage"]["frequency_per_year"]
    # Each unit goes out once, so that no result is one that the logic remembers.
    events = [{"type": kind, "unit": unit} for unit in (*units, DIESEL) for kind in ("outage", "repair")][:-1]
    outages = round_trips(broker, "phf/pwr/events", "phf/pwr/risk/core_damage", events)[::2]
    assert outages[0][1]["alarm"]
    times, after = [ms for ms, _ in outages], outages[-1][1]["frequency_per_year"]
    with bare_client(broker, folder, "bare/events", "bare/echo"):
        floor = median(ms for ms, _ in round_trips(broker, "bare/events", "bare/echo", events[:20]))
    began = time.perf_counter()
    status, text = daemon.get("/api/v1/facilities/pwr/advice/core_damage")
    advice = time.perf_counter() - began
    assert status == 200, text
    leader = json.loads(text)["initiators"][0]
    own, with_workers = megabytes(daemon.process.pid)
    daemon.stop()
    totals = [sum(float(row[column]) for row in reference.values()) for column in COLUMNS]
    moves = np.allclose([before, after], totals, TOLERANCE, 0)
    spread = f"median {median(times):.0f} ms, slowest {max(times):.0f} ms; bare client {floor:.1f} ms"
    return [
        ["ready", f"{ready:.1f} s", "15 s", ready <= 15],
        ["memory", f"{own:.0f} MB, {with_workers:.0f} MB with its workers", "1,000 MB", with_workers <= 1000],
        [f"outage of {DIESEL}", f"{before:.4e} → {after:.4e} a year", f"{totals[0]:.4e} → {totals[1]:.4e}", moves],
        [f"publish → risk, {len(times)} outages", spread, "100 ms", max(times) <= 100],
        ["full advice", f"{advice:.1f} s, led by {leader['basic_event']}", "10 s", advice <= 10],
    ]


def idle(folder, broker, url):
    hooks = patched(folder, COUNTING.format(path=str(folder / "passes-")))
    daemon = Daemon(folder, "--db", url, "--broker", broker.url, "--tick-seconds", TICK, env=hooks)
    try:
        daemon.ready()
        daemon.snapshot("pwr")
        passes = folder / f"passes-{daemon.process.pid}"
        with closing(Plant(broker.port, "phf/pwr/risk/core_damage")) as plant:
            at_start = passes.stat().st_size
            time.sleep(IDLE_SECONDS)
            ticks, count = len(plant.heard), passes.stat().st_size - at_start
    finally:
        daemon.stop()
    figure = f"{count} passes in {ticks} ticks, after {at_start} at the start"
    return [["ticks on which nothing moved", figure, "0", count == 0 < at_start and ticks > 1]]


def band(revision, logic):
    model = build_model(revision.plant.model_copy(update={"error_factor": 3}), logic, 1)
    risk = RiskModel(model, lambda _: {}).assess(initial_state(model, 0), 0)
    began = time.perf_counter()
    (found,) = bands(model, risk).values()
    seconds = time.perf_counter() - began
    figure = f"{seconds:.1f} s: {365 * found.p05:.2e} to {365 * found.p95:.2e} a year, mean {365 * found.mean:.2e}"
    return [["a band, with error factor 3 throughout", figure, "60 s", seconds <= 60]]


def main():
    if not os.environ.get("PHF_OUTSIDE_CASES"):
        sys.exit("this benchmark needs PHF_OUTSIDE_CASES")
    with stage() as (folder, broker, start):
        reference = generic_pwr(Path(os.environ["PHF_OUTSIDE_CASES"]), folder)
        first_import, rows = imports(folder, url := f"sqlite:///{folder / 'monitor.db'}")
        with opened(url) as database, database.read() as connection:
            revision = revisions.load(connection, "pwr")
        logic = Logic.from_bytes(revision.compiled)
        count, error = largest_error(revision, logic, reference)
        rows.append([f"{count} reference values", f"largest error {error:.1e}", f"{TOLERANCE:g}", error <= TOLERANCE])
        events = revision.plant.basic_events.items()
        equipment = [name for name, event in events if event.model.type == "constant" and not event.part_of_initiator]
        rows += waits(folder, start, first_import, equipment)
        units = [BATTERIES, *random.Random(1).sample(sorted(set(equipment) - {DIESEL, BATTERIES}), OUTAGES - 2)]
        rows += live(folder, broker, start, units, reference) + idle(folder, broker, url) + band(revision, logic)
    title = f"The generic PWR: {len(logic.diagrams)} diagrams, {logic.node_count:,} nodes"
    report(title, ["work", "result", "aim", "met"], [[*row, "yes" if met else "NO"] for *row, met in rows])
    sys.exit(0 if all(row[-1] for row in rows) else 1)


if __name__ == "__main__":
    main()
