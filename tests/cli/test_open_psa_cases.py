"""Small Open-PSA models with answers from closed forms."""

import json
from pathlib import Path

import pytest

from monitor.cli.main import main
from tests.support.comparing import assert_holds

CASES = json.loads((Path(__file__).parents[1] / "cases" / "open-psa.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        lines = content if isinstance(content, list) else [content]
        Path(name).write_text(content if isinstance(content, str) else "\n".join(map(json.dumps, lines)))
    assert main(case["command"].split()) == 0
    output = capsys.readouterr().out
    found = json.loads(output.splitlines()[-1] if case["command"].startswith("replay") else output)
    assert_holds(found, case["expected"], case["tolerance"])
