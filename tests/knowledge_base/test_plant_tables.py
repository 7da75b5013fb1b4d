import zipfile
from datetime import UTC, date, datetime

import pytest

from knowledge_base.readers.plant_file import read_plant
from tests.support.plant_files import errors_of, write, write_book

PLANT = """\
facility: f
factors: {mode: {values: [normal, forced]}}
basic_events: {kühler: {model: {type: exponential, rate: 1e-5}}}
accidents: {x: {dnf: [[kühler]], threshold: 0.1}}
"""
HEADER = "basic_event,factor,value,amendment\n"
CLEAN = HEADER + "kühler,mode,normal,1\nkühler,mode,forced,2.5\n"


def with_table(folder, kind, text, encoding="utf-8", plant=PLANT):
    write(folder, "t.csv", text, encoding)
    return write(folder, "p.yaml", f"{plant}tables: {{{kind}: t.csv}}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        "sep=|\n" + CLEAN.replace(",", "|") + "```",
        "Amendments, 2026;;\n\n Basic Event ; FACTOR;Value;Eta;Comment\n;;;\nkühler;mode;normal;1;a, b\n;;forced;2,500",
        HEADER + '"kühler", "mode", "normal", "1"\n# checked\n' + HEADER + 'kühler,mode,forced,"2,5",,\n',
        "event,factor,Normal,Forced,unused\nkühler,mode,100%,2.5,\n",
    ],
    ids=["clean", "semicolons", "tabs", "sep", "title", "quotes", "wide"],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    plant = read_plant(with_table(tmp_path, "amendments", text, encoding)).plant
    assert plant.basic_events["kühler"].amendments == {"mode": {"normal": 1, "forced": 2.5}}


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ("name;operating_hours\nu;1.234,5", 1234.5),
        ("name;operating hours (h)\nu;12 000", 12000),
        ('name,operating_hours\nu,"1,234,567"', 1234567),
        ("name,operating_hours\nu,1.234", 1.234),
        ("name;operating_hours\nu;4.000\nv;14.000,5", 4000),
        ("name;operating_hours\nu;4,000\nv;14,000.5", 4000),
        ("name;operating_hours;utilization\nu;1.234;0.5", 1.234),
        ("name\toperating_hours\tutilization\nu\t1,234\t0,5", 1.234),
    ],
)
def test_numbers(tmp_path, rows, hours):
    assert read_plant(with_table(tmp_path, "units", rows)).plant.units["u"].operating_hours == hours


@pytest.mark.parametrize(
    ("kind", "text", "start", "cause"),
    [
        ("units", "name;operating_hours\nu;20.000", "t.csv:2 (cell B2)", "ambiguous"),
        ("units", 'name,operating_hours\nu,"20,000"', "t.csv:2 (cell B2)", "ambiguous"),
        ("units", "name,utilization\nu,0,5", "t.csv:2 (cell C2)", "under no heading"),
        ("units", "name,utilisation\nu,1", "t.csv:1 (cell B1)", "did you mean 'utilization'"),
        ("units", "name,operating_hours (m)\nu,1", "t.csv:1 (cell B1)", "unknown unit 'm'"),
        ("units", "name,operating_hours (per year)\nu,1", "t.csv:2 (cell B2)", "is a rate; write a duration"),
        ("units", "name,utilization\nu,5 h", "t.csv:2 (cell B2)", "is a duration"),
        ("units", "name;operating_hours\nu;20.000 h", "t.csv:2 (cell B2)", "ambiguous"),
        ("basic_events", "name,model,frequency\nb,frequency,0.1", "t.csv:2 (cell C2)", "must name its unit"),
        ("basic_events", "name,mtbf\nb,6 m", "t.csv:2 (cell B2)", "minutes or months"),
        ("accidents", "name,dnf,threshold\ny,kühler AND (kühler OR b),1", "t.csv:2 (cell B2)", "multiply them out"),
        ("units", "name,utilization\n\nu,2", "t.csv:3 (cell B3)", "at most 1"),
        ("units", "name\nu\nu", "t.csv:3", "duplicate name"),
        ("units", "name,utilization\n,1", "t.csv:2", "no name"),
        ("units", "name,unit\nu,u", "t.csv:1 (cell B1)", "comes twice"),
        ("units", 'name,label\nu,"open\nv,b', "t.csv:2", "quotation marks"),
        ("units", "", "t.csv", "no header"),
        ("basic_events", "name,rate\nkühler,1", "t.csv:2 (cell B2)", "given twice; it is also at p.yaml:3"),
        ("basic_events", "name,model,rate\nb,exponential,n/a", "t.csv:2 (cell C2)", "'rate' is missing"),
        ("amendments", CLEAN.replace("2.5", "-1"), "t.csv:3 (cell D3)", "must be 0 or more"),
        ("amendments", CLEAN.replace("2.5", "x"), "t.csv:3 (cell D3)", "must be a number"),
        ("amendments", CLEAN.replace("2.5", ""), "t.csv:2 (cell B2)", "missing amendment for 'forced'"),
        ("amendments", CLEAN + "kühler,mode,forced,3", "t.csv:4 (cell D4)", "given twice"),
        ("amendments", CLEAN + "kuhler,mode,forced,3", "t.csv:4 (cell A4)", "did you mean 'kühler'"),
        ("amendments", "event,factor,value\n", "t.csv:1", "needs a column 'amendment'"),
    ],
)
def test_one_mistake_gives_one_error_with_its_cell(tmp_path, kind, text, start, cause):
    (error,) = errors_of(with_table(tmp_path, kind, text))
    assert error.startswith(f"{start}: ")
    assert cause in error


def test_a_named_code_page(tmp_path):
    path = with_table(tmp_path, "units", "name\nнасос", "cp1251", PLANT + "encoding: cp1251\n")
    assert "насос" in read_plant(path).plant.units


def typed_book(folder, hours=4000, **more):
    sheets = {
        "Plant": [["My plant"], [], ["Facility", "f"], ["Start", date(2026, 1, 1)], ["Time zone", "Europe/Berlin"]],
        "Factors": [["Factor", "Value"], ["mode", "normal"], [None, 2.0]],
        "Units": [["Unit", "Operating hours"], [101, hours]],
        "Basic events": [
            ["Event", "Unit", "Model", "Rate", "Hidden"],
            ["a", 101, "exponential", 1e-5, "yes"],
            ["b", None, "exponential", "2e-5", False],
        ],
        "Amendments": [["Event", "Factor", "normal", 2], ["a", "mode", 1, 3]],
        "Accidents": [["Accident", "DNF", "Threshold"], ["x", "a & b", 0.01], [None, "(a) | b"]],
        "Sensors": [["Sensor", "Topic", "Factor", "Bands"], ["s", "a/b", "mode", "normal: null, 2: 80"]],
        "Notes": [["anything"]],
    }
    return write_book(folder / "b.xlsx", merged=[("Basic events", "B2:B3")], **sheets | more)


def test_a_workbook_typed_by_hand(tmp_path):
    file = read_plant(typed_book(tmp_path))
    plant = file.plant
    assert file.warnings == ()
    assert plant.start == datetime(2025, 12, 31, 23, tzinfo=UTC)
    assert [(e.unit, e.model.rate, e.hidden) for e in plant.basic_events.values()] == [
        ("101", 1e-5, True),
        ("101", 2e-5, False),
    ]
    assert plant.basic_events["a"].amendments == {"mode": {"normal": 1, "2": 3}}
    assert plant.accidents["x"].dnf == (("a", "b"), ("a",), ("b",))
    assert plant.sensors["s"].bands == {"normal": None, "2": 80}
    assert read_plant(write(tmp_path, "p.yaml", "tables: b.xlsx")).plant == plant


@pytest.mark.parametrize(
    ("hours", "cause"),
    [("=2*2000", "no saved result"), ("#REF!", "holds the error"), (date(2026, 5, 1), "made a date")],
)
def test_a_cell_without_a_number_is_not_taken_as_empty(tmp_path, hours, cause):
    (error,) = errors_of(typed_book(tmp_path, hours))
    assert error.startswith("b.xlsx:Units!B2: ")
    assert cause in error


def test_a_formula_gives_its_saved_result(tmp_path):
    with zipfile.ZipFile(typed_book(tmp_path, "=2*2000")) as old, zipfile.ZipFile(tmp_path / "c.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"2*2000</f>", b"2*2000</f><v>4000</v>"))
    assert read_plant(tmp_path / "c.xlsx").plant.units["101"].operating_hours == 4000


def test_a_misspelt_sheet_is_not_skipped(tmp_path):
    assert "did you mean 'amendments'" in errors_of(typed_book(tmp_path, Ammendments=[["event"]]))[0]


def test_what_is_not_a_workbook_is_refused(tmp_path):
    assert "not an xlsx workbook" in errors_of(write(tmp_path, "b.xlsx", "facility: f"))[0]
    assert "save it as .xlsx" in errors_of(write(tmp_path, "b.xls", "x"))[0]
