import json

import pytest

from monitor.cli.main import main

COOLING = """<opsa-mef>
<define-fault-tree name="cooling">
  <define-gate name="top"><label>No cooling</label><and><event name="valve"/><event name="pumps"/></and></define-gate>
  <define-gate name="pumps"><or><event name="a"/><event name="spare"/></or></define-gate>
  <define-gate name="spare"><and><event name="b"/><event name="lined-up"/></and></define-gate>
  <define-house-event name="lined-up"><constant value="true"/></define-house-event>
  <define-basic-event name="valve"><label>Valve
    stuck</label><float value="0.5"/></define-basic-event>
  <define-basic-event name="a"><float value="0.1"/></define-basic-event>
  <define-basic-event name="b"><exponential><float value="1e-4"/><system-mission-time/></exponential>
  </define-basic-event>
</define-fault-tree>
</opsa-mef>"""


@pytest.fixture
def quantify(tmp_path, capsys):
    def run(*flags, text=COOLING):
        (tmp_path / "cooling.xml").write_text(text)
        return main(["quantify", str(tmp_path / "cooling.xml"), *flags]), *capsys.readouterr()

    return run


def test_json(quantify):
    status, out, err = quantify("--json", "--importance", "--cut-sets", "5", "--mission-time", "0")
    top = json.loads(out)["targets"]["top"]
    assert (status, err, top["probability"]) == (0, "", 0.05)
    assert top["importance"] == {
        "valve": {"birnbaum": 0.1, "criticality": 1, "raw": 2, "rrw": None},
        "a": {"birnbaum": 0.5, "criticality": 1, "raw": 10, "rrw": None},
        "b": {"birnbaum": 0.45, "criticality": 0, "raw": 10, "rrw": 1},
    }
    assert top["cut_sets"] == [
        {"events": ["a", "valve"], "probability": 0.05},
        {"events": ["b", "valve"], "probability": 0},
    ]


def test_tables_show_labels(quantify):
    lines = [" ".join(line.split()) for line in quantify("--importance", "--cut-sets", "1")[1].splitlines()]
    assert "top 0.3126 No cooling" in lines  # 0.5·(1 − 0.9·exp(−0.876))
    assert "valve 0.5 0.625199 1 2 inf Valve stuck" in lines
    assert lines[-4:] == ["1 0.291777 b 0.583555", "valve 0.5 Valve stuck", "", "At a mission time of 8760 h."]


def test_another_target(quantify):
    out = quantify("--json", "--target", "pumps", "--mission-time", "0")[1]
    assert json.loads(out) == {"targets": {"pumps": {"probability": 0.1}}}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--target", "pump"], "did you mean 'pumps'"),
        (["--mission-time", "-1"], "mission time"),
        (["--max-seconds", "1e-9"], "within the budget of 1e-09 s"),
    ],
)
def test_refusals(quantify, flags, message):
    status, out, err = quantify(*flags)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("count", ["0", "-1", "ten", "100001"])
def test_bad_count(quantify, count):
    with pytest.raises(SystemExit, match="2"):
        quantify("--cut-sets", count)
