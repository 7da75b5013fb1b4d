"""Workloads and output that the daemon's benchmarks share."""

import random
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tabulate import tabulate

from knowledge_base.readers.documents import read_document
from knowledge_base.readers.plant_file import read_plant
from monitor.core.times import SECOND, timestamp
from tests.support.daemon import EXAMPLE, Daemon
from tests.support.plants import START, write_plant
from tests.support.servers import Mosquitto, program


def report(title, headers, rows):
    print(f"\n{title}\n\n{tabulate(rows, headers, 'github', disable_numparse=True)}", flush=True)


def random_events(plant_file, count, chance, start=START, seconds_apart=60):
    """Factors that leave their normal value and units that fail, each soon put right, among tests and the like."""
    plant = read_plant(plant_file).plant
    units, departures, events = list(plant.units), [], []
    for i in range(count):
        draw, unit, factor = chance.random(), chance.choice(units), chance.choice(list(plant.factors))
        normal, *others = plant.factors[factor].values
        back = {"type": "situation", "factors": {factor: normal}}
        if draw < 0.09:
            event = {"type": "proof_test", "unit": unit}
        elif draw < 0.1:
            event = {"type": "utilization", "unit": unit, "value": round(chance.uniform(0.5, 1), 2)}
        elif departures and (draw < 0.7 or back in departures):
            event = departures.pop(chance.randrange(len(departures)))
        elif draw > 0.96:
            event = {"type": chance.choice(["failure", "outage"]), "unit": unit}
            departures.append({"type": "replacement" if draw > 0.995 else "repair", "unit": unit})
        else:
            event = {"type": "situation", "factors": {factor: chance.choice(others)}}
            departures.append(back)
        time = {"time": timestamp(start + round(i * seconds_apart * SECOND))} if start else {}
        events.append({"id": f"e{i}", **time, **event})
    return events


def wearing_plant(events, facility="large", **more):
    """All five wearing laws in turn, each event amended by `mode` and by two of five other factors.

    The accident is any of the trains of four events, of which two must fail.
    """
    chance = random.Random(events)
    basic_events, units = {}, {}
    for i in range(events):
        law = ("exponential", "weibull", "lognormal", "dm", "dn")[i % 5]
        scale, shape = (
            chance.uniform(2e5, 8e5),
            chance.uniform(1.2, 3) if law == "weibull" else chance.uniform(0.6, 1.1),
        )
        factors = ["mode", *(f"factor_{j}" for j in chance.sample(range(5), 2))]
        units[f"e{i}"] = {"operating_hours": round(chance.uniform(1000, 40000))}
        basic_events[f"e{i}"] = {
            "model": {"type": law}
            | ({"rate": 1 / scale} if law == "exponential" else {"scale": scale, "shape": shape}),
            "amendments": {name: {"normal": 1 / 3, "harsh": chance.uniform(1, 4)} for name in factors},
        }
    gates = {
        f"train_{i}": {"type": "atleast", "min": 2, "inputs": [f"e{j}" for j in range(i, i + 4)]}
        for i in range(0, events, 4)
    }
    return {
        "facility": facility,
        "factors": {name: {"values": ["normal", "harsh"]} for name in ["mode", *(f"factor_{j}" for j in range(5))]},
        "units": units,
        "basic_events": basic_events,
        "gates": gates | {"top": {"type": "or", "inputs": list(gates)}},
        "accidents": {"loss": {"gate": "top", "threshold": 0.9}},
    } | more


def repairable_plant(events, **more):
    plant = wearing_plant(events, **more)
    for number, each in enumerate(plant["basic_events"].values()):
        each["repair_hours"] = 4 + number % 200
    return plant


def example_without_repair(folder):
    plant = read_document(EXAMPLE).data
    for each in plant["basic_events"].values():
        each.pop("repair_hours", None)
    return write_plant(folder, plant)


def forget_marks(broker):
    """Or a daemon on a new database would find that it is behind the last one's, and be degraded."""
    listener = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-t", "phf-sessions/+"]
    subprocess.run([*listener, "--remove-retained", "-W", "1"], capture_output=True, check=False)


@contextmanager
def stage():
    """A folder, a Mosquitto, and start(*flags) for a ready daemon on a SQLite file there."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        broker = Mosquitto(folder / "broker")
        stack.callback(broker.stop)

        def start(*flags, db="monitor.db"):
            if not (folder / db).exists():
                forget_marks(broker)
            daemon = Daemon(folder, "--db", f"sqlite:///{folder / db}", "--broker", broker.url, *flags)
            stack.callback(daemon.stop)
            return daemon.ready()

        yield folder, broker, start


@contextmanager
def bare_client(broker, folder, topic, echo=""):
    """The floor, in a process of its own, subscribed by the time that this yields."""
    command = [sys.executable, "-m", "benchmarks.bare", str(broker.port), str(folder / "bare.db"), topic, echo]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            yield process
        finally:
            process.kill()


def megabytes(pid):
    """Resident memory of a process; and of it and its children, with the pages that they share counted once."""

    def size(pid, kind):
        return int(re.search(rf"{kind}: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[1]) * 1024 / 1e6

    children = [child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()]
    return size(pid, "Rss"), sum(size(each, "Pss") for each in (pid, *children))
