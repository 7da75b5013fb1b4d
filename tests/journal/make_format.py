"""Write the dump of the newest format into formats/, with what the commands must say of it in later releases.

Run in a checkout: python -m tests.journal.make_format
"""

import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.daemon import command
from tests.support.plants import event, pumps
from tests.support.rig import Rig

FORMATS = Path(__file__).parent / "formats"
RELEASED = ("0001", "0002")


def plant(threshold):
    """It has keys with a column of their own, and keys without."""
    pump = pumps()["basic_events"]["a"]
    return pumps(
        facility="kept",
        label="Насоси (illustrative)",
        units={"a": {"utilization": 0.5, "role": "standby"}},
        basic_events={
            "a": pump | {"repair_hours": 24, "family": "pumps"},
            "b": pump | {"hidden": True, "test_interval": 8760, "test_coverage": 0.9},
            "surge": {"model": {"type": "frequency", "rate": "0.1/yr"}},
        },
        accidents={
            "no_flow": {"dnf": [["a", "b"]], "threshold": threshold},
            "spill": {"dnf": [["surge", "b"]], "threshold": "0.01/yr"},
        },
    )


def live_through_a_history(rig):
    def send(hours, *words, origin="mqtt", **fields):
        rig.hours = hours
        rig.send(event(hours, *words, **fields), origin=origin)

    send(1, "meter", "a", id="m", operating_hours=500)
    send(20, "failure", "a", common_cause=False, note="bearing")
    send(30, "repair", "a")
    send(40, "proof_test", "b", id="wrong")
    send(50, "retract", id="r", retracts="wrong", by="shift", origin="person")
    rig.hours = 100
    rig.revise(plant(threshold=5e-3), by="engineer", reason="A tighter limit")
    rig.step()
    send(110, "situation", {"mode": "forced"})
    send(120, "outage", basic_event="b")
    rig.step(last=True)


def main():
    with TemporaryDirectory() as folder:
        file = Path(folder, "kept.db")
        url = f"sqlite:///{file}"
        with closing(Rig(url, folder, plant(threshold=6e-3))) as rig:
            live_through_a_history(rig)
        with closing(sqlite3.connect(file)) as database:
            database.execute("UPDATE revisions SET author = 'engineer'")  # and not the login of whoever runs this
            database.commit()
            (version,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
            dump = "\n".join(database.iterdump())
        if version in RELEASED:
            sys.exit(f"format {version} is released, so its dump must stay as it is")
        expected = {
            "events": [json.loads(line) for line in command("events", "kept", "--db", url).stdout.splitlines()],
            "verified": command("history", "kept", "--verify", "--db", url).stdout,
        }
    (FORMATS / f"{version}.sql").write_text(dump + "\n", encoding="utf-8")
    (FORMATS / f"{version}.json").write_text(json.dumps(expected, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
