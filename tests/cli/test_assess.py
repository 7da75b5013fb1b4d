import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from monitor.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs/assessors.md").read_text(encoding="utf-8")
FILES = {name: text for text, name in re.findall(r"```\w+\n(# (\S+\.\w+)\n.*?)```", PAGE, re.DOTALL)}


@pytest.fixture
def assess(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(kind, text, *options, encoding="utf-8"):
        Path("in.yaml").write_text(text, encoding=encoding)
        return main(["assess", kind, "in.yaml", *options]), *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("kind", "name", "key", "value", "shown"),
    [
        ("redundancy", "pumps.yaml", "components", 55, "Put 5 more in service"),
        ("fuzzy", "bolt.yaml", "fuzzy_reliability", 0.8901368813, "0.8901369"),
        ("asmram", "beam.yaml", "beta", 3.49968165, "80.73"),
    ],
)
def test_the_manuals_examples(assess, kind, name, key, value, shown):
    code, out, err = assess(kind, FILES[name], "--json")
    assert (code, err) == (0, "")
    assert json.loads(out)[key] == pytest.approx(value)
    assert assess(kind, FILES[name].replace("\n", "\r\n"), "--json", encoding="utf-16")[1] == out
    assert shown in assess(kind, FILES[name])[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("std: 0.25", "std: -1", "in.yaml:6: error: variables.G.std: must be 0 or more, not -1"),
        ("mean: 7", "maen: 7", "in.yaml:7: error: variables.Q.maen: unknown key 'maen'; did you mean 'mean'?"),
        ("1e6 - L", "1e6 - l", "in.yaml:2: error: limit_state: unknown name 'l'"),
        ("constants:", "correlation:\n- [G, Q, 0.1]\n- [G, fcu, 2]\nconstants:", "in.yaml:5: error: correlation[1]: 2"),
    ],
)
def test_errors_have_file_line_and_field(assess, old, new, message):
    code, out, err = assess("asmram", FILES["beam.yaml"].replace(old, new))
    assert (code, out) == (2, "")
    assert err.startswith(message)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [("fuzy", "{}", "did you mean 'fuzzy'"), ("fuzzy", "[1]", "mapping"), ("fuzzy", "", "in.yaml")],
)
def test_a_wrong_kind_or_file(assess, kind, text, message):
    code, _, err = assess(kind, text)
    assert code == 2
    assert message in err


def test_the_manuals_third_party_assessor_installs_and_runs(tmp_path):
    pytest.importorskip("hatchling", reason="the example is built offline, with hatchling")
    pytest.importorskip("pip", reason="the example is installed with pip")
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    offline = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target=site", "./phf-pfd"], cwd=tmp_path, check=True
    )

    def assess():
        command = [sys.executable, "-m", "monitor", "assess", "pfd", "trip.yaml", "--json"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    x = 2e-6 * 8760
    assert json.loads(assess().stdout) == {"probability": pytest.approx(x / 2 - x**2 / 6, rel=1e-4), "sil": 2}
    (tmp_path / "trip.yaml").write_text(FILES["trip.yaml"].replace("8760", "-1"))
    refused = assess()
    assert (refused.returncode, refused.stderr) == (2, "trip.yaml:3: error: test_interval: must be a number above 0\n")
