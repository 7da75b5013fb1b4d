"""Histories as maintenance systems, historians and databases export them."""

from datetime import date, time, timedelta
from pathlib import Path

import pytest
from openpyxl import load_workbook

from knowledge_base.errors import InputError
from knowledge_base.readers.histories import read_history
from knowledge_base.readers.plant_file import read_plant
from tests.support.plant_files import write, write_book

PLANT = read_plant(
    {
        "facility": "f",
        "factors": {"mode": {"values": ["run", "Shutdown"], "formerly": "regime"}, "load": {"values": ["lo", "hi"]}},
        "units": {"pump_a": {"formerly": "p1"}},
        "basic_events": {"a": {"unit": "pump_a", "model": {"pfd": 0.1}}},
        "accidents": {"x": {"gate": "a", "threshold": 0.5}},
    }
).plant
T = "2026-02-03T08:00:00Z"


@pytest.fixture
def read(tmp_path):
    def events(source, name="e.csv", plant=PLANT, **options):
        path = source if isinstance(source, Path) else write(tmp_path, name, source)
        events.notices = []
        found = read_history(path, "Europe/Berlin", plant=plant, notify=events.notices.append, **options)
        return [event for _, event in found]

    return events


def said(read):
    return " | ".join(notice.message for notice in read.notices)


def story(events):
    return [f"{event['time'][11:13]} {event['type']}" for event in events]


def orders(*rows):
    """Each is "type start end", in hours of one day."""
    cells = (row.split(" ") for row in rows)
    lines = [f"pump_a,{kind}," + ",".join(h and f"2026-02-03T{h}:00Z" for h in span) for kind, *span in cells]
    return "\n".join(["unit,type,start,end", *lines])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("date,time", "20260203,090000"),
        ("date,time", "03.02.2026,90000"),
        ("date,time", "46056,0.375"),
        ("date,time", "2026-02-02,24:00-08:00"),
        ("Start date,Start time", "2026-02-03,9:00 AM"),
        ("time", "20260203090000"),
        ("time", "03-FEB-26 09.00.00.000000000 AM"),
        ("time", "03-FEB-26 03.00.00.000000 AM AMERICA/NEW_YORK"),
        ("time", "03-FEB-26 10.00.00 +02:00"),
        ("time", "2026-02-03-09.00.00.000000"),
        ("time", "03.02.2026 09:00 CET"),
        ("Time (UTC)", "2026-02-03 08:00"),
        ("Time (UTC)", "2026-02-03 09:00+01:00"),
        ("Time (local)", "2026-02-03 09:00"),
    ],
)
def test_one_moment_as_systems_spell_it(read, headings, cells):
    assert read(f"{headings},type,unit\n{cells},outage,pump_a") == [{"time": T, "type": "outage", "unit": "pump_a"}]


def test_times_of_day_in_a_workbook(read, tmp_path):
    clocks = [0, 83000, 0.5, time(13), timedelta(hours=24)]
    rows = [["date", "time", "mode"], *([date(2026, 2, 3), clock, "run"] for clock in clocks)]
    times = [event["time"][8:16] for event in read(write_book(tmp_path / "e.xlsx", events=rows))]
    assert times == ["02T23:00", "03T07:30", "03T11:00", "03T12:00", "03T23:00"]


def test_work_orders_from_sap(read):
    text = "Order;Equipment;type;Start date;Start time;End date;End time;by\n"
    text += (
        "41;pump_a;outage;20260202;080000;20260202;240000;shift B\n42;pump_a;outage;20260203;090000;00000000;000000;"
    )
    common = {"unit": "pump_a", "by": "shift B", "permit": "41"}
    assert read(text, columns={"order": "id", "Equipment": "unit"}) == [
        {"id": "41", "type": "outage", "time": "2026-02-02T07:00:00Z"} | common,
        {"id": "41/end", "type": "outage_end", "time": "2026-02-02T23:00:00Z"} | common,
        {"id": "42", "type": "outage", "time": T, "unit": "pump_a"},
    ]
    assert story(read("date,start,end,type,unit\n2026-02-03,09:00,11:00,outage,pump_a")) == [
        "08 outage",
        "10 outage_end",
    ]


def test_the_keys_of_retractions_common_causes_and_plans(read):
    text = f"time,type,unit,retracts,common_cause,for_hours,after_hours (days)\n{T},retract,,e1,,,\n"
    assert read(text + f"{T},failure,pump_a,,no,,\n,outage,pump_a,,,90 min,2") == [
        {"time": T, "type": "retract", "retracts": "e1"},
        {"time": T, "type": "failure", "unit": "pump_a", "common_cause": False},
        {"type": "outage", "unit": "pump_a", "for_hours": 1.5, "after_hours": 48},
    ]


@pytest.mark.parametrize(
    ("hours", "order"), [("3321", [3, 2, 1, 0]), ("3322", [3, 2, 1, 0]), ("3333", [0, 1, 2, 3]), ("3312", [0, 1, 2, 3])]
)
@pytest.mark.parametrize(
    ("name", "head", "line"),
    [
        ("e.csv", "time,id\n", "2026-02-03T0{}:00Z,{}\n"),
        ("e.jsonl", "", '{{"time": "2026-02-03T0{}:00Z", "id": {}}}\n'),
    ],
)
def test_only_times_that_never_rise_are_read_backwards(read, hours, order, name, head, line):
    events = read(head + "".join(line.format(hour, i) for i, hour in enumerate(hours)), name)
    assert [int(event["id"]) for event in events] == order
    assert ("read backwards" in said(read)) == (order[0] == 3)


