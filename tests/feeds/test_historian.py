"""A historian's export as part of a history."""

import json
import random
import tracemalloc
from datetime import datetime
from math import expm1

import openpyxl
import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers import historian
from monitor.api.readings import Readings
from monitor.cli.main import main
from monitor.core.times import SECOND, timestamp
from tests.support import sensor_rig
from tests.support.plants import event, pumps, write_plant

LOAD = {"topic": "plant/LT101", "factor": "mode", "bands": {"normal": None, "forced": 80}, "stale_after_seconds": None}
TRIP = {"sparkplug": {"group": "g", "node": "n", "metric": "A/Trip"}, "unit": "a", "reports": "failed"}
WIDE = """time,load,trip
2025-01-01T00:00:00Z,60,0
2025-01-01T10:00:00Z,97.5,
2025-01-01T13:00:00Z,,1
2025-01-01T14:00:00Z,60,0
2025-01-01T20:00:00Z,61,0
"""
STORY = [("00", "normal", []), ("10", "forced", []), ("13", "forced", ["a"]), ("14", "normal", ["a"])]
STORY += [("14", "normal", []), ("20", "normal", [])]


@pytest.fixture
def replay(tmp_path):
    def replayed(text, events=(), load=LOAD, plant=None, **options):
        path = write_plant(tmp_path, pumps(sensors={"load": load, "trip": TRIP}, **plant or {}))
        export = tmp_path / "export.csv"
        export.write_bytes(text if isinstance(text, bytes) else text.encode())
        return monitor.replay(monitor.load_plant(path), events, **{"readings": export} | options)

    return replayed


def story(snapshots):
    rows = (each.to_json() for each in snapshots)
    return [(row["time"][11:13], row["situation"]["mode"], list(row["out_of_service"]["units"])) for row in rows]


def said(snapshots):
    return " ".join(warning.message for warning in snapshots.warnings)


def test_a_column_for_each_tag(replay):
    found = replay(WIDE)
    assert (story(found), found.warnings) == (STORY, [])


def test_an_excursion_adds_its_wear(replay):
    last = replay(WIDE, detail=True)[-1].to_json()
    assert last["basic_events"]["b"]["wear"] == pytest.approx(-expm1(-1e-5 * (16 + 4 * 4)))


def readings_of(wide):
    header, *rows = (line.split(",") for line in wide.splitlines())
    return [(tag, row[0], row[column]) for column, tag in enumerate(header) if column for row in rows if row[column]]


@pytest.mark.parametrize("order", [list, reversed], ids=["a tag at a time", "newest first"])
def test_a_row_for_each_reading_in_any_order(replay, order):
    rows = [*readings_of(WIDE), ("another tag", "at no time", "x")]
    assert story(replay("Tag Name,Timestamp,Value\n" + "\n".join(map(",".join, order(rows))))) == STORY


@pytest.mark.parametrize("headings", ["plant/LT101,A/Trip", "lt-101 (%),a.trip", "LOAD.Value,Trip", "ｌｏａｄ,trip"])
def test_a_tag_may_be_named_as_its_source_is(replay, headings):
    assert story(replay(WIDE.replace("load,trip", headings))) == STORY


def test_columns_name_the_time_and_a_sensors_tag(replay):
    export = WIDE.replace("time,load", "Zeit,10LBA20CT001")
    assert story(replay(export, columns={"Zeit": "time", "10LBA20CT001": "load"})) == STORY


def test_a_european_export_with_a_title_and_a_row_of_units(replay):
    text = "Kühler\n\nDate;Time;load;trip\n;;°C;\n01.01.2025;01:00;60;0\n01.01.2025;11:00;80,5;0\n"
    found = replay(text.encode("cp1252"), plant={"timezone": "Europe/Berlin"})
    assert story(found) == [("00", "normal", []), ("10", "forced", [])]


def test_a_workbook_whose_readings_go_on_in_a_second_sheet(replay, tmp_path):
    book = openpyxl.Workbook()
    rows = [(tag, datetime.fromisoformat(time[:-1]), float(value)) for tag, time, value in readings_of(WIDE)]
    for sheet, part in ((book.active, rows[:3]), (book.create_sheet(), rows[3:])):
        for row in (("Tag", "Time (UTC)", "Value"), *part):
            sheet.append(row)
    book.save(tmp_path / "export.xlsx")
    assert story(replay("", readings=tmp_path / "export.xlsx")) == STORY


@pytest.mark.parametrize("order", [list, reversed])
def test_the_order_of_the_rows_settles_the_hour_that_comes_twice(replay, order):
    rows = ["01:00,60", "01:30,60", "02:00,97", "02:30,60", "02:00,97", "02:30,60", "03:00,60", "03:30,60"]
    text = "time,load\n" + "\n".join(f"2025-10-26 {row}" for row in order(rows))
    found = replay(text, plant={"timezone": "Europe/Berlin"})
    assert [hour for hour, mode, _ in story(found) if mode == "forced"] == ["00", "01"]


@pytest.mark.parametrize(
    "written",
    ["2025-03-30 15:05", "2025-03-31T13:05:00.000Z", "3/31/2025 3:05:00 PM", "31-Mar-25 15:05:00", "1743426300"],
)
def test_the_forms_of_a_time_on_the_day_that_the_clocks_go_forward_and_the_next(replay, written):
    found = replay(f"time,load\n{written},97", plant={"timezone": "Europe/Berlin"})
    assert found[0].to_json()["time"][10:] == "T13:05:00Z"


def test_a_bad_quality_makes_the_sensor_stale(replay):
    found = replay("time,load,load status\n2025-01-01T01:00Z,97,Good\n2025-01-01T02:00Z,0,Bad\n")
    assert (story(found)[-1][1], found[-1].stale_sensors) == ("forced", ["load"])


