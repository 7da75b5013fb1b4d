"""Agreement with SCRAM, an independent reader and solver, to the six digits that it prints."""

import random
import re

import pytest

from tests.support.open_psa import (
    TIME,
    assert_agrees_with_scram,
    event,
    fault_tree,
    gate,
    group,
    problems,
    refs,
    tag,
    write,
)
from tests.support.scram import EXAMPLES, needs_examples, needs_scram

pytestmark = needs_scram


def example(folder, names):
    return [EXAMPLES / folder / f"{name}.xml" for name in names.split()]


@needs_examples
@pytest.mark.parametrize(
    ("folder", "names"),
    [
        ("BSCU", "BSCU"),
        ("Baobab", "baobab1 baobab1-basic-events"),
        ("Baobab", "baobab2 baobab2-basic-events"),
        ("CEA9601", "CEA9601 CEA9601-basic-events"),
        *[
            ("Chinese", f"chinese {data}")
            for data in ("chinese-basic-events", "high-prob", "mcs_prob", "mixed_mcs_prob")
        ],
        ("EventTrees", "attack"),
        ("EventTrees", "bcd"),
        ("EventTrees/gas_leak", "gas_leak gas_leak_reactive"),
        ("EventTrees/gas_leak", "gas_leak_reactive"),
        ("HIPPS", "HIPPS"),
        ("Lift", "lift"),
        ("SmallTree", "SmallTree"),
        ("Theatre", "theatre"),
        ("ThreeMotor", "three_motor"),
        ("ThreeMotor", "three_motor event_tree"),
        ("TwoTrain", "two_train"),
        ("TwoTrain", "two_train event_tree"),
        ("TwoTrain", "common_cause"),
        ("ne574", "ne574"),
    ],
)
def test_examples(folder, names):
    assert_agrees_with_scram(*example(folder, names))


@needs_examples
@pytest.mark.parametrize(
    ("folder", "names", "expected"),
    [
        ("TwoTrain", "substitutions", "substitutions.xml:35: <define-substitution> 'ExclusiveValves'"),
        ("TwoTrain", "nondeclarative_substitutions", "nondeclarative_substitutions.xml:35: <define-substitution>"),
        ("TwoTrain", "two_train_alignment", "two_train_alignment.xml:3: <define-alignment> 'Maintenance'"),
        ("EventTrees", "attack attack_alignment", "attack_alignment.xml:3: <define-alignment> 'Default'"),
        ("EventTrees", "mef_example", "mef_example.xml:27: unknown gate 'F'"),  # SCRAM refuses it too
    ],
)
def test_examples_that_are_refused(folder, names, expected):
    assert problems(*example(folder, names))[0].startswith(expected)


@pytest.mark.parametrize("seed", [None, 1])
def test_large_loca_sequences(outside_cases, tmp_path, seed):
    path = outside_cases / "pwr" / "LLOCA.xml"
    if seed:  # as published, some sequences are impossible
        chance = random.Random(seed)
        varied = re.sub(r'<float value="[^"]*"', lambda _: f'<float value="{chance.random() / 20}"', path.read_text())
        (path := tmp_path / "varied.xml").write_text(varied)
    assert_agrees_with_scram(path)


UNARY = ("abs", "acos", "asin", "atan", "cos", "cosh", "exp", "sin", "sinh", "tan", "tanh", "sqrt", "ceil", "floor")
EXPRESSIONS = [
    *(tag("div", tag("add", tag(name, 0.7), 2), 8) for name in UNARY),
    *(tag(name, 0.5, 0.25, 0.125) for name in ("add", "sub", "mul", "min", "max", "mean")),
    *(
        tag("ite", tag(name, left, 1), 0.1, 0.2)
        for name in ("eq", "df", "lt", "gt", "leq", "geq", "and", "or")
        for left in (0, 1, 2)
    ),
    tag("div", tag("log", 2), tag("log10", 500), "<pi/>"),
    tag("pow", tag("mod", 17.5, 5), tag("neg", 3)),
    tag("switch", tag("case", tag("not", '<bool value="true"/>'), 0.1), tag("case", '<int value="1"/>', 0.2), 0.3),
    tag("uniform-deviate", 0.1, 0.4),
    tag("normal-deviate", 0.3, 0.01),
    tag("lognormal-deviate", 1e-3, 3, 0.95),
    tag("lognormal-deviate", -7, 0.8),
    tag("gamma-deviate", 2, 0.003),
    tag("beta-deviate", 2, 300),
    tag("histogram", 0.1, tag("bin", 0.2, 3), tag("bin", 0.6, 1)),
    tag("exponential", 1e-4, TIME),
    tag("Weibull", 9000, 1.7, 100, TIME),
    tag("GLM", 0.02, 1e-4, 1e-3, TIME),
    tag("periodic-test", 1e-4, 720, 100, TIME),
    tag("periodic-test", 1e-4, 0.01, 720, 100, TIME),
    tag("periodic-test", 1e-3, 1e-3, 720, 100, TIME),
    *(tag("periodic-test", 1e-4, 1e-3, 0.05, 720, 100, 0.01, 20, up, 0.9, 0.02, TIME) for up in (0, 1)),
]


@pytest.mark.parametrize("hours", [50, 100, 110, 820, 825, 8760])  # before, at, in and after tests
def test_expressions(tmp_path, hours):
    trees = [
        fault_tree(gate(f"g{i}", refs([f"e{i}"])), event(f"e{i}", expression), name=f"t{i}")
        for i, expression in enumerate(EXPRESSIONS)
    ]
    assert_agrees_with_scram(write(tmp_path, *trees), hours=hours)


@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("beta-factor", {4: 0.1}),
        ("MGL", {2: 0.1, 3: 0.3, 4: 0.6}),
        ("MGL", {2: 0.1, 3: 0.3}),
        ("alpha-factor", {1: 0.9, 2: 0.06, 3: 0.03, 4: 0.01}),
        ("phi-factor", {1: 0.9, 2: 0.06, 3: 0.03, 4: 0.01}),
    ],
)
def test_common_cause(tmp_path, model, factors):
    top = fault_tree(gate("top", tag("atleast", refs("abcd"), min=3)))
    assert_agrees_with_scram(write(tmp_path, top, group(model, "abcd", tag("exponential", 1e-5, TIME), factors)))
