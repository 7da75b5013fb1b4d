import random

import numpy as np
import pytest
from scipy import integrate, stats

import monitor
from monitor.api.fitting import fit_observed
from monitor.api.history import observed, stored
from monitor.hazard.assessment import look_ahead
from monitor.hazard.trajectory import HAZARD
from monitor.hazard.transitions import apply
from monitor.learning.evidence import weigh
from tests.support.failures import RATE, mishap
from tests.support.plants import event, plant_of, pumps


def weighed(plant, *events, until=10_000):
    return monitor.evidence(monitor.load_plant(plant), [*events, event(until, "situation", {"mode": "normal"})])


def counts(evidence):
    return {name: (each.failures, pytest.approx(each.expected_failures)) for name, each in evidence.families.items()}


@pytest.mark.parametrize("rule", ["product", "proportional", "time"])
@pytest.mark.parametrize(("count", "tolerance"), [(60, 1e-9), (2000, 1e-2)])
def test_expected_failures_are_what_the_monitors_own_fold_gains(rule, count, tolerance):
    chance, normal = random.Random(count), 1 if rule == "time" else 0.5
    laws = {law: {"type": law, "scale": 3e4, "shape": 1.3} for law in ("weibull", "lognormal", "dm", "dn")}
    amendments = {"mode": {"normal": normal, "forced": 3, "off": 0}, "air": {"dry": normal, "wet": 2, "none": 0}}
    events = {name: {"model": law, "amendments": amendments} for name, law in (laws | {"e": RATE}).items()}
    factors = {name: {"values": list(values)} for name, values in amendments.items()}
    units = {name: {"operating_hours": 900, "utilization": 0.7} for name in events}
    plant = monitor.load_plant(plant_of(events, factors=factors, units=units, amendment_rule=rule))
    history = []
    for hours in sorted(chance.uniform(0, 20_000) for _ in range(count)):
        unit, factor = chance.choice(list(events)), chance.choice(list(factors))
        kind = chance.choice(["failure", "outage", "repair", "repair", "replacement", "utilization"])
        if chance.random() > 30 / count:
            history.append(event(hours, "situation", {factor: chance.choice(factors[factor]["values"])}))
        else:
            history.append(event(hours, kind, unit, **({"value": chance.random()} if kind == "utilization" else {})))
    observation = observed(plant, history)
    model = observation.model
    state = observation.first
    gained = np.zeros(len(events))
    for each in observation.events:
        before, after = (look_ahead(model, state, time, 1).own[HAZARD] for time in (state.time, each.time))
        gained, state = gained + after - before, apply(model, state, each)
    found = monitor.evidence(plant, history).families
    assert [each.expected_failures for each in found.values()] == pytest.approx(gained.tolist(), rel=tolerance)
    for each in found.values():
        assert sum(row.expected_failures for row in each.by_age) == pytest.approx(each.expected_failures)


def test_outages_repeats_and_retractions_are_no_failures():
    found = weighed(
        plant_of(
            {"a": {"model": RATE}, "b": {"model": RATE}, "c": {"model": {"type": "constant", "probability": 0.1}}}
        ),
        event(1000, "outage", "a"),
        event(3000, "outage_end", "a"),
        event(4000, "failure", "b"),
        event(4500, "failure", basic_event="b"),
        event(5000, "repair", "b"),
        event(6000, "failure", "a", id="wrong"),
        event(7000, "retract", retracts="wrong"),
        *mishap(8000, "c"),
    )
    assert counts(found) == {"a": (0, 0.8), "b": (1, 0.9)}
    assert "count of demands" in found.left_out["c"]


def test_a_units_failure_is_shared_by_hazard_until_it_is_named():
    events = {"seal": {"model": RATE, "unit": "p"}, "motor": {"model": RATE | {"rate": 3e-4}, "unit": "p"}}
    plant = plant_of(events, units={"p": {}})
    assert counts(weighed(plant, *mishap(100, "p"))) == {"seal": (0.25, 1), "motor": (0.75, 3)}
    named = event(100, "failure", "p"), event(100, "failure", basic_event="seal"), event(100, "repair", "p")
    assert counts(weighed(plant, *named)) == {"seal": (1, 1), "motor": (0, 3)}
    for later, failures in ((101, 0), (5000, 1)):  # the same failure again, or another while the seal still leaks
        found = weighed(plant, event(100, "failure", basic_event="seal"), *mishap(later, "p")).families
        assert (found["seal"].failures, found["motor"].failures) == (1, failures)


def test_a_meter_corrects_the_hours_since_the_last_reading():
    forced, reading = event(2000, "situation", {"mode": "forced"}), event(4000, "meter", "a", operating_hours=1000)
    found = weighed(pumps(), forced, reading, until=5000).families["a"]
    assert [row.expected_failures for row in found.by_situation] == pytest.approx([500e-5, 1500 * 4e-5])
    stopped = pumps(units={"a": {"utilization": 0}})
    assert counts(weighed(stopped, reading, until=5000))["a"] == (0, 0.01)


def test_demands_are_counted_even_while_one_stands():
    plant = plant_of({"trip": {"model": {"type": "frequency", "rate": "2/yr"}}})
    found = weighed(plant, event(10, "failure", "trip"), event(900, "failure", "trip"), until=8760)
    assert counts(found) == {"trip": (2, 2)}
    plant["units"] = {"trip": {"role": "hazard_source", "utilization": 0.5}}
    found = weighed(plant, event(10, "failure", "trip"), event(4380, "utilization", "trip", value=0), until=8760)
    assert counts(found) == {"trip": (1, 1)}


