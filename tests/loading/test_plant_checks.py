"""The findings of `check` that need the laws or the logic. The numbers are illustrative."""

from itertools import product
from math import exp, log1p
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knowledge_base.errors import InputError
from monitor import load_plant

PFD = {"model": {"pfd": 0.01}}
WEARS = {"model": {"type": "exponential", "rate": 1e-6}}
HIDDEN = WEARS | {"hidden": True, "test_interval": "1 yr"}
MENDED = WEARS | {"repair_hours": 8}


def demand(rate="0.1/yr"):
    return {"model": {"type": "frequency", "rate": rate}}


def rated(rate, **keys):
    return {"model": {"type": "exponential", "rate": rate}} | keys


def warnings(dnf, events, **keys):
    terms = [list(term) for term in dnf.split()]
    plant = {"facility": "f", "basic_events": events, "accidents": {"x": {"dnf": terms, "threshold": 0.5}}}
    return [warning.message for warning in load_plant(plant | keys).warnings]


def gate(kind, inputs, **keys):
    return {"type": kind, "inputs": list(inputs)} | keys


@pytest.mark.parametrize(
    ("dnf", "events", "gates", "expected"),
    [
        ("ab", {"a": rated(0.1), "b": PFD}, {}, "a.model: at 876/yr it will probably occur within the horizon"),
        ("a", {"a": rated(0.1, repair_hours=24)}, {}, "within its repair time"),
        ("a", {"a": rated(1e-3, repair_hours=24)}, {}, None),
        ("ab", {"a": demand(), "b": rated(1e-3, mission_hours=24)}, {}, None),
        ("ab", {"a": PFD, "b": PFD}, {}, "x: has no cause that depends on time"),
        ("ab", {"a": PFD, "b": WEARS | {"mission_hours": 24}}, {}, "x: has no cause that depends on time"),
        ("ab", {"a": WEARS, "b": {"model": {"pfd": 0}}}, {}, "x: cannot happen"),
        ("ab a", {"a": WEARS, "b": {"model": {"pfd": 0}}}, {}, None),
        ("ag", {"a": WEARS}, {"g": gate("not", "a")}, "x: cannot happen"),
        ("ag", {"a": WEARS, "b": MENDED}, {"g": gate("not", "b")}, "b: comes and goes, and the logic negates it"),
        ("g", {"a": WEARS, "b": MENDED}, {"g": gate("xor", "ab")}, "b: comes and goes"),
        ("g", {"a": WEARS, "b": MENDED}, {"g": gate("imply", "ab")}, None),
        ("ag", {"a": WEARS, "b": MENDED}, {"g": gate("not", "h"), "h": gate("not", "b")}, None),
        ("ab", {"a": demand("12/yr"), "b": HIDDEN}, {}, "b: is demanded up to 12 times a year"),
        ("gb", {"a": demand("0.7/yr"), "c": demand("0.7/yr"), "b": HIDDEN}, {"g": gate("or", "ac")}, "up to 1.4 times"),
        ("ab", {"a": demand("1/yr"), "b": HIDDEN}, {}, None),
        ("ap cb", {"a": demand("12/yr"), "c": demand(), "b": HIDDEN, "p": PFD}, {}, None),
        ("gp", {"a": demand("12/yr"), "b": HIDDEN, "p": PFD}, {"g": gate("or", "ab")}, None),
    ],
)
def test_one_slip_gives_one_warning(dnf, events, gates, expected):
    found = warnings(dnf, events, gates=gates)
    assert [expected in message for message in found] == ([True] if expected else [])


def amended(model, eta, normal=1, **keys):
    events = {"a": {"model": model, "amendments": {"m": {"n": normal, "h": eta}}} | keys}
    return warnings("a", events, factors={"m": {"values": ["n", "h"]}})


@pytest.mark.parametrize(("rate", "eta"), [(1e-7, 4), (3.3e-7, 4), (3.7e-7, 4), (2e-6, 4), (2e-6, 0.5), (3e-6, 0.5)])
def test_the_product_rule_warns_exactly_when_it_bends_a_rate_by_a_tenth(rate, eta):
    def hazard(hours):
        return -log1p(-eta * (1 - exp(-rate * hours)))

    bend = (hazard(87600.5) - hazard(87599.5)) / (eta * rate)
    found = amended({"type": "exponential", "rate": rate}, eta)
    assert [f"to {bend:.2g} times" in message for message in found] == [True] * (abs(bend - 1) > 0.1)
    assert amended({"type": "exponential", "rate": rate}, eta, rule="proportional") == []


def test_a_knee_is_a_matter_of_the_product_rule_alone():
    old = {"type": "weibull", "scale": 1500, "shape": 2}
    assert "near or past the knee of amendment 4" in amended(old, 4)[0]
    assert amended(old, 4, rule="time") == amended(demand("50/yr")["model"], 4) == []


def test_a_lopa_as_first_typed_is_led_to_frequency():
    (warning,) = load_plant(Path(__file__).parents[1] / "cases/workbooks/lopa-as-first-typed.xlsx").warnings
    assert warning.place.endswith("basic_events!B2")
    assert "write the model `frequency` with the rate 1/yr" in warning.message


@pytest.mark.parametrize("name", ["reactor", "tank-overfill"])
def test_the_examples_give_no_warning(name):
    assert load_plant(Path(__file__).parents[2] / f"config/{name}.yaml").warnings == ()


def test_two_frequencies_in_a_cut_set_are_refused_even_where_a_third_would_do_alone():
    with pytest.raises(InputError, match=r"needs 'a' and 'b' at once.*`repair_hours`"):
        warnings("abp cp", {"a": demand(), "b": demand(), "c": demand(), "p": PFD})


def test_initiators_that_also_fail_a_support_system_are_not_refused():
    events = {f"i{n}": demand() for n in range(40)} | {f"s{n}": PFD for n in range(40)}
    gates = {f"t{n}": gate("or", [f"i{n}", f"s{n}"]) for n in range(40)}
    gates |= {"g": gate("or", [f"i{n}" for n in range(40)]), "h": gate("or", [f"t{n}" for n in range(40)])}
    assert warnings("gh", events, gates=gates) == []


def test_what_the_budget_leaves_open_is_a_warning(monkeypatch):
    monkeypatch.setattr("monitor.loading.coincidence._SEARCH_SECONDS", -1)
    assert "too large to tell" in warnings("ab", {"a": demand(), "b": demand()})[0]


@settings(max_examples=150)
@given(st.data())
def test_a_coherent_accident_is_refused_exactly_when_a_minimal_cut_set_needs_two(data):
    names, gates = "abcpq", {}
    for name in "ghij":
        inputs = data.draw(st.lists(st.sampled_from([*names, *gates]), min_size=2, max_size=3, unique=True))
        gates[name] = gate("atleast", inputs, min=data.draw(st.integers(1, len(inputs))))

    def holds(name, failed):
        return (
            sum(holds(each, failed) for each in gates[name]["inputs"]) >= gates[name]["min"]
            if name in gates
            else name in failed
        )

    sets = [{name for name, is_in in zip(names, bits, strict=True) if is_in} for bits in product((0, 1), repeat=5)]
    minimal = [each for each in sets if holds("j", each) and not any(holds("j", each - {name}) for name in each)]
    events = dict.fromkeys("abc", demand()) | dict.fromkeys("pq", PFD)
    try:
        warnings("j", events, gates=gates)
        is_refused = False
    except InputError as error:
        is_refused = "never coincide" in str(error)
    assert is_refused == any(len(each & set("abc")) > 1 for each in minimal)
