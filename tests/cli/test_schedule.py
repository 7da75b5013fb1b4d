import json
from datetime import datetime
from random import Random

import pytest
from openpyxl import Workbook

from monitor.cli.main import main

PLANT = {
    "facility": "tank",
    "timezone": "Europe/Berlin",
    "units": {name: {"label": f"Trip {name.upper()}"} for name in "abc"},
    "basic_events": {
        "demand": {"model": {"type": "frequency", "rate": "1/yr"}},
        **{f"{name}_fails": {"unit": name, "model": {"type": "constant", "probability": 1e-3}} for name in "abc"},
        **{name: {"model": {"type": "constant", "probability": p}} for name, p in {"bund": 0.01, "lamp": 0.1}.items()},
    },
    "gates": {"no_trip": {"type": "atleast", "min": 2, "inputs": ["a_fails", "b_fails", "c_fails"]}},
    "accidents": {
        "spill": {"dnf": [["demand", "no_trip", "bund"]], "threshold": "1e-3/yr"},
        "dark": {"dnf": [["demand", "lamp"]], "threshold": "0.5/yr"},
    },
}
ORDERS = """Work Order;Order type;Equipment;Scheduled Start;Scheduled Finish;Description
WO-1;PM01;Trip A;15.03.2027 08:00;15.03.2027 20:00;=cmd()
WO-2;PM02;TRIP-B;15.03.2027 18:00;15.03.2027 22:00;Prüfung
WO-3;PM01;bund;15.03.2027 06:00;15.03.2027 07:00;
WO-0;PM01;c;15.02.2027 06:00;15.02.2027 07:00;
"""


@pytest.fixture
def schedule(tmp_path, capsys):
    def run(content, *flags, status=0):
        (plant := tmp_path / "plant.json").write_text(json.dumps(PLANT))
        if isinstance(content, str):
            (file := tmp_path / "jobs.csv").write_text(content)
        else:
            content.save(file := tmp_path / "jobs.xlsx")
        assert main(["schedule", str(plant), str(file), "--now", "2027-03-01 00:00", *flags]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in flags else out + err

    return run


def test_a_clash_is_named_and_the_nearest_start_ends_it(schedule):
    found = schedule(ORDERS, "--json")
    [clash] = found["clashes"]
    assert (clash["jobs"], clash["start"], clash["end"]) == (
        ["WO-1", "WO-2"],
        "2027-03-15T17:00:00Z",
        "2027-03-15T19:00:00Z",
    )
    fits = {job: each["fits_at"] for job, each in found["placings"].items()}
    later = "2027-03-15T21:00:00Z"  # two hours earlier, it would meet the open bund
    assert fits == {"WO-1": later, "WO-2": "2027-03-15T19:00:00Z", "WO-3": None, "WO-0": None}
    assert (found["what_if"]["verdict"], found["placings"]["WO-0"]["is_over"]) == ("over_limit", True)
    moved = schedule(ORDERS.replace("18:00;15.03.2027 22:00", "20:00;16.03.2027 00:00"), "--json")
    assert (moved["clashes"], moved["what_if"]["verdict"]) == ([], "below_limit")
    assert "CLASH of WO-1 and WO-2" in schedule(ORDERS)


def test_a_workbook_with_durations_three_that_clash_and_one_that_fits_nowhere(schedule):
    (book := Workbook()).active.append(["Asset", "Start", "Duration"])
    for unit in ("a", "b", "c", "lamp"):
        book.active.append([unit, datetime.fromisoformat("2027-03-15 08:00"), "90 min"])
    found = schedule(book, "--json")
    assert [clash["jobs"] for clash in found["clashes"]] == [["job 1", "job 2", "job 3"]]
    assert found["placings"]["job 1"]["fits_at"] == "2027-03-15T08:30:00Z"
    lamp = found["placings"]["job 4"]
    assert (lamp["over_limit_alone"], lamp["clashes_with"], lamp["fits_at"]) == (["dark"], [], None)


@pytest.mark.parametrize("seed", range(5))
def test_a_start_that_is_offered_clashes_with_nothing(schedule, seed):
    def placings(starts):
        rows = (f"{job},{unit},{starts[job]},{hours} h" for job, (unit, hours) in work.items())
        return schedule("\n".join(["id,unit,start,duration", *rows]), "--json")["placings"]

    random = Random(seed)
    work = {f"j{i}": (unit, random.randint(3, 9)) for i, unit in enumerate(["a", "b", "c", "a", "bund"])}
    starts = {job: f"2027-03-15 {random.randint(0, 12):02}:00" for job in work}
    offers = {job: each["fits_at"] for job, each in placings(starts).items() if each["clashes_with"]}
    assert offers
    for job, start in offers.items():
        assert placings(starts | {job: start})[job]["clashes_with"] == []


def test_an_export_holds_no_formula_and_loads_again(schedule, tmp_path):
    found = schedule(ORDERS, "--json", "--export", str(tmp_path / "out.csv"))
    exported = (tmp_path / "out.csv").read_text()
    assert ",'=cmd()" in exported
    assert schedule(exported, "--json")["jobs"] == found["jobs"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("TRIP-B", "fan", "jobs.csv:3: error: unknown unit 'fan'"),
        ("15.03.2027 22:00", "", "jobs.csv:3: error: end: it is missing"),
        ("15.03.2027 22:00", "14.03.2027 22:00", "before it starts"),
        ("Equipment", "Thing", "needs a column 'unit' or 'equipment'"),
    ],
)
def test_a_bad_schedule_names_the_place(schedule, old, new, words):
    assert words in schedule(ORDERS.replace(old, new), status=2)


def test_what_is_skipped_is_said(schedule):
    found = schedule(ORDERS.replace("TRIP-B", "fan"), "--json", "--skip", "unknown-units")
    assert len(found["jobs"]) == 3
    assert "skipped: unknown unit 'fan'" in found["warnings"][0]


def test_a_durations_unit_may_have_a_column_of_its_own(schedule):
    jobs = "equipment,start,duration,{}\na,2027-03-11 08:00,3,DAY\nb,2027-03-13 08:00,1,H\n"
    assert len(schedule(jobs.format("Duration unit"), "--json")["clashes"]) == 1
    assert "is 'DAY' the duration's unit?" in schedule(jobs.format("Shift"), status=2)
    [job] = schedule("equipment,start,duration,Business unit\na,2027-03-11 08:00,3,S", "--json")["jobs"]
    assert job["end"] == "2027-03-11T10:00:00Z"


def test_it_is_said_that_a_job_ends_the_outage_that_it_finds(schedule, tmp_path):
    (past := tmp_path / "past.csv").write_text("time,type,unit\n2027-02-01 08:00,outage,a")
    found = schedule("equipment,start,duration\na,2027-03-11 08:00,3", "--json", "--history", str(past))
    assert found["warnings"] == ["Trip A is out now; any outage of it is taken to end with job 1"]
