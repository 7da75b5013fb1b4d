"""Demands and repair against an independent Markov chain, and against the formula integrated in small steps."""

import random
from itertools import product
from math import expm1, prod

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.support.advising import Scene
from tests.support.plants import event, pumps


def top(terms, holding):
    return any(holding.issuperset(term) for term in terms)


def first_passage(events, terms, hours, down=()):
    """The chance that the accident ever holds. Constants are drawn once, and a demand lasts no time."""
    kinds = {name: each["model"]["type"] for name, each in events.items() if name not in down}
    constants, running, demands = (
        [n for n in kinds if kinds[n] == k] for k in ("constant", "exponential", "frequency")
    )
    states = [
        frozenset(n for n, on in zip(running, bits, strict=True) if on) for bits in product((0, 1), repeat=len(running))
    ]
    total = 0
    for bits in product((0, 1), repeat=len(constants)):
        given = {*down, *(name for name, on in zip(constants, bits, strict=True) if on)}
        weight = prod(
            (p := events[n]["model"]["probability"]) * on + (1 - p) * (1 - on)
            for n, on in zip(constants, bits, strict=True)
        )
        rates = np.zeros((len(states) + 1,) * 2)  # the last state is the accident
        for i, state in enumerate(states):
            for name in running:
                if name not in state:
                    target = -1 if top(terms, given | state | {name}) else states.index(state | {name})
                    rates[i, target] += events[name]["model"]["rate"]
                elif "repair_hours" in events[name]:
                    rates[i, states.index(state - {name})] += 1 / events[name]["repair_hours"]
            for name in demands:
                rates[i, -1] += top(terms, given | state | {name}) * float(events[name]["model"]["rate"][:-2])
        rates -= np.diag(rates.sum(axis=1))
        total += weight * (1 if top(terms, given) else linalg.expm(rates * hours)[0, -1])
    return total


def small_plant(chance):
    events = {}
    for name in "abcd":
        events[name] = {"model": {"type": "exponential", "rate": 10 ** chance.uniform(-6, -3.7)}}
        if chance.random() < 0.75:
            events[name]["repair_hours"] = 10 ** chance.uniform(0, 2.7)
    events["k"] = {"model": {"type": "constant", "probability": 10 ** chance.uniform(-3, -1)}}
    terms = [chance.sample(sorted(events), chance.randint(2, 3)) for _ in range(3)]
    events["f"] = {"model": {"type": "frequency", "rate": f"{10 ** chance.uniform(-6, -3.5)}/h"}}
    terms.append(["f", chance.choice("abk")])
    horizon = {"hours": chance.choice([24, 720, 8760])}
    return pumps(horizon=horizon, basic_events=events, accidents={"x": {"dnf": terms, "threshold": 0.5}})


@pytest.mark.parametrize("seed", range(40))
def test_it_is_never_below_the_markov_chain_and_close_while_little_recurs(tmp_path, seed):
    plant = small_plant(chance := random.Random(seed))
    down, hours = chance.choice([[], [], ["c"]]), plant["horizon"]["hours"]
    found = Scene(tmp_path, plant, [event(0, "outage", name) for name in down]).risk.accidents[0]
    exact = first_passage(plant["basic_events"], plant["accidents"]["x"]["dnf"], hours, down)
    recurrences = hours * sum(
        float(str(each["model"].get("rate", 0)).removesuffix("/h")) for each in plant["basic_events"].values()
    )
    assert 0.99 * exact <= found <= exact * (1.01 + recurrences)


