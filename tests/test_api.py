"""The public Python API."""

import json
import re
import subprocess
import sys
from dataclasses import FrozenInstanceError
from datetime import UTC, datetime
from math import expm1, nan

import pytest

import monitor
from tests.support.daemon import ROOT, command
from tests.support.plants import event, pumps, write_plant

P = -expm1(-1e-2)
NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)
TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def test_the_manuals_example_runs_and_names_all_that_is_public():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names := {})
    assert [row["alarm"] for row in names["rows"]] == [False, False, False, True]
    assert all(name in page and callable(getattr(monitor, name)) for name in monitor.__all__)


def test_files_and_plain_data_give_what_the_command_prints(tmp_path):
    plant, events = write_plant(tmp_path, pumps()), tmp_path / "events.jsonl"
    events.write_text(json.dumps(event(12, "failure", "a")))
    from_files = monitor.replay(monitor.load_plant(str(plant)), str(events))
    row = {"time": NOON, "type": "failure", "unit": "a", "value": nan}  # as a data frame has an empty cell
    (last,) = from_data = monitor.replay(monitor.load_plant(pumps()), [row])
    assert from_data == from_files
    assert (last.time, last.accidents["no_flow"].probability) == (NOON, pytest.approx(P))
    assert last.to_json() == json.loads(command("replay", plant, events, "--json").stdout)
    with pytest.raises(FrozenInstanceError):
        last.accidents["no_flow"].probability = 0


def test_a_what_if_speaks_datetimes_and_gives_flat_rows():
    answer = monitor.what_if(monitor.load_plant(pumps()), [{"type": "outage", "unit": "a", "time": NOON}], now=NOON)
    assert (answer.verdict, answer.events[0]["time"]) == ("over_limit", NOON)
    expected = {"probability": pytest.approx(P), "baseline": pytest.approx(P * P)}
    assert answer.rows()[0] == {"time": NOON, "accident": "no_flow"} | expected


def test_quantify(tmp_path):
    (tmp_path / "tree.xml").write_text(TREE)
    found = monitor.quantify(tmp_path / "tree.xml", importance=True, cut_sets=1)
    top = found.targets["top"]
    assert found.rows()[0]["probability"] == top.probability == pytest.approx(0.28)
    assert (top.importance["a"].birnbaum, top.cut_sets[0].events) == (pytest.approx(0.8), ["b"])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: monitor.load_plant("nowhere.yaml"), "nowhere.yaml"),
        (lambda _: monitor.load_plant(pumps(horizon={"hours": -1})), "horizon"),
        (lambda plant: monitor.replay(plant, "nowhere.jsonl"), "nowhere.jsonl"),
        (lambda plant: monitor.replay(plant, event(1, "failure", "a")), "a list of events"),
        (lambda plant: monitor.replay(plant, [event(1, "failure", "a"), 3]), "event 2: an event must be"),
        (lambda plant: monitor.replay(plant, [event(1, "failure", "a")], step=0), "step"),
        (lambda plant: monitor.what_if(plant, [{"type": "outage", "unit": "c"}]), "event 1: unknown unit 'c'"),
        (lambda plant: monitor.what_if(plant, now=NOON.replace(tzinfo=None)), "now: .*zone"),
        (lambda _: monitor.quantify("nowhere.xml"), "nowhere.xml"),
    ],
)
def test_bad_input_raises_the_one_error(call, cause):
    with pytest.raises(monitor.InputError, match=cause):
        call(monitor.load_plant(pumps()))


def test_help_loads_nothing_heavy():
    code = "import sys, monitor.cli.main as m\ntry: m.main(['--help'])\nexcept SystemExit: print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "sqlalchemy", "aiohttp"} & set(loaded)
