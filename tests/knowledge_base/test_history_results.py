"""Results of tests, permits and the other keys of work, as exports spell them."""

import pytest

import monitor
from knowledge_base.errors import InputError
from knowledge_base.readers.histories import read_history
from knowledge_base.readers.schedules import read_schedule
from knowledge_base.readers.tally import Tally
from tests.support.plant_files import write, write_book

PLANT = monitor.load_plant(
    {
        "facility": "f",
        "start": "2026-01-01T00:00:00Z",
        "basic_events": {"xv": {"model": {"type": "exponential", "rate": 1e-5}, "hidden": True}},
        "accidents": {"x": {"gate": "xv", "threshold": 0.5}},
    }
)
T = "2026-02-03T08:00:00Z"
LATER = "2026-02-03T11:00:00Z"


@pytest.fixture(params=["csv", "xlsx"])
def table(request, tmp_path):
    def saved(headings, *rows):
        """Each row begins with its type, and is about the valve at one time."""
        lines = [f"time,unit,type,{headings}", *(f"{T},xv,{row}" for row in rows)]
        if request.param == "csv":
            return write(tmp_path, "work.csv", "\n".join(lines))
        return write_book(tmp_path / "work.xlsx", events=[[cell or None for cell in each.split(",")] for each in lines])

    return saved


def read(path, **options):
    return [event for _, event in read_history(path, None, plant=PLANT.plant, **options)]


def story(path, **options):
    return [f"{event['time'][11:13]} {event.get('result') or event['type']}" for event in read(path, **options)]


def test_the_words_for_a_pass_and_a_fail(table):
    passes = ["PASS", "Passed", "OK", "SAT", "Satisfactory", "P"]
    fails = ["FAIL", "Failed", "NOK", "n.o.k.", "Not OK", "UNSAT", "Unsatisfactory", "F"]
    path = table("Result", *(f"proof_test,{word}" for word in passes + fails))
    assert [event["result"] for event in read(path)] == ["pass"] * len(passes) + ["fail"] * len(fails)


@pytest.mark.parametrize("heading", ["Test Result", "PASS/FAIL", "Outcome", "As Found", "as-left", "As found status"])
def test_the_headings_of_a_result(table, heading):
    assert story(table(heading, "proof_test,FAIL")) == ["08 fail"]


@pytest.mark.parametrize("word", ["Deferred", "pass?", "Pass after repair", "1", "yes", "Bad"])
def test_an_unknown_word_is_refused(table, word):
    with pytest.raises(InputError, match="neither a pass"):
        read(table("Result", f"proof_test,{word}"), skip=["bad-readings"])


def test_a_misspelt_heading_is_refused(table):
    with pytest.raises(InputError, match="did you mean 'result'"):
        read(table("Reslt", "proof_test,PASS"))


@pytest.mark.parametrize("cell", ["", "n/a", "-"])
def test_a_test_without_a_result_counts_as_not_done(table, cell):
    notices = []
    tally = Tally()
    assert story(table("Result", f"proof_test,{cell}", "outage,"), notify=notices.append, tally=tally) == ["08 outage"]
    assert "has no result" in notices[0].message
    assert len(tally.dropped) == 1


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("As found,As left", "PASS,N/A", ["08 pass"]),
        ("As found,As left", "FAIL,PASS", ["08 fail", "08 repair"]),
        ("As found,As left", "FAIL,", ["08 fail"]),
        ("As found,As left", "PASS,FAIL", ["08 fail"]),
        ("As found,Result", "FAIL,PASS", ["08 fail", "08 repair"]),
        ("As found,As left,Result", "FAIL,FAIL,PASS", ["08 fail"]),
        ("As found,As left,end", f"FAIL,PASS,{LATER}", ["08 fail", "11 repair"]),
        ("Result,end", f"FAIL,{LATER}", ["08 fail"]),
        ("Result,end", f"PASS,{LATER}", ["11 pass"]),
    ],
)
def test_a_failure_counts_at_once_and_is_mended_only_if_left_working(table, headings, cells, expected):
    assert story(table(headings, f"proof_test,{cells}")) == expected


@pytest.mark.parametrize(("heading", "cell"), [("Status", "COMP"), ("WO status", "Closed"), ("Position", "Open")])
def test_other_words_leave_work_done(table, heading, cell):
    assert story(table(heading, f"proof_test,{cell}")) == ["08 proof_test"]


@pytest.mark.parametrize(
    "row", ["proof_test,Cancelled - no access", "proof_test,Planned", "replacement,INPRG", "repair,Not started"]
)
def test_work_that_was_called_off_counts_as_not_done(table, row):
    notices = []
    assert story(table("Status", row, "failure,Cancelled"), notify=notices.append) == ["08 failure"]
    assert "counts as not done" in notices[-1].message


def test_a_failed_test_needs_no_end(table):
    assert story(table("Result,end", f"proof_test,PASS,{LATER}", "proof_test,FAIL,")) == ["08 fail", "11 pass"]


