"""A model made live by a plant file, as the manual describes it."""

import json
import math
import re
from pathlib import Path

import pytest

from monitor.cli.main import main
from tests.support.open_psa import TIME, fault_tree, gate, group, quantify, refs, tag, write


def by(rate, hours):
    return 1 - math.exp(-rate * hours)


@pytest.fixture
def replay(tmp_path, capsys):
    def run(plant, *events):
        (tmp_path / "plant.yaml").write_text(plant)
        lines = [json.dumps({"time": "2026-01-01T00:00:00Z", **each}) for each in events]
        (tmp_path / "events.jsonl").write_text("\n".join(lines))
        assert main(["replay", str(tmp_path / "plant.yaml"), str(tmp_path / "events.jsonl"), "--json"]) == 0
        snapshots = map(json.loads, capsys.readouterr().out.splitlines())
        return [accident["probability"] for snapshot in snapshots for accident in snapshot["accidents"].values()]

    return run


def situation(**factors):
    return {"type": "situation", "factors": factors}


def test_the_manuals_example(tmp_path, replay):
    page = (Path(__file__).parents[2] / "docs" / "open-psa.md").read_text(encoding="utf-8")
    blocks = dict(reversed(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)))  # the first of each kind
    (path := tmp_path / "cooling.xml").write_text(blocks["xml"])
    pump = by(2e-5, 720)
    found = replay(
        blocks["yaml"],
        situation(line_up="both_trains"),
        {"type": "proof_test", "unit": "spare"},
        situation(line_up="one_train"),
        situation(operating_mode="forced"),
    )
    assert found == pytest.approx([pump * by(1e-5, 1020), pump * by(1e-5, 720), pump, by(8e-5, 720)])
    at_peak = re.sub(r"  spare: .*\n", "", blocks["yaml"])
    assert replay(at_peak, situation(line_up="both_trains")) == pytest.approx([pump * by(1e-5, 2160)])
    assert quantify(path, hours=720) == {"top": pytest.approx(pump * by(1e-5, 720))}


@pytest.mark.parametrize("logic", ["gate: top", "dnf: [[a, b]]"])
@pytest.mark.parametrize("subject", ["unit", "basic_event"])
def test_a_failed_member_leaves_the_others_their_total(tmp_path, replay, logic, subject):
    pumps = group("beta-factor", "ab", tag("exponential", 1e-4, TIME), {2: 0.1})
    write(tmp_path, fault_tree(gate("top", tag("and", refs("ab")))), pumps)
    plant = f"facility: site\nfault_trees: [model.xml]\naccidents: {{trip: {{{logic}, threshold: 0.5}}}}"
    alone, together = 0.9 * by(1e-4, 720), 0.1 * by(1e-4, 720)
    found = replay(plant, {"type": "failure", subject: "a"}, {"type": "repair", subject: "a"})
    assert found == pytest.approx([together + (1 - together) * alone, together + (1 - together) * alone**2])


def test_the_union_of_split_sequences_is_their_sum(tmp_path, replay):
    shares = {"ok": 0.5, "fire": 0.2, "blast": 0.3}
    paths = [tag("path", tag("collect-expression", p), tag("sequence", name=s), state=s) for s, p in shares.items()]
    leak = tag("collect-expression", tag("exponential", 1e-6, TIME))
    initial = tag("initial-state", leak, tag("fork", *paths, functional_event="F"))
    parts = refs("F", "define-functional-event"), refs(shares, "define-sequence"), initial
    write(tmp_path, tag("define-event-tree", *parts, name="leak"))
    plant = "facility: site\nfault_trees: [model.xml]\naccidents: {harm: {sequences: [fire, blast], threshold: 0.5}}"
    assert replay(plant, {"type": "proof_test", "unit": "leak [collected]"}) == pytest.approx([0.5 * by(1e-6, 720)])
