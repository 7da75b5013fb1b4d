"""Gates, names and common cause."""

import math

import pytest

from knowledge_base.plant import BasicEvent, Exponential
from knowledge_base.readers.open_psa import read_model
from tests.support.open_psa import (
    TIME,
    event,
    fault_tree,
    gate,
    group,
    house,
    parameter,
    problems,
    quantify,
    refs,
    tag,
    write,
)

ABC = event("a", 0.1) + event("b", 0.2) + event("c", 0.3)
ONE, TWO, THREE = 0.398, 0.092, 0.006  # the chances that exactly so many of a, b and c fail


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("and", refs("aab")), 0.02),
        (tag("or", refs("abb")), 0.28),
        (tag("not", refs("a")), 0.9),
        (tag("nand", refs("ab")), 0.98),
        (tag("nor", refs("ab")), 0.72),
        (tag("xor", refs("abc")), ONE + THREE),
        (tag("iff", refs("ab")), 0.74),
        (tag("imply", refs("ab")), 0.92),
        (tag("atleast", refs("abc"), min=2), TWO + THREE),
        (tag("cardinality", refs("abc"), min=1, max=2), ONE + TWO),
        (tag("or", tag("and", refs("a"), tag("not", refs("b"))), tag("constant", value="false")), 0.08),
        (tag("constant", value="true"), 1),
        (tag("event", name="c", type="basic-event"), 0.3),
        (tag("and", refs(["on", "a"]), tag("not", refs(["off"], "house-event"))), 0.1),
    ],
)
def test_connectives(tmp_path, formula, expected):
    path = write(tmp_path, fault_tree(gate("top", formula), ABC, house("on", "true"), house("off", "false")))
    assert quantify(path) == {"top": pytest.approx(expected)}


def test_private_names_are_qualified_and_shadow_public_ones(tmp_path):
    def train(name, probability):
        parts = gate("down", tag("or", refs(["pump", "power"]))), event("pump", tag("parameter", name="p"))
        return tag("define-component", *parts, parameter("p", probability), name=name, role="private")

    top = gate("top", tag("and", refs(["A.down", "tree.B.down"])))
    path = write(tmp_path, fault_tree(top, train("A", 0.1), train("B", 0.2), event("pump", 1), event("power", 0.5)))
    assert set(read_model([path]).events) == {"tree.A.pump", "tree.B.pump", "pump", "power"}
    assert quantify(path) == {"top": pytest.approx(0.5 + 0.5 * 0.02)}


def test_generated_names_avoid_the_models_own(tmp_path):
    top = gate("top", tag("or", tag("and", refs("ab")), refs(["top (1)"])))
    path = write(tmp_path, fault_tree(top, ABC, event("top (1)", 0.5)))
    assert quantify(path) == {"top": pytest.approx(0.51)}


def test_labels_and_places(tmp_path):
    top = tag("define-gate", "<label>No\n cooling &amp; no power</label>", refs("a"), name="top")
    path = write(tmp_path, fault_tree(top), event("a", "<label>Насос</label>", 0.1))
    model = read_model([path])
    assert model.gates["top"].label == "No cooling & no power"
    assert model.events["a"].label == model.events["a"].event.label == "Насос"
    assert model.places == {"top": f"{path}:2", "a": f"{path}:4"}


def test_a_fault_tree_lends_its_label_to_its_top_gate(tmp_path):
    tree = fault_tree("<label>No cooling</label>", gate("top", refs("g")), gate("g", refs("a")), ABC)
    assert [each.label for each in read_model([write(tmp_path, tree)]).gates.values()] == ["No cooling", ""]


def test_an_event_may_be_left_for_the_plant_to_supply(tmp_path):
    path = write(tmp_path, fault_tree(gate("top", tag("or", refs("ab", "basic-event")))), event("a"))
    assert [each.event for each in read_model([path]).events.values()] == [BasicEvent(), BasicEvent()]
    assert [problem[:47] for problem in problems(path)] == [
        "model.xml:3: basic event 'a' has no probability",
        "model.xml:2: basic event 'b' has no probability",
    ]


def test_chains_ten_thousand_deep(tmp_path):
    gates = [gate(f"g{i}", tag("or", refs([f"g{i + 1}", "a"]))) for i in range(10_000)]
    parameters = [parameter(f"p{i}", tag("parameter", name=f"p{i + 1}")) for i in range(10_000)]
    last = event("g10000", tag("parameter", name="p0")), parameter("p10000", 0.5)
    assert quantify(write(tmp_path, fault_tree(*gates, *parameters, *last, ABC))) == {"g0": pytest.approx(0.55)}


