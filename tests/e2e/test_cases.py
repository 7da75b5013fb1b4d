"""The cases of operation and frequency, through Mosquitto and a running daemon.

Those of work and alarms depend on the date, so tests/test_cases.py runs them live with a clock of its own.
"""

import json
from datetime import datetime
from functools import partial
from math import log1p

from monitor.core.times import timestamp
from monitor.journal.database import opened
from monitor.journal.fold import Fold
from monitor.journal.store import Journal
from tests.support.comparing import assert_holds
from tests.support.daemon import command
from tests.support.plants import write_plant
from tests.test_cases import cases_in


def test_every_case_holds_through_the_daemon(tmp_path, mosquitto, plant_client, start_daemon):
    with_events = (case for case in cases_in("operation", "frequency") if "events.jsonl" in case["files"])
    cases = {f"case-{n}": case for n, case in enumerate(with_events)}
    files = [
        write_plant(tmp_path, case["files"]["plant.json"] | {"facility": n}, f"{n}.json") for n, case in cases.items()
    ]
    plants = [flag for file in files for flag in ("--plant", file)]
    daemon = start_daemon(*plants, "--db", f"sqlite:///{tmp_path}/m.db", "--broker", mosquitto.url).ready()
    for name, case in cases.items():
        events = [{"id": f"e{i}"} | each for i, each in enumerate(case["files"]["events.jsonl"])]
        plant_client.publish(f"phf/{name}/events", events)
        probability = daemon.until(partial(figure_at, tmp_path, name, events[-1]), 30)[0]
        if case["command"].startswith("replay"):  # wear has gone on since the case, so its stored figure stands in
            hours = case["files"]["plant.json"]["horizon"]["hours"]
            found = daemon.snapshot(name)
            found["accidents"]["x"]["probability"] = probability
            if "frequency_per_year" in case["expected"]["accidents"]["x"]:
                found["accidents"]["x"]["frequency_per_year"] = -log1p(-probability) * 8760 / hours
        else:
            found = json.loads(command(*asked_now(tmp_path, name, case), "--url", daemon.url).stdout)
        assert_holds(found, case["expected"], case["tolerance"])


def figure_at(folder, name, event):
    """The stored figures for an event at its own time."""
    with opened(f"sqlite:///{folder}/m.db") as database:
        figures = Journal(database, Fold(database, name).facility_id).figures()
        return [
            f.probabilities["x"] for f in figures if (timestamp(f.time), f.event_id) == (event["time"], event["id"])
        ]


def asked_now(folder, name, case):
    """The case's what-if from the daemon's present. No rate in these cases changes with age."""
    words = case["command"].partition(" --history")[0].replace("plant.json", name).split()
    if "plan.jsonl" in words:
        began = datetime.fromisoformat(case["files"]["plant.json"]["start"])
        plan = [
            each | {"time": None, "after_hours": (datetime.fromisoformat(each["time"]) - began).total_seconds() / 3600}
            for each in case["files"]["plan.jsonl"]
        ]
        words[words.index("plan.jsonl")] = write_plant(folder, plan, "plan.jsonl")
    return [*words, "--json"]
