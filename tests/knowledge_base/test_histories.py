import json
from datetime import date, datetime, time

import pytest

from knowledge_base.readers.histories import read_history
from tests.support.plant_files import errors_of, write, write_book

EVENTS = [
    {"time": "2026-04-03T12:00:00Z", "type": "situation", "factors": {"mode": "forced"}},
    {"time": "2026-04-13T12:00:00Z", "type": "utilization", "unit": "101", "value": 0.5},
]
LINES = "\n".join(map(json.dumps, EVENTS))


def events(path):
    return [event for _, event in read_history(path, "Europe/Berlin", ["mode"])]


def table(first="2026-04-03 14:00", second="2026-04-13 14:00"):
    return f"time;type;unit;factor;value\n{first};situation;;mode;forced\n{second};Utilization;101;;0,5\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("e.jsonl", LINES),
        ("e.jsonl", "\ufeff# exported\r\n" + LINES.replace("\n", "\r\n\r\n")),
        ("e.json", json.dumps(EVENTS, indent=2)),
        ("e", "\n".join(json.dumps([event]) for event in EVENTS)),
        ("e.txt", table()),
        ("e.csv", table("03.04.2026 14:00", "13.04.26 14:00:00")),
        ("e.csv", table("03/04/2026 14:00", "13/04/2026 14:00")),
        ("e.csv", table("4/3/2026 2:00 PM", "4/13/2026 2:00:00 PM")),
        ("e.csv", table("3-Apr-26 14:00", "April 13, 2026 12:00 PM UTC")),
        ("e.csv", table("46115,583333", "1776081600")),
        ("e.csv", "Date,Time,Type,Unit,Value,Mode\n2026-04-03,14:00,,,,forced\n2026-04-13,14:00,utilization,101,50%,"),
    ],
    ids=range(11),
)
def test_one_history_in_many_forms(tmp_path, name, text):
    assert events(write(tmp_path, name, text)) == EVENTS


def test_a_workbook(tmp_path):
    rows = [
        ["Log"],
        ["Date", "Time", "Type", "Unit", "Value", "mode"],
        [date(2026, 4, 3), time(14), "situation", None, None, "forced"],
        [None, datetime.fromisoformat("2026-04-13T14:00"), "utilization", 101, 0.5],
    ]
    path = write_book(tmp_path / "e.xlsx", Cover=[["About"]], Log=rows)
    assert list(read_history(path, "Europe/Berlin")) == [(f"{path}:Log!A{3 + i}", EVENTS[i]) for i in (0, 1)]
    assert "both 'May' and 'June'" in errors_of(write_book(path, May=rows, June=rows), events)[0]


@pytest.mark.parametrize(
    ("when", "cause"),
    [
        ("03/04/2026 14:00", "write 2026-04-03 or 2026-03-04"),
        ("13/04/26 14:00", "year in full"),
        ("25.10.2026 02:30", "comes twice in Europe/Berlin"),
        ("1,77608E+12", "lost its last digits"),
        ("202604031400", "not a time"),
        ("2026", "not a time"),
    ],
)
def test_a_doubtful_time_is_refused_by_cell(tmp_path, when, cause):
    (error,) = errors_of(write(tmp_path, "e.csv", table(when)), events)
    assert error.startswith("e.csv:2 (cell A2): ")
    assert cause in error


def test_every_bad_line_is_named(tmp_path):
    text = f'{LINES}\n{{"time": \n{{"a": 1, "a": 2}}\n{LINES}\n7\n'
    assert [error.split(": ")[0] for error in errors_of(write(tmp_path, "e.jsonl", text), events)] == [
        "e.jsonl:3",
        "e.jsonl:4",
        "e.jsonl:7",
    ]


def test_an_array_that_was_cut_short_is_refused(tmp_path):
    assert "not closed" in errors_of(write(tmp_path, "e.json", json.dumps(EVENTS)[:-1]), events)[0]