def test_every_problem_is_reported_with_its_line(tmp_path):
    faults = {
        gate("g1", tag("or", refs(["a", "valv"]))): "unknown event 'valv'; did you mean 'valve'?",
        gate("g2", tag("or", tag("not", refs(["g2"])), refs("a"))): "gates form a cycle: g2 -> g2 (1) -> g2",
        gate("g3", tag("atleast", refs("aab"), min=2)): "repeats 'a'",
        gate("g4", tag("atleast", refs("ab"), min=3)): "can never hold",
        gate("g5", tag("or")): "takes 1 or more arguments, not 0",
        gate("g6", refs("ab")): "exactly one formula",
        gate("g7", refs("a", "gate")): "'a' is a basic event, not a gate",
        gate("g8", tag("priority-and", refs("ab"))): "<priority-and> is not supported",
        gate("g9", tag("event", refs("b"), name="a")): "cannot hold",
        gate("a", refs("b")): "'a' is already defined at",
        gate("g10", refs("b"), role="hidden"): "'public' or 'private'",
        parameter("p", tag("parameter", name="p")): "parameters form a cycle: p -> p",
        event("valve", 1.5): "must be from 0 to 1, not 1.5",
        event("e1", tag("extern-function", name="f")): "<extern-function> 'f' is not supported",
        tag("define-substitution", name="s"): "<define-substitution> 's' is not supported",
        tag("define-alignment", name="x"): "<define-alignment> 'x' is not supported",
        tag("define-extern-library", name="x"): "<define-extern-library> 'x' is not supported",
        event("x" * 501, 0.1): "longer than 500 characters",
        tag("define-gate"): "needs the attribute 'name'",
    }
    found = problems(write(tmp_path, ABC, *faults))
    for line, (problem, expected) in enumerate(zip(found, faults.values(), strict=True), 3):
        assert problem.startswith(f"model.xml:{line}: ")
        assert expected in problem


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", {3: 0.1}, {1: 0.9, 3: 0.1}),
        ("beta-factor", {2: 0.1}, {1: 0.9, 3: 0.1}),
        ("MGL", {2: 0.1, 3: 0.3}, {1: 0.9, 2: 0.035, 3: 0.03}),
        ("alpha-factor", {1: 0.8, 2: 0.15, 3: 0.05}, {1: 0.64, 2: 0.12, 3: 0.12}),
        ("phi-factor", {1: 0.8, 2: 0.15, 3: 0.05}, {1: 0.8, 2: 0.15, 3: 0.05}),
    ],
)
def test_common_cause_shares(tmp_path, model, factors, shares):
    read = read_model([write(tmp_path, group(model, "abc", tag("exponential", 1e-5, TIME), factors))], 1000)
    assert len(read.events) == sum(math.comb(3, size) for size in shares)
    for each in read.events.values():
        share = shares[len(each.event.common_cause_of) or 1]
        assert each.event.share == pytest.approx(share)
        assert each.probability == pytest.approx(share * (1 - math.exp(-0.01)))
        assert each.event.model == (None if each.event.common_cause_of else Exponential(rate=1e-5))


def test_a_reference_to_a_member_covers_every_cause(tmp_path):
    member = event("a", "<label>Pump A</label>")
    path = write(tmp_path, fault_tree(gate("top", tag("and", refs("ab"))), member), group("MGL", "ab", 0.1, {2: 0.2}))
    model = read_model([path])
    assert [model.gates[name].inputs for name in model.gates["top"].inputs] == [(m, "pumps [a b]") for m in "ab"]
    assert model.events["a"].label == "Pump A"
    assert quantify(path) == {"top": pytest.approx(0.02 + 0.98 * 0.08**2)}


@pytest.mark.parametrize(
    ("definitions", "cause"),
    [
        (group("MGL", "abcdefghijklm", 0.1, dict.fromkeys(range(2, 14), 0.5)), "more than 4,095 combinations"),
        (group("MGL", "abc", 0.1, {3: 0.5}), "one factor per level"),
        (group("phi-factor", "ab", 0.1, {1: 0.5, 2: 0.1}), "must sum to 1"),
        (group("beta-factor", "aa", 0.1, {2: 0.1}), "already in the group"),
        (group("beta-factor", "a", 0.1, {2: 0.1}), "needs 2 to 1,000 members"),
        (group("beta-factor", "ab", 0.1, {2: 10}), "must be from 0 to 1"),
        (group("gamma", "ab", 0.1, {2: 0.1}), "must be one of"),
        (group("beta-factor", "ab", 0.1, {2: 0.1}) + event("a", 0.3), "0.3 here, but 0.1 in the group"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_groups(tmp_path, definitions, cause):
    (problem,) = problems(write(tmp_path, definitions))
    assert cause in problem
