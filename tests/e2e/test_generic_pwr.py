"""The whole generic PWR under the manual's plant file and the drafted tables. All of these share one import."""

import fcntl
import json
import os
import re

import pytest

from knowledge_base.sql import revisions
from monitor.bdd import Logic
from monitor.cli.main import main
from monitor.journal.database import opened
from monitor.loading.plant import LoadedPlant
from tests.support.daemon import ROOT, command
from tests.support.saphsolve import generic_pwr, risk_after

pytestmark = pytest.mark.timeout(900)


def manuals_plant():
    page = (ROOT / "docs" / "open-psa.md").read_text(encoding="utf-8")
    [text] = re.findall(r"```yaml\n(facility: pwr\n.*?)```", page, re.DOTALL)
    return text


@pytest.fixture(scope="module")
def folder(outside_cases, tmp_path_factory):
    """It holds pwr.yaml, the drafted equipment table that it names, and monitor.db with that plant imported."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "generic-pwr"  # One for all workers.
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            import_pwr(outside_cases, folder)
    return folder


def import_pwr(outside_cases, folder):
    """The drafted common causes are left out, since the reference values have only the manual's."""
    (folder / "saphsolve").mkdir(parents=True)
    generic_pwr(outside_cases, folder / "saphsolve")
    path = folder / "pwr.yaml"
    path.write_text(manuals_plant())
    assert main(["draft-equipment", str(path)]) == 0
    path.write_text(manuals_plant() + "tables: {units: equipment.csv}\n")
    assert main(["import", str(path), "--db", f"sqlite:///{folder / 'monitor.db'}"]) == 0


@pytest.fixture(scope="module")
def pwr(folder):
    with opened(f"sqlite:///{folder / 'monitor.db'}") as database, database.read() as connection:
        revision = revisions.load(connection, "pwr")
    return LoadedPlant(revision.plant, Logic.from_bytes(revision.compiled), warnings=())


@pytest.mark.parametrize(
    ("events", "per_year"),
    [
        ([], 4.72276e-5),
        ([{"type": "outage", "unit": "diesel_a"}], 9.98176e-5),
        ([{"type": "outage", "unit": "train_a"}], 1.05767e-4),
        ([{"type": "failure", "basic_event": "DCP-BAT-LP-A01"}], 4.9936e-4),
        ([{"type": "failure", "unit": "DCP-BAT-A01"}], 4.9936e-4),
        ([{"type": "outage", "basic_event": "DCP-BAT-LP-A01"}], 1.0225e-4),
    ],
)
def test_core_damage(pwr, events, per_year):
    assert risk_after(pwr, *events, accident="core_damage").frequency_per_year == pytest.approx(per_year, rel=1e-4)


def test_a_shift_reports_a_diesel(folder, mosquitto, start_daemon):
    assert len((folder / "pwr.yaml").read_text().splitlines()) < 30
    daemon = start_daemon("--db", f"sqlite:///{folder / 'monitor.db'}", "--broker", mosquitto.url).ready()
    assert "9.982e-05" in command("send", "pwr", "outage", "diesel_a", "--broker", mosquitto.url).stdout
    advice = json.loads(daemon.get("/api/v1/facilities/pwr/advice/core_damage")[1])
    assert advice["actions"][0]["text"] == "Restore Diesel A"
    assert "DCP-BDC-1B" in [each["unit"] for each in advice["must_not_lose"]]


def one_tree(cases, folder, tree, **keys):
    generic_pwr(cases, folder, [tree])
    accidents = {"damage": {"sequences": ["*"], "threshold": "1e-3/yr", "risk_budget": 1e-6}}
    return {"facility": "pwr", "fault_trees": str(folder / "*.JSInp"), "accidents": accidents} | keys


def test_a_flag_that_the_plant_sets(outside_cases, tmp_path):
    plant = one_tree(outside_cases, tmp_path, "TRANS", house_events={"HE-LOOP-A": {"state": True}})
    assert risk_after(plant).frequency_per_year == pytest.approx(1.88e-6, abs=0.005e-6)


def test_a_placeholder_that_has_happened(outside_cases, tmp_path):
    found = risk_after(one_tree(outside_cases, tmp_path, "LOCCW"), {"type": "failure", "unit": "IE-LOCCW"})
    assert found.standing_probability == pytest.approx(1.45e-4, abs=0.005e-4)
