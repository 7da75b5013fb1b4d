"""Tables of work orders, judged by what the monitor makes of their events."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import monitor
from knowledge_base.readers.histories import read_history
from tests.support.plant_files import write

PLANT = monitor.load_plant(
    {
        "facility": "f",
        "start": "2026-02-03T00:00:00Z",
        "units": {"pump": {}},
        "basic_events": {name: {"unit": "pump", "model": {"pfd": 0.1}} for name in ("seal", "motor")},
        "accidents": {"x": {"gate": "seal", "threshold": 0.5}},
    }
)


def table(folder, *rows):
    """Each row is "type equipment start end permit", in hours of one day. A dash is an empty cell."""
    lines = ["type,unit,basic_event,start,end,permit"]
    for row in rows:
        kind, equipment, start, end, *permit = row.split()
        names = "pump," if equipment == "pump" else f",{equipment}"
        times = [f"2026-02-03T{hour}:00Z" if hour != "-" else "" for hour in (start, end)]
        lines.append(",".join([kind, names, *times, *permit]))
    return write(folder, "orders.csv", "\n".join(lines))


def events_of(path):
    return [event for _, event in read_history(path, None, plant=PLANT.plant)]


def hours_down(path):
    """Give the hours of the day in which the seal is out of service."""
    snapshots = monitor.replay(PLANT, path)
    down = []
    for hour in range(24):
        so_far = [each for each in snapshots if each.time.hour <= hour]
        if so_far and so_far[-1].accidents["x"].probability == 1:
            down.append(hour)
    return down


CASES = {
    "one after the other": (["outage pump 01 02", "failure pump 03 04"], [1, 3]),
    "a repair within an outage": (["outage pump 01 05", "failure pump 02 03"], range(1, 5)),
    "an open order outlasts a closed one": (["outage pump 01 -", "outage pump 02 03"], range(1, 24)),
    "and a repair order": (["outage pump 01 -", "repair pump 02 03"], range(1, 24)),
    "and a failure's end": (["outage pump 01 -", "failure pump 02 03"], range(1, 24)),
    "a row of its own ends it": (["outage pump 01 -", "repair pump 02 -", "outage pump 03 04"], [1, 3]),
    "but ends no closed order": (["outage pump 01 04", "outage_end pump 02 -"], [1, 2, 3]),
    "an open failure outlasts a closed one": (["failure pump 01 -", "failure pump 02 03"], range(1, 24)),
    "a repair order mends it": (["failure pump 01 -", "repair pump 02 03"], [1, 2]),
    "an unfinished one does not": (["repair pump 01 02", "failure pump 04 -", "repair pump 05 -"], range(4, 24)),
    "a unit's repair leaves its event's failure": (["failure seal 01 05", "failure pump 02 03"], range(1, 5)),
    "also an open one": (["failure seal 01 -", "failure pump 02 03", "repair seal 04 06"], range(1, 6)),
    "and its event's open outage": (["outage seal 01 -", "repair pump 02 -"], range(1, 24)),
    "two orders under one permit": (["outage pump 01 05 P", "outage pump 02 03 P"], range(1, 5)),
    "an open order's permit": (["outage pump 01 - P", "outage_end pump 02 -", "outage_end pump 04 - P"], [1, 2, 3]),
    "a repair order closes its permit": (["outage pump 01 - P", "repair pump 02 03 P"], [1, 2]),
    "so does a failure's end": (["outage pump 01 - P", "failure pump 02 03 P"], [1, 2]),
}


@pytest.mark.parametrize(("rows", "expected"), CASES.values(), ids=CASES)
def test_when_the_equipment_is_down(tmp_path, rows, expected):
    assert hours_down(table(tmp_path, *rows)) == list(expected)


ORDER = st.tuples(
    st.sampled_from(["outage", "failure"]), st.sampled_from(["pump", "seal"]), st.integers(0, 9), st.integers(0, 9)
)


@given(st.lists(ORDER, min_size=1, max_size=6, unique=True))
def test_equipment_is_down_exactly_while_some_order_lasts(tmp_path_factory, orders):
    rows = [f"{kind} {equipment} {start:02} {start + length:02}" for kind, equipment, start, length in orders]
    expected = {hour for _, _, start, length in orders for hour in range(start, start + length)}
    assert hours_down(table(tmp_path_factory.mktemp("orders"), *rows)) == sorted(expected)


def test_orders_that_touch_leave_no_gap(tmp_path):
    snapshots = monitor.replay(PLANT, table(tmp_path, "outage pump 01 02", "outage pump 02 03"))
    assert [each.accidents["x"].alarm for each in snapshots] == [True, True, True, False]


def test_work_counts_at_its_end(tmp_path):
    [test] = events_of(table(tmp_path, "proof_test pump 01 04"))
    assert test == {"type": "proof_test", "unit": "pump", "time": "2026-02-03T04:00:00Z"}


def test_an_order_without_a_number_has_the_same_permit_in_any_export(tmp_path):
    alone = events_of(table(tmp_path, "outage pump 03 04"))
    assert events_of(table(tmp_path, "outage pump 01 02", "outage pump 03 04"))[2:] == alone


def test_orders_that_end_what_they_began_get_no_notice(tmp_path):
    path = table(tmp_path, "outage pump 01 02", "failure pump 03 04", "replacement pump 05 06")
    assert monitor.replay(PLANT, path).warnings == []
