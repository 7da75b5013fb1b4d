"""A maintenance system's order codes, and its lists of failures without ends."""

import json

import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers.histories import read_history
from knowledge_base.readers.tally import Tally
from monitor.cli.main import main
from tests.support.plant_files import write
from tests.support.plants import event, pumps, write_plant

PLANT = monitor.load_plant(pumps())


@pytest.fixture
def orders(tmp_path):
    def table(*rows, header="type,unit,start"):
        """Each row ends with its start, and perhaps its end, as hours of one day."""
        lines = [header]
        for row in rows:
            code, unit, *hours = row.split(",")
            lines.append(",".join([code, unit, *(hour and f"2025-02-03T{hour}:00Z" for hour in hours)]))
        return write(tmp_path, "orders.csv", "\n".join(lines))

    return table


def story(path, **options):
    events = read_history(path, None, plant=PLANT.plant, **options)
    return [f"{each['time'][11:13]} {each['type']}" for _, each in events]


def test_a_code_stands_for_its_type_in_any_case(orders):
    path = orders("PM01,a,01,02", "pm01,a,03,04", "PM 02,b,05,06", header="type,unit,start,end")
    found = story(path, types={"PM01": "failure", "PM 02": "Proof test"})
    assert found == ["01 failure", "02 repair", "03 failure", "04 repair", "06 proof_test"]


def test_each_unknown_code_is_one_error_however_many_rows_have_it(orders):
    with pytest.raises(InputError) as refusal:
        story(orders(*["PM01,a,01"] * 300, "PM02,a,02"))
    first, second = refusal.value.problems
    assert "orders.csv:2" in first.place
    assert "'PM01' in 300 row(s)" in first.message
    assert "--type 'PM02=failure'" in second.message


def test_a_code_cannot_stand_for_an_unknown_type(orders):
    with pytest.raises(InputError, match="--type 'PM01': unknown event type 'failur'; did you mean 'failure'"):
        story(orders("PM01,a,01"), types={"PM01": "failur"})


def test_rows_of_a_code_that_is_left_out_are_counted_but_not_read(orders):
    notices = []
    path = orders("PM09,a,no time", "PM09,a,01", "failure,a,02")
    assert story(path, types={"PM09": ""}, notify=notices.append) == ["02 failure"]
    assert [notice.message for notice in notices] == ["left out 2 row(s) of the type PM09"]


def test_the_tally_holds_every_row_that_gave_no_event(orders):
    rows = "PM09,a,01,", "failure,fan,02,03", "repair,a,04,", "repair,a,05,06"
    tally = Tally()
    story(orders(*rows, header="type,unit,start,end"), types={"PM09": ""}, skip=["unknown-units"], tally=tally)
    assert tally.rows == 4
    assert [row.place[-1] for row in tally.dropped] == ["2", "3", "4"]


@pytest.mark.parametrize("header", ["type,unit,start", "type,unit,start,end"])
def test_instant_repairs_follow_each_failure(orders, header):
    path = orders("failure,a,01", "failure,a,01", "failure,a,02", header=header)
    assert story(path, instant_repairs=True) == ["01 failure", "01 repair"] * 2 + ["02 failure", "02 repair"]


def test_instant_repairs_leave_an_order_its_own_end(orders):
    path = orders("failure,a,01,05", header="type,unit,start,end")
    assert story(path, instant_repairs=True) == ["01 failure", "05 repair"]


def test_instant_repairs_apply_to_plain_data():
    history = monitor.replay(PLANT, [event(5, "failure", "a")], instant_repairs=True)
    assert [each.accidents["no_flow"].alarm for each in history] == [True, False]


def test_two_failures_of_one_instant_are_both_mended():
    failures = [event(5, "failure", "a", note=note) for note in ("seal", "bearing")]
    assert not monitor.replay(PLANT, failures, instant_repairs=True)[-1].accidents["no_flow"].alarm


def test_a_planned_failure_is_not_mended_by_instant_repairs(orders, tmp_path, capsys):
    command = ["what-if", str(write_plant(tmp_path, pumps())), "--plan", str(orders("PM01,a,01")), "--json"]
    main([*command, "--now", "2025-02-01T00:00Z", "--type", "PM01=failure", "--instant-repairs"])
    assert [each["type"] for each in json.loads(capsys.readouterr().out)["events"]] == ["failure"]
