"""Other systems' exports, through the commands and the API."""

import json
from pathlib import Path

import pytest

import monitor
from monitor.cli.main import main
from tests.support.plant_files import write

PLANT = """
facility: f
start: 2026-01-01T00:00:00Z
basic_events: {a: {model: {type: exponential, rate: 1e-5}}}
accidents: {x: {gate: a, threshold: 0.5}}
"""
ORDERS = """Equipment,type,start,end,cost centre
a,outage,2026-02-03T08:00Z,2026-02-03T10:00Z,K7
fan,outage,2026-02-04T08:00Z,,K7
"""
CASES = json.loads((Path(__file__).parents[1] / "cases/histories.json").read_text(encoding="utf-8"))
FLAGS = ["--column", "Equipment=unit", "--skip", "unknown-units"]


@pytest.fixture
def files(tmp_path):
    return str(write(tmp_path, "p.yaml", PLANT)), str(write(tmp_path, "orders.csv", ORDERS))


def test_replay_offers_to_skip_and_then_counts(files, capsys):
    assert main(["replay", *files, *FLAGS[:2]]) == 2
    assert "--skip unknown-units" in capsys.readouterr().err
    assert not main(["replay", *files, *FLAGS, "--json"])
    out, err = capsys.readouterr()
    assert [json.loads(line)["accidents"]["x"]["alarm"] for line in out.splitlines()] == [True, False]
    assert "'cost centre' is passed over" in err and "skipped 1 event(s)" in err


def test_work_orders_as_a_plan(files, capsys):
    assert not main(["what-if", files[0], "--plan", files[1], "--now", "2026-02-01T00:00Z", *FLAGS, "--json"])
    out, err = capsys.readouterr()
    assert [(each["type"], each["after_hours"]) for each in json.loads(out)["events"]] == [
        ("outage", 56),
        ("outage_end", 58),
    ]
    assert "skipped 1 event(s)" in err


def test_the_api_takes_the_same_options(files):
    plant, options = (
        monitor.load_plant(files[0]),
        {"columns": {"Equipment": "unit", "cost centre": ""}, "skip": ["unknown-units"]},
    )
    found = monitor.replay(plant, files[1], **options)
    assert (len(found), [each.message[:9] for each in found.warnings]) == (2, ["skipped 1"])
    with pytest.warns(UserWarning, match="skipped 1"):
        monitor.what_if(plant, history=files[1], **options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_an_export_replays_to_the_right_figure(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        write(tmp_path, name, content if isinstance(content, str) else json.dumps(content))
    assert main(case["command"].split()) == 0
    last, expected = json.loads(capsys.readouterr().out.splitlines()[-1]), case["expected"]
    assert last["time"] == expected["time"]
    probability = expected["accidents"]["x"]["probability"]
    assert last["accidents"]["x"]["probability"] == pytest.approx(probability, rel=case["tolerance"])
