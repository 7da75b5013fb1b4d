"""Units and other habits in cells, headings and cell formats."""

import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from knowledge_base.readers.plant_file import read_plant
from knowledge_base.readers.tables.sheets import workbook_sheets
from tests.support.plant_files import errors_of, write, write_book

WORKBOOKS = Path(__file__).parents[1] / "cases/workbooks"


def book(folder, *events, dnf="a", settings=(), edit=lambda sheet: None):
    accidents = [["name", "dnf", "Threshold (per year)"], ["x", dnf, 1e-5]]
    path = write_book(folder / "b.xlsx", plant=[["facility", "f"], *settings], accidents=accidents, basic_events=events)
    saved = load_workbook(path)
    edit(saved["basic_events"])
    saved.save(path)
    return path


def formatted(folder, heading, value, number_format, model="exponential"):
    rows = ["name", "model", heading], ["a", model, value]
    return book(folder, *rows, edit=lambda sheet: setattr(sheet["C2"], "number_format", number_format))


@pytest.mark.parametrize(
    ("heading", "value", "number_format"),
    [
        ("rate", "0.0876/yr", "General"),
        ("rate", "8,76E-2 per year", "@"),
        ("Rate (per year)", 0.0876, "0.00E+00"),
        ("rate [1/a]", "0,0876", "General"),
        ("rate (yr⁻¹)", 0.0876, "General"),
        ("rate_per_year", 0.0876, "General"),
        ("λ (FIT)", 10000, "#,##0"),
        ("rate (1/h)", 1e-5, "General"),
        ("rate (per year)", "10 000 FIT", "General"),
        ("rate", 0.0876, '0.000" /yr"'),
        ("rate (per year)", 0.0876, r"0.000\/\y\r;[Red]\-0.0"),
        ("rate", 10000, '[Blue]0_) "FIT"'),
        ("MTBF (h)", 1e5, "General"),
        ("mtbf", 1e5 / 24, '0 "days"'),
    ],
)
def test_one_rate_in_many_forms(tmp_path, heading, value, number_format):
    plant = read_plant(formatted(tmp_path, heading, value, number_format)).plant
    assert plant.basic_events["a"].model.rate == pytest.approx(1e-5, rel=1e-12, abs=0)
    assert plant.accidents["x"].threshold_per_year == 1e-5


@pytest.mark.parametrize(
    ("heading", "value", "number_format"),
    [
        ("probability (%)", 5, "General"),
        ("probability (%)", 0.05, "0.0%"),
        ("probability （％）", 5, "General"),
        ("probability %", "5 %", "General"),
        ("PFD", 5, '0"%"'),
        ("pfd (per demand)", 0.05, '0.00" (assumed)"'),
    ],
)
def test_a_percentage_is_divided_once(tmp_path, heading, value, number_format):
    path = formatted(tmp_path, heading, value, number_format, "Constant")
    assert read_plant(path).plant.basic_events["a"].model.probability == 0.05


@pytest.mark.parametrize(
    ("heading", "number_format", "cause"),
    [
        ("rate", '0.0" pro Jahr"', "unknown unit 'pro Jahr'"),
        ("rate", '0.0" years"', "is a duration"),
        ("rate (per day)", '0.0" /yr"', "format says '/yr', but its heading says 'per day'"),
    ],
)
def test_a_unit_in_a_format_never_passes_unseen(tmp_path, heading, number_format, cause):
    (error,) = errors_of(formatted(tmp_path, heading, 0.1, number_format))
    assert error.startswith("b.xlsx:basic_events!C2: ") and cause in error


def test_a_workbook_cannot_contradict_unseen_a_horizon_that_stands_alone(tmp_path):
    events = ["name", "model", "rate"], ["a", "exponential", 1e-5]
    book(tmp_path, *events, settings=[["Horizon (days)", 30]])
    (path := tmp_path / "p.yaml").write_text("horizon: 7 days\ntables: b.xlsx")
    assert "horizon.hours: given twice" in "".join(errors_of(path))


