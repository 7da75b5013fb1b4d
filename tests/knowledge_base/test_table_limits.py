"""What is past a limit is refused before a row of it is read."""

import io
import zipfile

import openpyxl
import pytest

from knowledge_base.errors import InputError
from knowledge_base.readers.schedules import MAX_SCHEDULE_BYTES
from knowledge_base.readers.tables import sheets
from knowledge_base.readers.tables.sheets import MAX_ROWS, csv_sheets, workbook_sheets

ROW = b"<row><c><v>1</v></c></row>"


def padded_workbook(folder, before, padding):
    """A workbook with one row, and with `padding` put before that tag of its XML."""
    book = openpyxl.Workbook()
    book.active.append(["stop", "failed"])
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as plain, zipfile.ZipFile(folder / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as padded:
        for name in plain.namelist():
            padded.writestr(name, plain.read(name).replace(before, padding + before))
    return folder / "a.xlsx"


@pytest.mark.parametrize(
    ("before", "piece", "count", "cause"),
    [
        (b"</sheetData>", b" ", 33 * 2**20, "unpacks to more than the limit of 32 MiB"),
        (b"</sheetData>", ROW, 200_000, "too many cells"),
        (b"</sheetData>", b"<row/>", 600_000, "too many cells"),
        (b"</cellXfs>", b"<xf/>", 40_000, "too many cells or formats"),
    ],
    ids=["bytes", "cells", "empty rows", "formats"],
)
def test_a_small_workbook_that_holds_too_much_is_never_parsed(tmp_path, monkeypatch, before, piece, count, cause):
    path = padded_workbook(tmp_path, before, piece * count)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match=cause):
        workbook_sheets(path, MAX_SCHEDULE_BYTES)


def test_a_workbook_past_the_row_limit_is_refused_as_it_is_opened(tmp_path):
    with pytest.raises(InputError, match="at most 1,048,576 rows"):
        workbook_sheets(padded_workbook(tmp_path, b"</sheetData>", ROW * MAX_ROWS))


def test_a_csv_file_past_the_row_limit_is_refused_as_it_is_opened(tmp_path):
    (tmp_path / "a.csv").write_text("stop,failed\n" + "5,1\n" * MAX_ROWS)
    with pytest.raises(InputError, match="at most 1,048,576 rows"):
        csv_sheets(tmp_path / "a.csv")


@pytest.mark.parametrize("row", ["5,1\n", '5,"1"\n', '5,"two\nlines"\n'])
def test_the_limit_counts_rows_and_not_lines(tmp_path, monkeypatch, row):
    monkeypatch.setattr(sheets, "MAX_ROWS", 10)
    (tmp_path / "a.csv").write_text(row * 10)
    assert len(list(csv_sheets(tmp_path / "a.csv")[0].rows())) == 10
    (tmp_path / "a.csv").write_text(row * 11)
    with pytest.raises(InputError, match="at most 10 rows"):
        csv_sheets(tmp_path / "a.csv")