@pytest.mark.parametrize("plant", [PLANT, None])
def test_other_peoples_columns_are_passed_over_with_a_notice(read, plant):
    text = f"time,type,unit,work order,cost centre\n{T},outage,pump_a,4001,K7\n{T},repair,pump_a,4002,K7"
    assert read(text, plant=plant) == [{"time": T, "type": kind, "unit": "pump_a"} for kind in ("outage", "repair")]
    assert [notice.message.split("'")[1] for notice in read.notices] == ["work order", "cost centre"]


def test_a_column_is_mapped_or_left_out(read):
    events = read(
        f"When,time,Betrieb,lod,regime\n{T},3 h,run,x,",
        columns={"When": "time", "time": "", "Betrieb": "mode", "lod": ""},
    )
    assert (events, read.notices) == ([{"time": T, "type": "situation", "factors": {"mode": "run"}}], [])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"time,tpye,unit\n{T},outage,pump_a", {}, "unknown column 'tpye'; did you mean 'type'"),
        (f"time,mode,lod\n{T},run,hi", {}, "did you mean 'load'"),
        (f"time,mode,load (level)\n{T},run,hi", {}, "did you mean 'load'"),
        (f"time,type,unit,start,ennd\n{T},outage,pump_a,,", {}, "comes twice"),
        (f"type,unit,start,ennd\noutage,pump_a,{T},{T}", {}, "did you mean 'end'"),
        (f"time,type\n{T},outage", {"skip": ["units"]}, "unknown thing to skip 'units'"),
        (f"time,type\n{T},outage", {"columns": {"type": "kind"}}, "unknown key or factor 'kind'"),
        (orders("outage 05 04"), {}, "before it starts"),
        (orders("utilization 04 05"), {}, "only these types can have an end"),
        ("date,time,mode\n2026-02-03,830,run", {}, "ambiguous as a time of day"),
        ("Time (shift),mode\n2026-02-03 08:00,run", {}, "unknown time zone 'shift'"),
        (f"time,load\n{T},I/O Timeout", {}, "historian's error text; --skip bad-readings"),
        (f"time,type,unit,value\n{T},meter,pump_a,Bad Input", {}, "--skip bad-readings"),
    ],
)
def test_refusals(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_a_mapping_for_another_file_does_no_harm(read):
    assert read(f"time,type,unit\n{T},outage,a", columns={"Equipment": "unit"})[0]["unit"] == "a"


def test_bad_readings_are_skipped_and_counted_on_request(read):
    text = f"time,type,unit,value,mode,load\n{T},meter,pump_a,No Data,,\n{T},,,,Shutdown,Shutdown\n{T},,,,#N/A,"
    assert read(text, skip=["bad-readings"]) == [{"time": T, "type": "situation", "factors": {"mode": "Shutdown"}}]
    assert "skipped 3 bad reading(s)" in said(read)


def test_a_failure_stands_although_a_bad_reading_in_its_row_is_skipped(read):
    text = f"time,type,unit,value,mode\n{T},failure,pump_a,NaN,#N/A"
    assert read(text, skip=["bad-readings"]) == [{"time": T, "type": "failure", "unit": "pump_a"}]


def test_unmodelled_units_are_skipped_and_counted_on_request(read):
    text = "time,type,unit\n" + "".join(f"{T},outage,{unit}\n" for unit in ("fan", "p1", "fan", "Pump A", "lift"))
    assert len(read(text)) == 5
    assert [event["unit"] for event in read(text, skip=["unknown-units"])] == ["p1", "Pump A"]
    assert said(read) == "skipped 3 event(s) of 2 unit(s) that the plant does not model: fan, lift"


def test_every_sheet_of_events_is_read_or_refused(read, tmp_path):
    events = read(Path(__file__).parents[1] / "cases/workbooks/history-on-two-sheets.xlsx", plant=None)
    assert [event["type"] for event in events] == ["outage", "repair"]
    assert "2 sheets are read" in said(read)
    rows = [["time", "mode"], [T, "run"]]
    with pytest.raises(InputError, match="both 'events' and 'March' hold events"):
        read(write_book(tmp_path / "e.xlsx", events=rows, March=rows))
    others = {"# old": rows, "weather": [["time", "wind"], [T, 3]]}
    assert len(read(write_book(tmp_path / "e.xlsx", events=rows, **others))) == 1


def test_a_hidden_row_counts_with_a_notice(read, tmp_path):
    book = load_workbook(write_book(tmp_path / "e.xlsx", events=[["time", "mode"], [T, "run"]]))
    book["events"].row_dimensions[2].hidden = True
    book.save(tmp_path / "e.xlsx")
    assert len(read(tmp_path / "e.xlsx")) == 1
    assert "this row is hidden" in said(read)


@pytest.mark.parametrize(
    ("rows", "said"),
    [(["proof_test 01 "], "each counts as done at its start"), (["repair 01 02", "repair 03 "], "counts as not done")],
)
def test_work_without_an_end_is_never_taken_in_silence(read, rows, said):
    read(orders(*rows))
    assert said in " ".join(notice.message for notice in read.notices)
