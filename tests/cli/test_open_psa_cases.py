"""Small Open-PSA models with answers from closed forms."""

import json
from pathlib import Path

import pytest

from monitor.cli.main import main

CASES = json.loads((Path(__file__).parents[1] / "cases" / "open-psa.json").read_text(encoding="utf-8"))


def part_of(found, expected):
    return {key: part_of(found[key], value) for key, value in expected.items()} if isinstance(expected, dict) else found


def roughly(expected, tolerance):
    if isinstance(expected, dict):
        return {key: roughly(value, tolerance) for key, value in expected.items()}
    return pytest.approx(expected, rel=tolerance, abs=0)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        lines = content if isinstance(content, list) else [content]
        Path(name).write_text(content if isinstance(content, str) else "\n".join(map(json.dumps, lines)))
    assert main(case["command"].split()) == 0
    output = capsys.readouterr().out
    found = json.loads(output.splitlines()[-1] if case["command"].startswith("replay") else output)
    assert part_of(found, case["expected"]) == roughly(case["expected"], case["tolerance"])