@pytest.mark.parametrize("coverage", [1, 0.5])
@pytest.mark.parametrize("tested_first", [False, True])
def test_a_hidden_failure_lies_between_two_tests(coverage, tested_first):
    hidden = {"hidden": True, "hours_since_test": 500, "test_coverage": coverage, "error_factor": 10}
    found = weighed(
        plant_of({"v": {"model": RATE | {"rate": 1e-3}, **hidden}}),
        event(1000, "proof_test", "v"),
        *[event(3000, "proof_test", "v")] * tested_first,
        event(3000, "failure", "v"),
        event(3100, "repair", "v"),
        event(4100, "proof_test", "v"),
    )
    assert counts(found) == {"v": (1, 4.5 * coverage)}  # nobody has looked since the last test
    sigma = np.log(10) / 1.645

    def density(m):
        likelihood = np.exp(-2.5 * coverage * m) * -np.expm1(-2 * coverage * m)
        return stats.lognorm.pdf(m, sigma, scale=np.exp(-(sigma**2) / 2)) * likelihood

    mean = integrate.quad(lambda m: m * density(m), 0, 60)[0] / integrate.quad(density, 0, 60)[0]
    assert found.families["v"].multiplier.mean == pytest.approx(mean, rel=1e-4)


def test_failures_that_the_model_calls_impossible_count_against_it():
    plant = plant_of({"a": {"model": {"type": "weibull", "scale": 1e4, "shape": 2, "location": 1e6}}})
    found = weighed(plant, *mishap(100, "a"), *mishap(200, "a"))
    assert (counts(found), found.fails_more_often) == ({"a": (2, 0)}, True)


def simulated(multipliers, seed):
    """A family for each multiplier, of which the model expects two failures."""
    chance = np.random.default_rng(seed)
    events = {f"e{i}": {"model": RATE | {"rate": 2e-4}, "error_factor": 3} for i in range(len(multipliers))}
    times = [chance.uniform(0, 10_000, chance.poisson(2 * each)) for each in multipliers]
    history = [each for name, hours in zip(events, times, strict=True) for at in hours for each in mishap(at, name)]
    return weighed(plant_of(events), *history)


def test_among_many_families_only_the_one_that_fails_more_often_is_named():
    assert not simulated([1] * 300, 1).fails_more_often
    found = simulated([10] + [1] * 299, 2)
    assert [name for name, each in found.families.items() if each.fails_more_often] == ["e0"]
    assert "too low: e0 (" in found.summary


def test_families_that_are_each_a_little_worse_show_together():
    found = simulated([1.8] * 100, 3)
    assert found.fails_more_often and "the plant as a whole" in found.summary


def test_intervals_cover_the_truth_nine_times_in_ten():
    sigma = np.log(3) / 1.645
    truths = np.random.default_rng(4).lognormal(-(sigma**2) / 2, sigma, 400)
    intervals = np.array([each.multiplier.interval for each in simulated(truths, 5).families.values()])
    assert 0.85 < np.mean((intervals[:, 0] < truths) & (truths < intervals[:, 1])) < 0.95


def test_a_stored_journal_is_weighed_under_its_newest_revision(make_rig):
    def in_database():
        return counts(weigh(stored(rig.url, None, "pumps")))

    rig = make_rig(pumps())
    rig.hours = 3000
    rig.send(*mishap(1000, "a"), event(2000, "situation", {"mode": "forced"}), event(2500, "failure", "b", id="wrong"))
    rig.send(event(3000, "retract", retracts="wrong"))
    assert in_database() == {"a": (1, 0.06), "b": (0, 0.06)}

    events = {"first": {"model": RATE, "formerly": ["a"]}, "b": {"model": RATE}}
    rig.revise(plant_of(events, units={"b": {"utilization": 0.5}}))
    assert in_database() == {"first": (1, 0.3), "b": (0, 0.3)}  # before a daemon has taken it up
    rig.step()
    rig.hours = 4000
    rig.send(event(4000, "proof_test", "b"))
    assert in_database() == {"first": (1, 0.4), "b": (0, 0.35)}

    rig.revise(plant_of(events, units={"b": {"utilization": 0.25}}), from_now=True)
    assert in_database() == {"first": (0, 0), "b": (0, 0)}
    rig.step()
    rig.hours = 5000
    rig.send(*mishap(5000, "b"))
    assert in_database() == {"first": (0, 0.1), "b": (1, 0.025)}


def test_a_pruned_journal_counts_from_its_new_beginning_at_the_age_reached(make_rig):
    law = {"type": "weibull", "scale": 1e4, "shape": 2}
    rig = make_rig(plant_of({"a": {"model": law, "prior": {"model": law}}}))
    for hours in (1000, 2000, 3000):
        rig.hours = hours
        rig.send(*mishap(hours, "a"), *(event(hours, "proof_test", "a", id=f"{hours}-{i}") for i in range(1000)))
    rig.facility.prune(days=20)
    observation = stored(rig.url, None, "pumps")
    assert counts(weigh(observation)) == {"a": (1, 0.3**2 - 0.2**2)}
    assert "begun anew" in fit_observed(observation, None, None).summary


@pytest.mark.parametrize("also", ["", "a"])
def test_a_common_causes_failure_counts_once_for_each_member(also):
    events = {name: {"model": RATE, "share": 0.9} for name in "ab"} | {
        "c": {"common_cause_of": ["a", "b"], "share": 0.1}
    }
    history = [
        event(hours, kind, name)
        for hours in range(1000, 10_000, 1000)
        for kind in ("failure", "repair")
        for name in "c" + also
    ]
    found = weighed(plant_of(events), *history)
    assert counts(found) == {"a": (9, 1), "b": (9, 1)}
    assert found.fails_more_often
