"""Logic that is cut by initiator, and unions of sequences, against one diagram of the same gates."""

import random

import numpy as np
import pytest

from knowledge_base.errors import InputError
from knowledge_base.plant import Gate
from monitor.bdd import Logic, builder, evaluation, initiators
from monitor.loading import compiling
from monitor.loading.compiling import Budget, compile_logic
from tests.bdd.test_limits import gate, tangle
from tests.bdd.test_logic import exact, holds, subsets

INITIATORS = ("i0", "i1", "i2")
# The logic of {top: or(a, and(b, c))}, as the first release stored it.
RELEASED = bytes.fromhex(
    "7068662d6c6f67696320310a747bc9333cfd91d1f4c0add2cf5c121dd8642366a571a4ed7d72d3619ed05c7978018b8e564a54d251504a"
    "0211c94ab13a0ad14a25f9056086998e0210992021c3d8582e06206004114000a2ff0301880da291f92031162471901c087f87aa6305b2"
    "ff40d940260660828a30036900b5a722cc"
)


def random_plant(seed, kinds=("and", "or", "or", "nand")):
    """Two accidents of scenarios, some with a cause that needs no initiator."""
    rng = random.Random(seed)
    names, gates = [f"e{i}" for i in range(6)], {}
    for i in range(5):
        gates[f"g{i}"] = gate(rng.choice(kinds), *rng.sample([*names, *gates], 2))
    barriers = [*names, *gates]
    gates["either"] = gate("or", "i0", "i1")
    gates["felt"] = gate("or", "i2", rng.choice(names))
    causes = [("i0",), ("i1",), ("i2",), ("either",), ("i2", "felt"), ()]
    for target in ("x", "y"):
        terms = {f"{target}{i}": gate("and", *rng.choice(causes), *rng.sample(barriers, 2)) for i in range(4)}
        gates |= terms | {target: gate("or", *terms)}
    return gates


def both(gates):
    cut = compile_logic(gates, ["x", "y"], initiators=INITIATORS)
    return Logic.from_bytes(cut.to_bytes()), compile_logic(gates, ["x", "y"])


def point(logic, rng, **given):
    return np.array(
        [given.get(n, 0 if n in INITIATORS else rng.choice([0, 1, 1e-9, 0.1, 0.6])) for n in logic.variables]
    )


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-15)


@pytest.fixture(params=["together", "each alone"])
def seeds(request, monkeypatch):
    if request.param == "each alone":
        monkeypatch.setattr(initiators, "_SMALL", 0)
        monkeypatch.setattr(evaluation, "_WORTH_REMEMBERING", 0)
    return range(40)


def test_up_to_one_initiator_is_exact(seeds):
    rng = np.random.default_rng(1)
    for seed in seeds:
        cut, whole = both(random_plant(seed))
        assert cut.variables == whole.variables
        for given in ({}, {"i0": 1}, {"i2": 0.3}):
            p = point(cut, rng, **given)
            assert cut.probabilities(p) == close(whole.probabilities(p))
            assert cut.probabilities_of_draws(p[:, None])[:, 0] == close(whole.probabilities(p))
            others = [not given or name in given or name not in INITIATORS for name in cut.variables]
            for target in range(2):
                assert cut.support(target) == whole.support(target)
                ours, theirs = cut.importance(target, p), whole.importance(target, p)
                for measure in ("birnbaum", "if_failed", "if_perfect"):
                    assert getattr(ours, measure)[others] == close(getattr(theirs, measure)[others])


def test_slopes(seeds):
    rng = np.random.default_rng(2)
    for seed in seeds:
        cut, whole = both(random_plant(seed))
        is_barrier = np.array([name not in INITIATORS for name in cut.variables])
        direction = rng.choice([0, 0.5, 3], (3, len(cut.variables)))
        calm, happened = (np.array([point(cut, rng, **given) for _ in range(3)]) for given in ({}, {"i1": 1}))
        for p, way in ((calm, direction), (calm[[0, 0]], direction[[1, 1]]), (happened, direction * is_barrier)):
            assert np.array(cut.slopes(p, way)) == close(np.array(whole.slopes(p, way)))


def test_several_initiators_give_their_capped_sum(seeds):
    rng, tried = np.random.default_rng(3), 0
    for seed in seeds:
        cut, whole = both(random_plant(seed, kinds=("and", "or")))
        calm = point(cut, rng)
        for target in range(2):
            present = [i for i, name in enumerate(cut.variables) if name in INITIATORS and name in cut.support(target)]
            if len(present) == 3:
                tried += 1
                each = np.eye(len(calm))[present]
                p, expected = calm + each.sum(0), sum(whole.probabilities(calm + one)[target] for one in each)
                assert cut.probabilities(p)[target] == close(min(expected, 1))
                assert cut.probabilities(p)[target] >= whole.probabilities(p)[target] - 1e-15
                found = cut.importance(target, p)
                for end, figures in ((1, found.if_failed), (0, found.if_perfect)):
                    assert figures == close(
                        [cut.probabilities(np.where(row, end, p))[target] for row in np.eye(len(p))]
                    )
    assert tried > 20


@pytest.mark.parametrize("standing", [(), ("i0",), ("i0", "i2")])
def test_cut_sets(standing):
    for seed in range(60):
        cut, whole = both(random_plant(seed, kinds=("and", "or")))
        p = np.random.default_rng(seed).random(len(cut.variables))
        fixed = np.array([name in standing or name == "e0" for name in cut.variables])
        p[fixed] = 1
        for target, count in ((0, 2), (1, 100)):
            ours, theirs = (logic.cut_sets(target, p, count, fixed) for logic in (cut, whole))
            assert ours == [(names, pytest.approx(probability)) for names, probability in theirs]
            assert not ours.stopped_short


