"""Random trees of every connective, against their truth tables in exact arithmetic."""

import itertools
import random
from fractions import Fraction
from math import prod

import numpy as np
import pytest

from knowledge_base.plant import Gate
from monitor.bdd import Logic, cut_sets, tiered_jit
from monitor.loading.compiling import compile_logic

COHERENT = ["and", "or", "and", "or", "atleast"]
EVERY = [*COHERENT, "not", "xor", "nand", "nor", "iff", "imply", "cardinality"]
CHANCES = [0, 1, 1, 1e-9, 1e-4, 0.01, 0.01, 0.3, 0.5, 0.9, 1 - 1e-12]


def random_model(seed):
    rng = random.Random(seed)
    names = [f"e{i}" for i in range(rng.randint(1, 8))]
    unused, gates = names[:], {}
    kinds, sharing = rng.choice([COHERENT, EVERY]), rng.choice([0.1, 0.5, 1])
    for number in range(rng.randint(1, 12)):
        kind = rng.choice(kinds)
        count = {"not": 1, "iff": 2, "imply": 2}.get(kind) or rng.choice([0, 1, *[2, 2, 3, 3, 4] * 8])
        rng.shuffle(unused)
        inputs = [unused.pop() if unused and rng.random() > sharing else rng.choice(names) for _ in range(count)]
        least = rng.randint(kind == "atleast" and count > 0, count)
        gates[f"g{number}"] = Gate.model_construct(type=kind, inputs=inputs, min=least, max=rng.randint(least, count))
        names.append(f"g{number}")
        unused.append(f"g{number}")
    return gates, [names[-1], *rng.choices(names, k=rng.choice([0, 0, 1, 3]))], rng


def holds(gates, target, happened):
    values = dict.fromkeys(happened, True)
    for name, gate in gates.items():
        inputs = [values.get(each, False) for each in gate.inputs]
        count, size = sum(inputs), len(inputs)
        values[name] = {
            "and": count == size, "nand": count < size, "or": count > 0, "nor": count == 0, "not": count == 0,
            "xor": count % 2 == 1, "iff": count != 1, "imply": inputs != [True, False],
            "atleast": count >= gate.min, "cardinality": gate.min <= count <= gate.max,
        }[gate.type]  # fmt: skip
    return values.get(target, False)


def subsets(names):
    return [frozenset(each) for size in range(len(names) + 1) for each in itertools.combinations(names, size)]


def exact(rows, chances):
    return sum(prod(p if name in row else 1 - p for name, p in chances.items()) for row in rows)


def close(value):
    return pytest.approx(float(value), rel=1e-12, abs=0)


@pytest.fixture(params=["interpreted", "compiled"])
def seeds(request, monkeypatch):
    monkeypatch.setattr(tiered_jit, "_WORTH_LOADING", 1e99 if request.param == "interpreted" else -1)
    return range(200) if request.param == "interpreted" else range(200, 400)


def cases(seeds):
    for seed in seeds:
        gates, targets, rng = random_model(seed)
        logic = Logic.from_bytes(compile_logic(gates, targets).to_bytes())
        p = np.array([float(rng.choice(CHANCES)) for _ in logic.variables])
        for index, target in enumerate(targets):
            yield logic, index, p, {row for row in subsets(logic.variables) if holds(gates, target, row)}


def test_probability_support_and_importance(seeds):
    for logic, index, p, rows in cases(seeds):
        chances = dict(zip(logic.variables, map(Fraction, p), strict=True))
        total = exact(rows, chances)
        assert logic.probabilities(p)[index] == close(total)
        assert logic.support(index) == {name for name in chances if any(row ^ {name} not in rows for row in rows)}
        found = logic.importance(index, p)
        for i, name in enumerate(logic.variables):
            failed, perfect = exact(rows, chances | {name: 1}), exact(rows, chances | {name: 0})
            assert found.if_failed[i] == close(failed)
            assert found.if_perfect[i] == close(perfect)
            assert found.birnbaum[i] == pytest.approx(float(failed - perfect), rel=1e-9, abs=1e-15 * float(failed))
            assert found.raw[i] == close(failed / total if total else np.inf if failed else 1)
            assert found.rrw[i] == close(total / perfect if perfect else np.inf if total else 1)
            share = (total - perfect) / total if total else 0
            assert found.criticality[i] == pytest.approx(float(share), rel=1e-9, abs=1e-12)


def test_slopes_are_birnbaum_importances_along_a_direction(seeds):
    rng = np.random.default_rng(1)
    for logic, index, p, _ in cases(seeds):
        points = np.array([p, rng.choice(CHANCES, len(p)), rng.random(len(p))])
        directions = rng.choice([0, 1e-9, 0.5, 3], points.shape)
        probabilities, slopes = logic.slopes(points, directions)
        for row, (point, direction) in enumerate(zip(points, directions, strict=True)):
            found = logic.importance(index, point)
            rounding = 1e-14 * (np.maximum(found.if_failed, found.if_perfect) @ direction)
            assert probabilities[row, index] == logic.probabilities(point)[index]
            assert slopes[row, index] == pytest.approx(found.birnbaum @ direction, rel=1e-9, abs=rounding)


@pytest.mark.parametrize("reduce_first", [False, True])
@pytest.mark.parametrize("conditions", [False, True])
def test_cut_sets(seeds, reduce_first, conditions, monkeypatch):
    if reduce_first:
        monkeypatch.setattr(cut_sets, "_PATIENCE", -(10**9))
    for logic, index, p, rows in cases(seeds):
        chances = dict(zip(logic.variables, p, strict=True))
        fixed = ((p == 0) | (p == 1)) & conditions
        given = {name for name, is_fixed in zip(chances, fixed, strict=True) if is_fixed}
        cuts = {row - given for row in rows if all((name in row) == chances[name] for name in given)}
        minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
        found = logic.cut_sets(index, p, 1000, fixed)
        assert not found.stopped_short
        assert sorted(names for names, _ in found) == sorted(tuple(sorted(cut)) for cut in minimal)
        best = sorted((prod(chances[name] for name in cut) for cut in minimal), reverse=True)[:3]
        assert [each.probability for each in logic.cut_sets(index, p, 3, fixed)] == pytest.approx(best, 1e-8, 0)
