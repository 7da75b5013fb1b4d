import json
from pathlib import Path

import pytest

from monitor.cli.main import main

CASES = json.loads((Path(__file__).parent / "cases/uncertainty.json").read_text())


def assert_holds(expected, found):
    for key, value in expected.items():
        if isinstance(value, dict):
            assert_holds(value, found[key])
        else:
            assert found[key] == pytest.approx(value, rel=0.05 if key.startswith("p") else 1e-3), key


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_closed_forms_and_quadratures(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in case["files"].items():
        Path(name).write_text("\n".join(map(json.dumps, content if isinstance(content, list) else [content])))
    assert main(case["command"].split()) == 0
    assert_holds(case["expected"], json.loads(capsys.readouterr().out.splitlines()[-1]))
