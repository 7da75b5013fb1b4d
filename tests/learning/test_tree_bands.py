import json
import math

import pytest
from scipy import stats

import monitor
from monitor.cli.main import main
from tests.support import scram

TRIALS = 100_000
TREE = """<opsa-mef>
  <define-initiating-event name="leak" event-tree="t"><parameter name="often"/></define-initiating-event>
  <define-parameter name="often" unit="years-1">
    <uniform-deviate><float value="0"/><float value="0.2"/></uniform-deviate>
  </define-parameter>
  <define-basic-event name="valve"><float value="1e-4"/></define-basic-event>
  <define-event-tree name="t">
    <define-sequence name="fire"/>
    <initial-state><collect-formula><basic-event name="valve"/></collect-formula><sequence name="fire"/></initial-state>
  </define-event-tree>
</opsa-mef>"""


@scram.needs_scram
@scram.needs_examples
@pytest.mark.parametrize("name", ["BSCU/BSCU.xml", "SmallTree/SmallTree.xml"])
def test_scrams_examples(name):
    """Its quantiles are only estimated as it goes, so the mean is held closer."""
    report = scram.report(scram.EXAMPLES / name, "--uncertainty", "true", "--num-trials", str(TRIALS), "--seed", "1")
    targets = monitor.quantify(scram.EXAMPLES / name, uncertainty=True).targets
    assert targets
    for target, found in targets.items():
        measure, band = report.find(f".//measure[@name='{target}']"), found.uncertainty
        quantiles = {each.get("value"): float(each.get("upper-bound")) for each in measure.iter("quantile")}
        assert band.mean == pytest.approx(float(measure.find("mean").get("value")), rel=0.03)
        assert [band.p05, band.p50, band.p95] == pytest.approx(
            [quantiles[p] for p in ("0.05", "0.5", "0.95")], rel=0.06
        )


def test_an_uncertain_frequency_and_a_default_error_factor(tmp_path, capsys):
    (path := tmp_path / "model.xml").write_text(TREE)
    assert main(["quantify", str(path), "--uncertainty", "--json"]) == 0
    (band,) = (each["uncertainty"] for each in json.loads(capsys.readouterr().out)["targets"].values())
    assert [band[key] for key in ("mean", "p05", "p95")] == pytest.approx([1e-5, 1e-6, 1.9e-5], rel=1e-4)

    path.write_text(TREE.replace('value="0"', 'value="0.2"'))
    (target,) = monitor.quantify(path, error_factor=3).targets.values()
    sigma = math.log(3) / 1.645
    assert target.uncertainty.p95 == pytest.approx(
        2e-5 * math.exp(sigma * stats.norm.ppf(0.95) - sigma**2 / 2), rel=1e-3
    )
    assert main(["quantify", str(path), "--error-factor", "3"]) == 0
    assert "valve (100%)" in capsys.readouterr().out
    assert main(["quantify", str(path), "--error-factor", "0.5"]) == 2
