"""Closed forms, extreme shapes, budgets and the stored form."""

import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from math import comb, expm1, inf, log1p
from types import SimpleNamespace

import numpy as np
import pytest

from knowledge_base.errors import InputError
from knowledge_base.plant import Gate
from monitor.bdd import Logic
from monitor.loading import compiling
from monitor.loading.compiling import Budget, compile_logic


def gate(kind, *inputs, **bounds):
    return Gate(type=kind, inputs=inputs, **bounds)


def top(gates, default=0.01, **chances):
    logic = compile_logic(gates, ["top"])
    return logic, np.array([chances.get(name, default) for name in logic.variables], float)


def tangle(events, terms):
    """Random triples, which no order suits."""
    rng = random.Random(1)
    gates = {f"g{i}": gate("and", *(f"e{e}" for e in rng.sample(range(events), 3))) for i in range(terms)}
    return gates | {"top": gate("or", *gates)}


def test_one_event_tree():
    logic, p = top({}, top=0.25)
    assert [float(each[0]) for each in logic.importance(0, p)] == [1, 1, 4, inf, 1, 0]
    assert logic.cut_sets(0, p, 5) == [(("top",), 0.25)]


def test_negation_keeps_the_digits_of_a_near_certain_module():
    events = [f"e{i}" for i in range(30)]
    gates = {"m": gate("or", *events), "ok": gate("not", "m"), "lost": gate("and", "m", "a")}
    logic, p = top(gates | {"top": gate("or", "ok", "lost")}, 0.9, a=0)
    assert logic.probabilities(p)[0] == pytest.approx(1e-30, rel=1e-12, abs=0)
    direction = np.array([[name == "e7" for name in logic.variables]], float)
    assert logic.slopes(p[None], direction)[1][0, 0] == pytest.approx(-1e-29, rel=1e-12, abs=0)


def test_birnbaum_of_an_event_that_hardly_matters():
    gates = {"g": gate("and", "a", "b"), "h": gate("and", "a", "c"), "i": gate("and", "c", "d")}
    logic, p = top(gates | {"top": gate("or", "g", "h", "i")}, 0.3, b=1e-20, d=1)
    birnbaum = logic.importance(0, p).birnbaum[logic.variables.index("a")]
    assert birnbaum == pytest.approx(0.7e-20, rel=1e-9, abs=0)


@pytest.mark.parametrize("shared", [False, True])
def test_a_chain_10000_deep(shared):
    gates, expected, below = {}, 0.5, "end"
    for i in range(10_000):
        gates[f"g{i}"] = gate("or", below, f"e{i}") if i % 2 else gate("and", below, f"e{i}", *["s"] * shared)
        expected, below = 0.5 + expected / 2 if i % 2 else expected / 2, f"g{i}"
    logic, p = top(gates | {"top": gate("or", below)}, 0.5, s=1)
    assert logic.probabilities(p)[0] == pytest.approx(expected)
    assert logic.cut_sets(0, p, 1) == [(("e9999",), 0.5)]


def test_a_gate_10000_wide():
    logic, p = top({"top": gate("or", *(f"e{i}" for i in range(10_000)))}, 1e-17)
    assert logic.probabilities(p)[0] == pytest.approx(-expm1(10_000 * log1p(-1e-17)), rel=1e-11, abs=0)


def test_voting():
    logic, p = top({"top": gate("atleast", *(f"e{i}" for i in range(100)), min=40)}, 0.1)
    binomial = sum(comb(100, k) * 0.1**k * 0.9 ** (100 - k) for k in range(40, 101))
    assert logic.probabilities(p)[0] == pytest.approx(binomial, rel=1e-12, abs=0)
    assert [len(each.names) for each in logic.cut_sets(0, p, 20)] == [40] * 20


def test_cut_sets_with_much_failed_equipment():
    gates = tangle(30, 60)
    logic, p = top(gates, 1, e0=0.1, e1=0.2, e2=0.3)
    terms = {tuple(sorted(each.inputs)) for name, each in gates.items() if name != "top"}
    found, hurried = logic.cut_sets(0, p, 100), logic.cut_sets(0, p, 100, effort=50)
    assert sorted(each.names for each in found) == sorted(terms)
    assert (found.stopped_short, hurried.stopped_short) == (False, True)
    assert {each.names for each in hurried} < terms


def test_memory_budget():
    with pytest.raises(InputError, match=r"'top' is too large .* 5 MB"):
        compile_logic(tangle(200, 400), ["top"], Budget(megabytes=5))


def test_time_budget_and_progress(monkeypatch):
    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=count().__next__, thread_time=count().__next__))
    said = []
    with pytest.raises(InputError, match=r"'top' is too large .* 50 s"):
        compile_logic(tangle(200, 400), ["top"], Budget(seconds=50), said.append)
    assert said[-1].startswith("compiling, 50 s: module 1 of 1")


def test_waiting_for_a_busy_machine_does_not_use_up_the_budget(monkeypatch):
    monkeypatch.setattr(compiling, "time", SimpleNamespace(monotonic=count(step=1000).__next__, thread_time=lambda: 7))
    assert compile_logic(tangle(10, 10), ["top"], Budget(seconds=1)).node_count > 0


def test_a_cycle_is_refused():
    with pytest.raises(InputError, match="among its own inputs"):
        compile_logic({"top": gate("or", "g", "a"), "g": gate("and", "top", "b")}, ["top"])


def test_damaged_or_foreign_bytes_are_refused():
    data = top(tangle(8, 6))[0].to_bytes()
    for bad in (b"", data[:-1], data + b"x", *(data[:i] + bytes([data[i] ^ 1]) + data[i + 1 :] for i in range(99))):
        with pytest.raises(ValueError, match=r"damaged|another version"):
            Logic.from_bytes(bad)


def test_too_few_probabilities_are_refused():
    logic, p = top(tangle(8, 6))
    with pytest.raises(ValueError, match="expected"):
        logic.probabilities(p[1:])
    for points, directions in ((p, p), (p[None, 1:], p[None, 1:]), (np.array([p, p]), p[None])):
        with pytest.raises(ValueError, match="expected"):
            logic.slopes(points, directions)


def test_threads_share_one_logic():
    with ThreadPoolExecutor(4) as pool:
        logic, p = pool.submit(top, tangle(30, 60)).result()
        inputs = np.random.default_rng(1).random((200, len(p)))
        assert np.array_equal(list(pool.map(logic.probabilities, inputs)), list(map(logic.probabilities, inputs)))


def test_a_small_tree_needs_no_numba_and_no_hash_seed():
    script = """if True:
        import sys
        from knowledge_base.plant import Gate
        from monitor.loading.compiling import compile_logic
        gates = {f"g{i}": Gate(type="and", inputs=(f"e{i}", f"e{(3 * i + 1) % 11}")) for i in range(11)}
        logic = compile_logic(gates | {"top": Gate(type="or", inputs=tuple(gates))}, ["top"])
        logic.probabilities([0.1] * 11), logic.support(0), logic.slopes([[0.1] * 11], [[1.0] * 11])
        assert "numba" not in sys.modules
        print(logic.to_bytes())
    """
    assert len({subprocess.check_output([sys.executable, "-c", script], env={"PYTHONHASHSEED": s}) for s in "12"}) == 1
