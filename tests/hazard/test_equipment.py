"""Trains, maintenance events and common causes that keep their own probability, against closed forms."""

import pytest

import monitor
from knowledge_base.errors import InputError
from monitor.core.event_codec import from_content
from monitor.core.times import HOUR
from monitor.hazard import operation
from monitor.hazard.notices import notices
from monitor.hazard.transitions import advance
from tests.support.equipment import BOTH_START, COMMON, PER_YEAR, RUN, START, TEST, diesels, report, state_after
from tests.support.saphsolve import plant_over, risk_after, with_placeholder

ONE = 1 - (1 - START) * (1 - RUN)


def both_lost(common=COMMON, a=ONE, b=ONE):
    return pytest.approx(PER_YEAR * (common + (1 - common) * a * b))


def yearly(*events, plant=None):
    return risk_after(plant or diesels(), *events).frequency_per_year


def test_maintenance_events_are_zero_while_nothing_is_out():
    assert yearly() == both_lost()


def test_a_maintenance_event_without_a_unit_counts_while_it_is_out():
    assert yearly(report("outage", "EPS-DGN-TM-A"), plant=diesels(units={})) == both_lost(a=1)


@pytest.mark.parametrize("targets", [[], ["damage"]])
def test_average_keeps_the_maintenance_events(targets):
    found = monitor.average(monitor.load_plant(diesels()), targets=targets).accidents["damage"]
    one = 1 - (1 - ONE) * (1 - TEST)
    assert found.frequency_per_year == both_lost(a=one, b=one)


@pytest.mark.parametrize("kind", ["outage", "failure"])
def test_a_part_is_out_while_its_whole_is(kind):
    assert yearly(report(kind, "train_a")) == both_lost(a=1)


def test_being_out_passes_down_to_any_depth():
    plant = diesels()
    plant["units"] |= {"division": {}, "train_a": {"part_of": "division"}}
    assert yearly(report("outage", "division"), plant=plant) == both_lost(a=1)


def test_a_stopped_essential_whole_takes_its_parts_out():
    plant = diesels()
    plant["units"]["train_a"] = {"role": "essential"}
    assert yearly(report("utilization", "train_a", value=0), plant=plant) == both_lost(a=1)


@pytest.mark.parametrize("end", ["outage_end", "repair", "replacement"])
@pytest.mark.parametrize(("out", "ended"), [("train_a", "diesel_a"), ("diesel_a", "train_a")])
def test_an_end_applies_only_to_what_it_names(end, out, ended):
    assert yearly(report("outage", out), report("outage", ended), report(end, ended)) == both_lost(a=1)


def test_the_end_of_a_wholes_outage_brings_its_parts_back():
    assert yearly(report("outage", "train_a"), report("outage_end", "train_a")) == both_lost()


def test_a_part_does_not_wear_while_its_whole_is_out():
    model, state = state_after(diesels(), report("outage", "train_a"))
    hours = advance(model, state, 24 * HOUR).operating_hours
    assert (hours[model.unit_index["diesel_a"]], hours[model.unit_index["diesel_b"]]) == (0, 24)


def leaking_pump():
    return {
        "facility": "f",
        "units": {"train": {}, "pump": {"part_of": "train", "role": "hazard_source"}},
        "basic_events": {"leak": {"unit": "pump", "model": {"type": "frequency", "rate": "0.1/yr"}}},
        "accidents": {"damage": {"gate": "leak", "threshold": "1/yr"}},
    }


def test_a_wholes_outage_stops_a_hazard_source():
    assert yearly(report("outage", "train"), plant=leaking_pump()) == 0


def test_a_wholes_failure_proves_no_stop():
    assert yearly(report("failure", "train"), plant=leaking_pump()) == pytest.approx(0.1)


def test_a_members_failure_raises_its_common_cause():
    assert yearly(report("failure", "EPS-DGN-FS-A")) == both_lost(COMMON / (START + COMMON), a=1)


def test_a_units_failure_may_be_any_of_its_modes_but_maintenance():
    assert yearly(report("failure", "diesel_a")) == both_lost(COMMON / (START + RUN + COMMON), a=1)


def test_naming_the_mode_later_is_new_evidence():
    found = yearly(report("failure", "diesel_a"), report("failure", "EPS-DGN-FS-A"))
    assert found == both_lost(COMMON / (START + COMMON), a=1)


def test_all_common_causes_of_a_member_share_the_suspicion():
    plant = diesels()
    plant["basic_events"]["other"] = {"model": {"pfd": 0.004}, "common_cause_of": ["EPS-DGN-FS-A", "EPS-DGN-FR-B"]}
    assert yearly(report("failure", "EPS-DGN-FS-A"), plant=plant) == both_lost(COMMON / (START + COMMON + 0.004), a=1)


def test_two_failures_are_a_common_cause_or_a_coincidence():
    found = yearly(*(report("failure", f"EPS-DGN-FS-{item}") for item in "AB"), plant=three())
    suspected = COMMON / (COMMON + START**2)
    assert found == pytest.approx(PER_YEAR * (suspected + (1 - suspected) * START))


def three():
    plant = diesels()
    plant["basic_events"]["EPS-DGN-FS-C"] = {"model": {"pfd": START}}
    plant["basic_events"][BOTH_START]["common_cause_of"].append("EPS-DGN-FS-C")
    plant["gates"]["C"] = {"type": "or", "inputs": ["EPS-DGN-FS-C", BOTH_START]}
    plant["accidents"]["damage"]["dnf"][0].append("C")
    return plant


def test_the_suspicion_outlasts_the_repair():
    found = yearly(report("failure", "diesel_a"), report("repair", "diesel_a"))
    assert found == both_lost(COMMON / (START + RUN + COMMON))


def test_a_test_of_the_other_member_ends_the_suspicion():
    assert yearly(report("failure", "diesel_a"), report("proof_test", "diesel_b")) == both_lost(a=1)


def test_a_test_of_a_whole_proves_nothing_of_its_parts():
    found = yearly(report("failure", "diesel_b"), report("proof_test", "train_a"))
    assert found == both_lost(COMMON / (START + RUN + COMMON), b=1)


@pytest.mark.parametrize("kind", ["failure", "outage"])
@pytest.mark.parametrize("name", ["IE-PIPE", "IE-LOCA (from IEFT-LOCA)"])
def test_a_report_of_a_factor_in_an_initiators_frequency_is_refused(tmp_path, kind, name):
    with pytest.raises(InputError, match="send a `failure` of 'IE-LOCA'"):
        yearly(report(kind, name), plant=plant_over(tmp_path, with_placeholder()))


def test_a_standby_is_called_while_the_whole_above_its_duty_is_out():
    plant = diesels()
    plant["units"]["diesel_b"]["backs_up"] = ["diesel_a"]
    model, state = state_after(plant, report("outage", "train_a"))
    assert operation.called_units(model, state) == ["diesel_b"]


@pytest.mark.parametrize(
    ("out", "event", "notice"),
    [
        ("train_a", report("repair", "diesel_a"), "diesel_a stays out while train_a is"),
        ("diesel_a", report("repair", "train_a"), "these parts of train_a stay out"),
        ("diesel_b", report("proof_test", "train_a"), "it proves nothing of the parts of train_a"),
    ],
)
def test_a_report_that_does_not_pass_down_gets_a_notice(out, event, notice):
    model, state = state_after(diesels(), report("outage", out))
    [found] = notices(model, state, from_content(event, "", 0))
    assert found.startswith(notice)