@pytest.mark.parametrize("kind", ["and", "xor", "nor"])
def test_logic_that_joins_or_negates_initiators_stays_whole(kind):
    gates = {"g": gate(kind, "i0", "i1"), "h": gate("and", "i2", "a"), "x": gate("or", "g", "h"), "y": gate("or", "h")}
    cut, whole = both(gates)
    p = np.full(len(cut.variables), 0.5)
    assert cut.probabilities(p) == close(whole.probabilities(p))


def scenarios(**trees):
    gates = {}
    for name, tree in trees.items():
        gates |= {
            f"{name}{key}": each.model_copy(update={"inputs": tuple(name + i for i in each.inputs)})
            for key, each in tree.items()
        }
        gates[f"after {name}"] = gate("and", name, f"{name}top")
    return gates | {"top": gate("or", *(f"after {name}" for name in trees))}


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(name) or function(*arguments))
    return calls


def test_equal_diagrams_are_built_once_and_kept_for_the_next_revision(monkeypatch):
    built = counted(monkeypatch, compiling, "build")
    first = compile_logic(scenarios(a=tangle(8, 6), b=tangle(8, 6), c=tangle(9, 6)), ["top"], initiators="abc")
    assert len(built) == 3  # with the trunk
    gates = scenarios(d=tangle(10, 6), c=tangle(9, 6), a=tangle(8, 6))
    second = compile_logic(gates, ["top"], initiators="acd", known=Logic.from_bytes(first.to_bytes()).diagrams)
    assert len(built) == 4
    assert second.to_bytes() == compile_logic(gates, ["top"], initiators="acd").to_bytes()


def test_only_the_pieces_that_moved_are_computed_again(monkeypatch):
    monkeypatch.setattr(initiators, "_SMALL", 10)
    monkeypatch.setattr(evaluation, "_WORTH_REMEMBERING", 10)
    logic = compile_logic(scenarios(a=tangle(8, 6), b=tangle(8, 6), c=tangle(9, 6)), ["top"], initiators="abc")
    rates = np.array([[name in ("a", "b") for name in logic.variables]], float)
    p = np.array([[0.1 * (len(name) > 1) for name in logic.variables]])
    outage = np.where([name == "be2" for name in logic.variables], 1, p)
    passes = counted(monkeypatch, evaluation, "_evaluate")
    for state, expected in ((p, 3), (p, 3), (outage, 4), (p, 4)):  # the trunk, a and b, then b again
        logic.slopes(state, rates)
        assert len(passes) == expected


def test_a_pass_that_keeps_what_has_not_moved_equals_a_fresh_one():
    gates = scenarios(a=tangle(8, 6), b=tangle(9, 6))
    logic = compile_logic(gates, ["top", "atop"])
    chance = np.random.default_rng(1)
    p = chance.random(len(logic.variables))
    for index in chance.integers(len(p), size=40):
        p[index] = chance.choice([0, 0.3, 1])
        assert logic.probabilities(p).tolist() == compile_logic(gates, ["top", "atop"]).probabilities(p).tolist()


def test_a_piece_too_large_for_its_share_gets_all_the_room_or_is_named(monkeypatch):
    gates = scenarios(a=tangle(8, 6), b=tangle(40, 50))
    with pytest.raises(InputError, match=r"'top' after 'b' is too large .* 0.5 MB"):
        compile_logic(gates, ["top"], Budget(megabytes=0.5), initiators="ab")
    built = counted(monkeypatch, compiling, "build")
    tight = compile_logic(gates, ["top"], Budget(megabytes=1), initiators="ab")
    assert len(built) == 4  # the trunk, a, and b twice
    p = np.full(len(tight.variables), 0.1)
    assert tight.probabilities(p) == close(compile_logic(gates, ["top"], initiators="ab").probabilities(p))


def test_the_released_format_still_loads():
    logic = Logic.from_bytes(RELEASED)
    assert logic.variables == ("a", "b", "c")
    assert logic.probabilities(np.array([0.1, 0.5, 0.2])) == close([0.19])


def random_event_tree(rng):
    """Forks on events and on fault trees that share them. Most ends are damage."""
    names = [f"e{i}" for i in range(7)]
    gates = {f"t{i}": gate(rng.choice(["and", "or"]), *rng.sample(names[2:], 2)) for i in range(4)}
    forks = [*names[:2], *gates]
    gates |= {f"not {name}": gate("not", name) for name in forks}
    paths = [[]]
    for fork in forks:
        paths = [path + step for path in paths for step in ([[fork], [f"not {fork}"]] if rng.random() < 0.7 else [[]])]
    sequences = {f"s{i}": gate("and", *path) for i, path in enumerate(paths) if rng.random() < 0.6}
    gates |= sequences | {"top": gate("or", *sequences)}
    return {
        name: Gate.model_construct(type=each.type, inputs=each.inputs, min=0, max=0) for name, each in gates.items()
    }


@pytest.mark.parametrize("restarts", [False, True])
def test_unions_of_sequences_against_their_truth_tables(monkeypatch, restarts):
    if restarts:
        for name in ("_FIRST_QUOTA", "_STUCK", "_CHEAP"):
            monkeypatch.setattr(builder, name, 4)
    variants = counted(monkeypatch, builder.Orders, "forks_first")
    for seed in range(40):
        gates = random_event_tree(rng := random.Random(seed))
        logic = compile_logic(gates, ["top"])
        chances = {name: rng.random() for name in logic.variables}
        expected = exact([row for row in subsets(logic.variables) if holds(gates, "top", row)], chances)
        assert logic.probabilities(np.array([*chances.values()]))[0] == close(expected)
    assert len(variants) > 20