@pytest.mark.parametrize(
    ("law", "distribution"),
    [
        ({"type": "weibull", "scale": 3e4, "shape": 3}, stats.weibull_min(3, scale=3e4)),
        ({"type": "weibull", "scale": 1e6, "shape": 0.6}, stats.weibull_min(0.6, scale=1e6)),
        ({"type": "weibull", "scale": 12e3, "shape": 12}, stats.weibull_min(12, scale=12e3)),
        ({"type": "weibull", "scale": 5e3, "shape": 1, "location": 8300}, stats.weibull_min(1, 8300, 5e3)),
        ({"type": "lognormal", "scale": 11e3, "shape": 0.1}, stats.lognorm(0.1, scale=11e3)),
    ],
)
@pytest.mark.parametrize(("repair", "count"), [(2, 2), (40, 3), (3000, 2), (300, 1)])
def test_steep_and_singular_laws_are_integrated_to_one_percent(tmp_path, law, distribution, repair, count):
    """`count` like units, all of which must be down at once."""

    step, path = 0.25, [0]  # implicit Euler steps, which stay stable however steep the law is
    for gain in -np.diff(distribution.logsf(1 + np.arange(0, 8760 + step, step))):
        path.append((path[-1] + gain) / (1 + gain + step / repair))
    held = np.array(path) ** count
    q, ended = path[-1], integrate.trapezoid(count * held / repair / (1 - held), dx=step)
    names = list("abc"[:count])
    plant = pumps(
        horizon={"hours": 8760},
        units={name: {"operating_hours": 1} for name in names},
        basic_events={name: {"model": law, "repair_hours": repair} for name in names},
        accidents={"x": {"dnf": [names], "threshold": 0.5}},
    )
    assert Scene(tmp_path, plant).risk.accidents[0] == pytest.approx(-expm1(np.log1p(-(q**count)) - ended), rel=0.01)


def test_a_common_cause_of_repairable_members_takes_its_share_of_their_failures(tmp_path):
    member = {"model": {"type": "exponential", "rate": 1e-5}, "repair_hours": 10, "share": 0.9}
    events = {"a": member, "b": member, "both": {"common_cause_of": ["a", "b"], "share": 0.1}}
    plant = pumps(basic_events=events, accidents={"x": {"dnf": [["both"]], "threshold": 0.5}})
    assert Scene(tmp_path, plant).risk.accidents[0] == pytest.approx(-expm1(-1e-3), rel=1e-3)


def test_a_mission_and_a_repair_time_are_independent_parts(tmp_path):
    pump = {"model": {"type": "exponential", "rate": 1e-4}, "repair_hours": 10, "mission_hours": 30}
    events = {"pump": pump, "call": {"model": {"type": "frequency", "rate": "1e-5/h"}}}
    scene = Scene(tmp_path, pumps(basic_events=events, accidents={"x": {"dnf": [["call", "pump"]], "threshold": 0.5}}))
    assert scene.risk.accidents[0] == pytest.approx(1e-2 * (1 - (1 - 1e-3) * np.exp(-3e-3)), rel=0.01)


def test_the_frequency_keeps_its_digits_where_the_probability_rounds_to_one(tmp_path):
    events = {"call": {"model": {"type": "frequency", "rate": "500/yr"}}, "trip": pumps()["basic_events"]["a"]}
    plant = pumps(basic_events=events, accidents={"x": {"dnf": [["call", "trip"]], "threshold": "1e-3/yr"}})
    advice = Scene(tmp_path, plant, [event(0, "outage", "trip")], 1).advice()
    assert (advice["probability"], advice["frequency_per_year"]) == (1, pytest.approx(500))
    assert advice["budget"]["accumulated"] == pytest.approx(-expm1(-500 / 8760), rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_contributors_cut_sets_and_actions_agree_with_brute_force(tmp_path, seed):
    plant = small_plant(random.Random(seed))
    terms = {frozenset(term) for term in plant["accidents"]["x"]["dnf"]}
    terms = [sorted(term) for term in terms if not any(other < term for other in terms)]

    def figure(terms):
        if not terms:
            return 0
        return Scene(tmp_path, plant | {"accidents": {"x": {"dnf": terms, "threshold": 0.5}}}).risk.accidents[0]

    advice, whole = Scene(tmp_path, plant).advice(), figure(terms)
    shares = {name: 1 - figure([t for t in terms if name not in t]) / whole for name in set().union(*terms)}
    assert {each["basic_event"]: each["share"] for each in advice["contributors"]} == pytest.approx(shares, abs=3e-3)
    found = {tuple(sorted(each["basic_events"])): each["probability"] for each in advice["cut_sets"]}
    assert found == pytest.approx({tuple(term): figure([term]) for term in terms}, rel=5e-3)
    out = Scene(tmp_path, plant, [event(0, "outage", max(shares.keys() - {"f"}, key=shares.get))]).advice()
    assert [each["probability"] for each in out["actions"][:1]] == pytest.approx([whole], rel=1e-9)