def test_words_in_any_case_and_cells_that_do_not_apply(tmp_path):
    rows = [
        ["name", "model", "rate", "probability", "hidden", "hours_since_test", "repair_hours", "unit"],
        ["a", "Exponential", 1e-5, "n/a", "N/A", "-", timedelta(hours=36), "–"],
        ["b", "EXPONENTIAL", 1e-5, "n/a", "yes", "n/a", "n/a", "n/a"],
    ]
    file = read_plant(
        book(tmp_path, *rows, dnf="a AND b", settings=[["Horizon (days)", 7], ["Amendment rule", "Time"]])
    )
    assert (file.plant.horizon.hours, file.plant.amendment_rule) == (168, "time")
    assert [(e.unit, e.hidden, e.repair_hours) for e in file.plant.basic_events.values()] == [
        ("a", False, 36),
        ("b", True, None),
    ]
    (warning,) = file.warnings
    assert warning.place.endswith("!F3") and "is taken as 0, the best case" in warning.message


@pytest.mark.parametrize(
    ("dnf", "terms"),
    [
        ("a AND b OR a", [["a", "b"], ["a"]]),
        ("(a and b)or(b & a)", [["a", "b"], ["b", "a"]]),
        ("fire and gas AND a | (b AND fire and gas)", [["fire and gas", "a"], ["b", "fire and gas"]]),
        ("a AND\nb", [["a", "b"]]),
    ],
)
def test_logic_in_words(tmp_path, dnf, terms):
    rows = ["name", "pfd"], ["a", 0.1], ["b", 0.1], ["fire and gas", 0.1]
    assert list(map(list, read_plant(book(tmp_path, *rows, dnf=dnf)).plant.accidents["x"].dnf)) == terms


def test_hidden_and_struck_rows_count_with_a_notice(tmp_path):
    def edit(sheet):
        sheet.row_dimensions[2].hidden = sheet.row_dimensions[3].hidden = True
        sheet["B4"].font = Font(strike=True)

    file = read_plant(book(tmp_path, ["name", "pfd"], *([name, 0.1] for name in "abc"), dnf="a & b & c", edit=edit))
    assert [(each.place[-2:], each.message.partition(", but")[0]) for each in file.warnings] == [
        ("A2", "this row is hidden, like 1 more"),
        ("A4", "this row is struck through"),
    ]


def test_empty_cells_far_to_the_right_are_not_read(tmp_path):
    def edit(sheet):
        for row in range(1, 5001):
            sheet.cell(row, 16384).font = Font(bold=True)

    sheet = workbook_sheets(book(tmp_path, ["name", "pfd"], ["a", 0.1], edit=edit))[-1]
    assert [row.cells for row in sheet.rows()] == [["name", "pfd"], ["a", 0.1]]


def test_a_formulas_placeholder_is_refused_and_a_calculated_zero_is_not(tmp_path):
    (error,) = errors_of(WORKBOOKS / "formula-saved-as-zero.xlsx")
    assert "basic_events!D2" in error and "only a placeholder" in error
    with (
        zipfile.ZipFile(WORKBOOKS / "formula-saved-as-zero.xlsx") as old,
        zipfile.ZipFile(tmp_path / "c.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert "rate: is 0" in read_plant(tmp_path / "c.xlsx").warnings[0].message


def test_a_rate_formatted_per_year():
    assert read_plant(WORKBOOKS / "unit-in-cell-format.xlsx").plant.basic_events["a_fails"].model.rate == 1e-5


def test_a_csv_with_semicolons_and_renamings(tmp_path):
    write(tmp_path, "u.csv", "name;operating hours;utilization (%);role\nu;1,500 years;2,5;Hazard source")
    write(tmp_path, "f.csv", "name;values;formerly\nmode;lo, hi;regime, high: hi")
    text = "facility: f\ntables: {units: u.csv, factors: f.csv}\nbasic_events: {a: {model: {pfd: 0.1}}}\n"
    plant = read_plant(write(tmp_path, "p.yaml", text + "accidents: {x: {gate: a, threshold: 1}}")).plant
    unit, factor = plant.units["u"], plant.factors["mode"]
    assert (unit.operating_hours, unit.utilization, unit.role) == (13140, 0.025, "hazard_source")
    assert (factor.formerly, factor.former_values) == (("regime",), {"high": "hi"})