def test_a_corrective_order_mends_what_a_test_found(table):
    path = table("Result,end", "proof_test,FAIL,", f"failure,,{LATER}")
    assert not monitor.replay(PLANT, path)[-1].accidents["x"].alarm


@pytest.mark.parametrize("permit", ["", "88"])
def test_a_valve_that_is_left_working_stays_bypassed(table, permit):
    path = table("As found,As left,Permit", f"outage,,,{permit}", f"proof_test,FAIL,PASS,{permit}")
    assert monitor.replay(PLANT, path)[-1].out_of_service.units == {"xv": "outage"}


def test_a_test_is_mended_once_with_instant_repairs(table):
    path = table("As found,As left", "proof_test,FAIL,PASS", "proof_test,FAIL,")
    assert story(path, instant_repairs=True) == ["08 fail", "08 repair"] * 2


@pytest.mark.parametrize("kind", ["repair", "replacement", "outage_end"])
def test_other_work_that_failed_is_refused(table, kind):
    with pytest.raises(InputError, match="yet its result is a fail"):
        read(table("Result", f"{kind},FAIL"))


def test_a_repair_may_have_found_a_failure(table):
    assert story(table("As found,Result", "repair,FAIL,Completed")) == ["08 repair"]


@pytest.mark.parametrize(
    ("headings", "row", "options"),
    [
        ("Status", "proof_test,FAIL", {}),
        ("Status", "repair,Unsat", {}),
        ("Status,end", f"outage,NOK,{LATER}", {}),
        ("Remarks", "proof_test,valve failed to close", {}),
        ("Result,As received", "proof_test,PASS,FAIL", {}),
        ("Passed?", "proof_test,No", {}),
        ("Test failed", "proof_test,TRUE", {}),
        ("Result", "proof_test,FAIL", {"columns": {"Result": ""}}),
        ("value", "proof_test,Comm Fail", {"skip": ["bad-readings"]}),
    ],
)
def test_a_failure_in_a_column_that_is_passed_over_is_refused(table, headings, row, options):
    with pytest.raises(InputError, match=r"is passed over, but says .* give --column") as refusal:
        read(table(headings, row, row), **options)
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("heading", "cell", "key", "expected"),
    [
        ("Status", "FAIL", "result", "08 fail"),
        ("Passed?", "No", "result", "08 fail"),
        ("X", "FAIL", "note", "08 proof_test"),
    ],
)
def test_the_remedies_work(table, heading, cell, key, expected):
    assert story(table(heading, f"proof_test,{cell}"), columns={heading: key}) == [expected]


@pytest.mark.parametrize(
    "row", ["failure,FAILED", "repair,seal failed", "proof_test,Fail-closed valve", "proof_test,no failure found"]
)
def test_such_words_are_harmless_where_they_belie_no_credit(table, row):
    assert len(read(table("Description", row))) == 1


def test_each_key_goes_only_to_the_types_that_have_it(table):
    headings = "Permit No.,Valid until (UTC),Stops,Full test,Result"
    cells = "88,2026-02-03 11:00,yes,partial,OK"
    path = table(headings, *(f"{kind},{cells}" for kind in ("outage", "failure", "repair", "proof_test")))
    common = {"time": T, "unit": "xv"}
    assert read(path) == [
        common | {"type": "outage", "permit": "88", "until": LATER, "stops": True},
        common | {"type": "failure"},
        common | {"type": "repair", "permit": "88"},
        common | {"type": "proof_test", "full": False, "result": "pass"},
    ]
    assert monitor.replay(PLANT, path)[-1].holds == []


@pytest.mark.parametrize(("cell", "permit"), [("88.0", "88"), ("88.10", "88.10"), ("n/a", None), ("-", None)])
def test_a_permit_as_exports_write_it(table, cell, permit):
    assert read(table("PTW", f"outage,{cell}"))[0].get("permit") == permit


def test_a_used_spare_and_a_cause_of_its_own(table):
    path = table("operating hours,common cause,full", "replacement,5000,,", "repair,,no,", "proof_test,,no,x")
    common = {"time": T, "unit": "xv"}
    assert read(path) == [
        common | {"type": "replacement", "operating_hours": 5000},
        common | {"type": "repair", "common_cause": False},
        common | {"type": "proof_test", "common_cause": False, "full": True},
    ]


def test_a_factor_may_be_named_like_a_key_of_work(tmp_path):
    [(_, event)] = read_history(write(tmp_path, "e.csv", f"time,outcome\n{T},poor"), None)
    assert event["factors"] == {"outcome": "poor"}


def test_a_job_says_whether_it_stops_its_unit_or_is_done_on_line(table):
    path = table("end,Stops,On-line,Last result", f"PM,{LATER},yes,,FAIL", f"PM,{LATER},No,x,", f"PM,{LATER},,,")
    job = {"unit": "xv", "start": T, "end": LATER}
    jobs = [each for _, each in read_schedule(path, None, lambda notice: None)]
    assert [each.pop("columns")["type"] for each in jobs] == ["PM"] * 3
    assert jobs == [job | {"stops": True}, job | {"stops": False, "online": True}, job]
