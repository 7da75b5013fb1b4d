"""What a plant file says of a model's flags, constants and initiators has an effect, or gets a warning."""

import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant
from knowledge_base.writers import plant_yaml
from tests.support import open_psa
from tests.support.saphsolve import DAMAGE, FAILS, INJECTION, export, plant_over, risk_after, with_placeholder, write

LINE_UP = {"line_up": {"values": ["normal", "changed"]}}
CHANGED = {"type": "situation", "factors": {"line_up": "changed"}}


def warnings(plant):
    return "\n".join(each.message for each in read_plant(plant).warnings)


def test_a_flag_can_be_set(tmp_path):
    plant = plant_over(tmp_path, export(), house_events={"FLOOD": {"state": True}})
    assert risk_after(plant).frequency_per_year == pytest.approx(0.01)


def test_a_flag_can_follow_a_factor(tmp_path):
    switch = {"FLOOD": {"factor": "line_up", "true_when": ["changed"]}}
    plant = plant_over(tmp_path, export(), factors=LINE_UP, house_events=switch)
    assert risk_after(plant).frequency_per_year == pytest.approx(0.01 * DAMAGE)
    assert risk_after(plant, CHANGED).frequency_per_year == pytest.approx(0.01)


def test_a_file_that_sets_a_flag_true_keeps_that(tmp_path):
    plant = plant_over(tmp_path, export(), export("FLOODING", 2, FLOOD=1), house_events={"FLOOD": {"state": False}})
    assert risk_after(plant).frequency_per_year == pytest.approx(0.01 * DAMAGE + 2)


def test_a_constant_can_become_a_switch(tmp_path):
    plant = plant_over(tmp_path, export(), house_events={"ALARM": {"state": False}})
    assert risk_after(plant).frequency_per_year == pytest.approx(0.01 * (INJECTION + (1 - INJECTION) * 0.05))


def test_a_constant_of_an_open_psa_model_can_become_a_switch(tmp_path):
    top = open_psa.gate("top", open_psa.tag("and", open_psa.refs(["a", "b"], "basic-event")))
    path = open_psa.write(tmp_path, top, open_psa.event("a", 0.2), open_psa.event("b", 0.5))
    plant = {"facility": "f", "fault_trees": str(path), "accidents": {"damage": {"gate": "top", "threshold": 0.9}}}
    assert risk_after(plant | {"house_events": {"b": {"state": True}}}).probability == pytest.approx(0.2)


def test_a_constant_is_not_switched_off_by_default(tmp_path):
    with pytest.raises(InputError, match=r"FAN.*give it a `state` or a `factor`"):
        read_plant(plant_over(tmp_path, export(), house_events={"FAN": {"label": "Fan"}}))


@pytest.mark.parametrize(
    ("override", "warning"),
    [
        ({"house_events": {"POWER": {"state": False}}}, "house_events.POWER: has no effect, since each file"),
        ({"house_events": {"FLOD": {"state": True}}}, "house_events.FLOD: is in no accident"),
        ({"basic_events": {"FLOOD": {"model": {"pfd": 0.5}}}}, "to switch it, name it under `house_events`"),
        ({"units": {"room": {"basic_events": ["F*"]}}}, "'FLOOD' is a flag in every file"),
        ({"mission_time": 72}, "mission_time: has no effect"),
    ],
)
def test_an_override_without_effect_gets_a_warning(tmp_path, override, warning):
    assert warning in warnings(plant_over(tmp_path, export(POWER=1) if "POWER" in warning else export(), **override))


def test_a_placeholder_keeps_its_fault_trees_frequency(tmp_path):
    found = risk_after(plant_over(tmp_path, with_placeholder()))
    assert found.frequency_per_year == pytest.approx(0.002 * DAMAGE)


def test_a_placeholder_that_has_happened_is_not_multiplied_by_its_frequency(tmp_path):
    found = risk_after(plant_over(tmp_path, with_placeholder()), {"type": "failure", "unit": "IE-LOCA"})
    assert found.standing_probability == pytest.approx(DAMAGE)


def test_a_placeholders_amendments_act_on_its_frequency(tmp_path):
    amended = {"IE-LOCA": {"amendments": {"line_up": {"normal": 1, "changed": 3}}}}
    plant = plant_over(tmp_path, with_placeholder(), factors=LINE_UP, basic_events=amended)
    assert risk_after(plant, CHANGED).frequency_per_year == pytest.approx(3 * 0.002 * DAMAGE)


def test_a_placeholder_alone_gets_no_warning(tmp_path):
    assert warnings(plant_over(tmp_path, with_placeholder())) == ""


def test_another_frequency_for_a_placeholder_gets_a_warning(tmp_path):
    plant = plant_over(tmp_path, with_placeholder(), initiating_events={"IE-LOCA": "1e-3/yr"})
    assert "multiplies that, and does not replace it" in warnings(plant)


def test_a_real_frequency_of_once_a_year_is_no_placeholder(tmp_path):
    data = export(frequency=1)
    data["sequencelist"] = [{"seqid": 3, "initid": 20, "logiclist": [FAILS + 7]}]
    found = risk_after(plant_over(tmp_path, data), {"type": "failure", "unit": "IE-LOCA"})
    assert found.standing_probability == pytest.approx(INJECTION)


def test_a_plant_with_a_placeholder_survives_export(tmp_path):
    plant = read_plant(plant_over(tmp_path, with_placeholder())).plant
    (tmp_path / "out.yaml").write_text(plant_yaml(plant))
    assert read_plant(tmp_path / "out.yaml").plant == plant


def test_quantify_leaves_a_placeholder_as_it_is(tmp_path):
    assert monitor.quantify(write(tmp_path, with_placeholder())).frequencies_per_year == {"IE-LOCA": 1}
