"""Public industrial trees, against published values and SCRAM. The slowest are left to the benchmark."""

import numpy as np
import pytest

from knowledge_base.plant import Gate
from knowledge_base.readers.open_psa import read_model
from monitor.loading.compiling import compile_logic
from tests.support import scram

SLOW = ("cea9601", "das9701", "edf9204", "edfpa14b", "edfpa14r", "edfpa15q", "FT104")


def randomised(path, folder):
    model = read_model([path])
    logic = compile_logic(model.gates, model.targets)
    p = 10 ** np.random.default_rng(7).uniform(-4, -0.5, len(logic.variables))
    chances = dict(zip(logic.variables, p.tolist(), strict=True))
    return logic, p, lambda changes: scram.rewrite(path, folder / path.name, chances | changes)


def test_reference_probabilities(outside_cases):
    rows = scram.reference_rows(outside_cases)
    assert rows
    for path, target, expected in rows:
        if not path.name.startswith(SLOW):
            model = read_model([path])
            logic, chances = compile_logic(model.gates, [target]), model.probabilities()
            found = logic.probabilities(np.array([chances[name] for name in logic.variables]))[0]
            assert f"{found:.6g}" == f"{expected:.6g}", path.name


@scram.needs_scram
@pytest.mark.parametrize("name", ["baobab1", "das9204", "das9601", "edf9202", "edf9206", "isp9604"])
def test_random_probabilities_and_importance_agree_with_scram(outside_cases, tmp_path, name):
    logic, p, copy = randomised(outside_cases / "aralia" / f"{name}.xml", tmp_path)

    def theirs(changes):
        return pytest.approx(scram.probability(copy(changes), logic.targets[0]), rel=6e-6, abs=0)

    assert logic.probabilities(p)[0] == theirs({})
    found = logic.importance(0, p)
    for i in (found.birnbaum.argmin(), found.criticality.argmax()):
        assert found.if_failed[i] == theirs({logic.variables[i]: 1})
        assert found.if_perfect[i] == theirs({logic.variables[i]: 0})
    at_one, at_zero = (
        np.array([logic.probabilities(np.where(row, end, p))[0] for row in np.eye(len(p))]) for end in (1, 0)
    )
    assert found.if_failed == pytest.approx(at_one, rel=1e-12, abs=0)
    assert found.if_perfect == pytest.approx(at_zero, rel=1e-12, abs=0)
    assert np.all(abs(found.birnbaum - (at_one - at_zero)) <= 1e-13 * np.maximum(at_one, at_zero))


@scram.needs_scram
@pytest.mark.parametrize("name", ["chinese", "baobab2", "das9601", "isp9603"])
def test_cut_sets_agree_with_scram(outside_cases, tmp_path, name):
    logic, p, copy = randomised(outside_cases / "aralia" / f"{name}.xml", tmp_path)
    products = list(scram.report(copy({}), order=20).iter("product"))
    theirs = {tuple(sorted(event.get("name") for event in each.iter("basic-event"))) for each in products}
    everything = logic.cut_sets(0, p, 100_000)
    assert not everything.stopped_short
    assert sorted(each.names for each in everything) == sorted(theirs)
    assert logic.cut_sets(0, p, 25) == everything[:25]


def test_an_event_tree_with_the_union_of_its_sequences(outside_cases):
    model = read_model([outside_cases / "pwr" / "LLOCA.xml"])
    sequences = tuple(name for name in model.targets if not name.endswith(".TOP"))
    logic = compile_logic(model.gates | {"any": Gate(type="or", inputs=sequences)}, [*model.targets, "any"])
    p = np.random.default_rng(7).uniform(0, 0.05, len(logic.variables))
    found = dict(zip(logic.targets, logic.probabilities(p), strict=True))
    parts = [found[name] for name in sequences]
    assert 0 < max(parts) <= found["any"] <= sum(parts) * (1 + 1e-12)
