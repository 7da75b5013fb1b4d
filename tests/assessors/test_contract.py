import math
from types import SimpleNamespace

import pytest

from knowledge_base.errors import InputError
from monitor.assessors import Assessment, AssessorError, contract, kinds, load, run, validate


def install(monkeypatch, assess):
    monkeypatch.setattr(contract, "load", lambda kind: SimpleNamespace(assess=assess))


def test_the_built_in_assessors_are_entry_points():
    assert {"asmram", "fuzzy", "redundancy"} <= set(kinds())


def test_an_unknown_kind_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'fuzzy'"):
        load("fuzy")


@pytest.mark.parametrize(
    "result",
    [
        None,
        {"probability": 0.1},
        Assessment([1]),
        *(Assessment({}, p) for p in (math.nan, -1e-9, 1.01, "0.1", True, 10**400)),
        *(Assessment({"x": x}) for x in (math.inf, [math.nan], {1, 2}, "x" * 300_000, "\ud800")),
    ],
    ids=lambda result: ascii(result)[:50],
)
def test_nonsense_is_rejected(monkeypatch, result):
    install(monkeypatch, lambda inputs: result)
    with pytest.raises(AssessorError):
        run("other", {})


def test_results_come_back_as_plain_json(monkeypatch):
    install(monkeypatch, lambda inputs: Assessment({"pair": (1, 2)}, 1))
    assert run("other", {}) == Assessment({"pair": [1, 2]}, 1.0)


def test_a_value_error_is_bad_input(monkeypatch):
    install(monkeypatch, lambda inputs: float(inputs["x"]))
    validate("other", {"x": "abc"})  # it has no such method
    with pytest.raises(InputError, match="abc"):
        run("other", {"x": "abc"})


@pytest.mark.parametrize("kind", ["asmram", "fuzzy", "redundancy"])
@pytest.mark.parametrize("inputs", [{}, [], None, {1: 2}])
def test_validate_refuses_without_solving(kind, inputs):
    with pytest.raises(InputError):
        validate(kind, inputs)