def test_what_is_no_reading_is_counted(replay):
    assert "1 reading(s) of load are unusable; the last: 'I/O Timeout'" in said(
        replay(WIDE.replace("61", "I/O Timeout"))
    )


def test_a_sensor_without_readings_is_named_and_is_not_stale(replay):
    found = replay("time,trip\n2025-01-01T01:00Z,0\n2025-01-02T01:00Z,0", load=LOAD | {"stale_after_seconds": 60})
    assert "1 sensor(s) have no readings: load" in said(found)
    assert found[-1].stale_sensors == []


def test_an_export_that_is_sparser_than_the_live_feed_is_warned_of(replay):
    assert "load went stale 3 time(s)" in said(replay(WIDE, load=LOAD | {"stale_after_seconds": 300}))


def test_a_reading_that_comes_just_as_the_silence_ends_is_in_time(replay):
    export = "time,load,trip\n" + "".join(f"2025-01-01T00:{minute:02}Z,60,0\n" for minute in range(0, 60, 5))
    assert len(replay(export, load=LOAD | {"stale_after_seconds": 300})) == 2


def test_readings_before_the_plants_start_are_left_out(replay):
    found = replay(WIDE + "2024-12-31T00:00:00Z,97,1\n")
    assert story(found) == STORY
    assert "2 reading(s) before the plant's start" in said(found)


def test_a_milder_value_in_the_events_is_put_back(replay):
    found = replay(WIDE, events=[event(11, "situation", {"mode": "normal"})])
    assert story(found)[1:4] == [("10", "forced", []), ("11", "normal", []), ("11", "forced", [])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,load\n2025-01-01 10:00,60", r"export.csv:2 \(cell A2\).*has no time zone"),
        ("time,load\n2025-01-01T10:00Z,60\n,61", "export.csv:3.*has no time"),
        ("time,load\n2025-01-01T10:00Z,60,5", "under no heading"),
        ('time,load\n2025-01-01T10:00Z,"1,234"', "ambiguous"),
        ("time,load\n01/02/2025 10:00Z,60", "ambiguous"),
        ("time,lode\n2025-01-01T10:00Z,60", "found no reading of a sensor"),
        ("when,load\n2025-01-01T10:00Z,60", "need a column 'time'"),
        ("time,name,value\n2025-01-01T10:00Z,load,60", "needs the columns 'tag' and 'value'"),
        ("time,load,LT101\n2025-01-01T10:00Z,60,97", "may be the sensor 'load'"),
        ("time (UTC+1),load\n2025-01-01 10:00,60", "cannot be applied"),
        ("", "no header"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(replay, text, cause):
    with pytest.raises(InputError, match=cause):
        replay(text)


@pytest.mark.parametrize("seed", range(20))
def test_an_export_gives_the_events_that_the_live_feed_gave(tmp_path, seed):
    draw = random.Random(seed)
    sensor = sensor_rig.HEAT | {"field": "v", "time": "t", "deadband": 2, "stale_after_seconds": 20.5}
    rig = sensor_rig.Rig(tt=sensor | {"delay_seconds": draw.choice([0, 4]), "on_stale": draw.choice([None, "high"])})
    lines = ["time,tt"]
    for count in range(100):
        for _ in range(2 * draw.choice([1, 3, 5, 30]) if count else 0):
            rig.wait(0.5)
        value = draw.choice([60, 79, 85, 94, 97])
        rig.send(json.dumps({"v": value, "t": rig.now / SECOND}))
        lines.append(f"{timestamp(rig.now)},{value}")
    (tmp_path / "export.csv").write_text("\n".join(lines))
    played = Readings(tmp_path / "export.csv", {}, print).added_to(rig.model, [], lambda _: None)

    def changes(events):
        return [(round(each.time / SECOND, 1), each.factors) for each in events if each.factors]

    assert changes(played) == changes(rig.journal) != []


def test_memory_does_not_grow_with_the_readings(tmp_path):
    rig = sensor_rig.Rig(tt=sensor_rig.HEAT)

    def peak(count):
        rows = (f"{1_767_225_600 + 60 * index},{60 + index % 9}\n" for index in range(count))
        (tmp_path / "export.csv").write_text("time,tt\n" + "".join(rows))
        tracemalloc.start()
        Readings(tmp_path / "export.csv", {}, print).added_to(rig.model, [], print)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(20_000) < peak(5000) + 100_000


@pytest.mark.parametrize("words", [["replay"], ["evidence"], ["fit"], ["backtest", "--split", "2025-01-16"]])
def test_each_command_takes_readings_and_shows_its_progress(tmp_path, capsys, monkeypatch, words):
    monkeypatch.setattr(historian, "PROGRESS_EVERY", 50)
    plant = write_plant(tmp_path, pumps(sensors={"trip": TRIP}))
    days = (f"2025-01-{day:02}T01:00Z,{int(day % 10 == 0)}\n2025-01-{day:02}T02:00Z,0\n" for day in range(1, 32))
    (tmp_path / "export.csv").write_text("time,trip\n" + "".join(days))
    assert not main([words[0], str(plant), *words[1:], "--readings", str(tmp_path / "export.csv"), "--json"])
    printed = capsys.readouterr()
    assert "read 50 readings" in printed.err
    assert "2025-01-10T01:00:00Z" in printed.out  # the first trip


def test_evidence_counts_the_failures_that_a_sensor_saw(tmp_path):
    plant = monitor.load_plant(write_plant(tmp_path, pumps(sensors={"load": LOAD, "trip": TRIP})))
    (tmp_path / "export.csv").write_text(WIDE)
    found = monitor.evidence(plant, readings=tmp_path / "export.csv").to_json()
    assert sum(family["failures"] for family in found["families"].values()) == 1
