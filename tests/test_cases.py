"""Small plants whose figures are known from closed forms and differential equations."""

import json
from pathlib import Path

import pytest

from knowledge_base.readers.histories import read_history
from monitor.cli.main import main
from monitor.core.times import HOUR, microseconds
from monitor.loading.plant import load_plant
from tests.support.comparing import assert_holds
from tests.support.plants import START


def cases_in(*names):
    files = (Path(__file__).parent / "cases" / f"{name}.json" for name in names)
    return [case for file in files for case in json.loads(file.read_text(encoding="utf-8"))]


CASES = [pytest.param(case, id=case["name"]) for case in cases_in("operation", "frequency", "work", "alarms")]


def events_of(case, folder):
    """A case's history as plain data. A table is read as `send --file` reads it."""
    if "events.jsonl" in case["files"]:
        return case["files"]["events.jsonl"]
    [(name, text)] = [(name, text) for name, text in case["files"].items() if name.endswith(".csv")]
    (folder / name).write_text(text)
    return [event for _, event in read_history(folder / name, None)]


@pytest.mark.parametrize("case", CASES)
def test_the_command_gives_it(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        lines = content if isinstance(content, list) else [content]
        Path(name).write_text(content if isinstance(content, str) else "\n".join(map(json.dumps, lines)))
    assert main(case["command"].split()) == 0
    assert_holds(json.loads(capsys.readouterr().out.splitlines()[-1]), case["expected"], case["tolerance"])


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
@pytest.mark.parametrize("case", [each for each in CASES if each.values[0]["command"].startswith("replay")])
def test_the_live_path_gives_it(case, make_rig, tmp_path):
    plant, events = case["files"]["plant.json"], events_of(case, tmp_path)
    rig = make_rig(plant)
    start = load_plant(plant).plant.start
    for event in events:
        rig.hours = (microseconds(start.fromisoformat(event["time"])) - START) / HOUR
        found = rig.send(event)
    assert rig.refusals == []
    assert_holds(found, case["expected"], case["tolerance"])
