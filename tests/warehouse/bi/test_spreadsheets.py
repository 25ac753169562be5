"""What is written is read back by openpyxl and by Python's own csv and json."""

import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest

from tests.warehouse.bi.sets import COPIES, FIRST, NOTES, SECOND, notes, publish_tables
from warehouse.bi import sheets, workbook
from warehouse.bi.published_set import open_published
from warehouse.bi.text_formats import as_csv, as_json
from warehouse.contracts import Column, Table, UserError

AWKWARD = (
    "=1+1",
    "+1",
    "-1",
    "@SUM(1)",
    "{=1+1}",
    " \t=1+1",
    "a;=1+1",
    'a;"=1+1',
    "a\n=1+1",
    "http://example.invalid/",
    "internal:Contents!A1",
    "<r><t>x</t></r></is><f>1+1</f><is><r><t>x</t></r>",
    "00123",
    'Вагон "1", [b]',
)


def export(tmp_path, tables, names=()):
    published = open_published(publish_tables(tmp_path, tables, SECOND))
    exported = workbook.write_workbook(published, tmp_path / "out.xlsx", names)
    return openpyxl.load_workbook(tmp_path / "out.xlsx"), exported.notes


def column(sheet, letter, first_row=2):
    return [cell.value for cell in sheet[letter][first_row - 1 :]]


def test_text_stays_text_in_a_workbook(tmp_path):
    book, _ = export(tmp_path, {COPIES: notes(*AWKWARD)})
    assert column(book["copies"], "C") == list(AWKWARD)
    assert {(cell.data_type, cell.hyperlink) for cell in book["copies"]["C"]} == {("s", None)}
    with zipfile.ZipFile(tmp_path / "out.xlsx") as parts:
        assert not any(re.search(rb'<f[ >]|"External"', parts.read(n)) for n in parts.namelist())


def test_a_workbook_explains_itself(tmp_path):
    publish_tables(tmp_path, {NOTES: notes("old")}, FIRST)
    book, remarks = export(tmp_path, {NOTES: notes("a", None)})
    assert (book.sheetnames, remarks) == (["Contents", "Columns", "notes", "history.notes"], {})
    assert list(book["Contents"].values)[4:] == [
        ("notes", 2, "number", "A note.", None),
        ("history.notes", 3, "as_of, number", "A note.", None),
        ("stock", None, None, None, "Not published: needs files in inbox/parts."),
    ]
    assert book["Contents"]["A6"].hyperlink.location == "'history.notes'!A1"
    listed = ("notes", "weight", "float64", "share", None, "How much it matters.")
    assert listed in book["Columns"].values
    sheet = book["notes"]
    assert list(sheet.values)[2] == (datetime(2024, 2, 29), 2, None, 0.25)
    assert (sheet.freeze_panes, sheet["D2"].number_format) == ("A2", "0.00%")
    assert sheet["D1"].comment.text == "How much it matters.\nUnit: share"
    assert column(book["history.notes"], "C") == ["old", "a", None]


@pytest.mark.parametrize(("rows", "expected_sheets"), [(0, 1), (3, 1), (4, 2), (7, 3)])
def test_a_long_table_runs_over_several_sheets(tmp_path, monkeypatch, rows, expected_sheets):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 3)
    book, remarks = export(tmp_path, {COPIES: notes(*"x" * rows)})
    assert len(book.worksheets[2:]) == expected_sheets
    assert [n for sheet in book.worksheets[2:] for n in column(sheet, "B")] == [*range(1, rows + 1)]
    assert ("copies (2)" in remarks.get("copies", "")) == (expected_sheets > 1)


def test_the_longest_tables_are_written_only_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "LONGEST_BY_DEFAULT", 2)
    book, remarks = export(tmp_path, {COPIES: notes(*"abc")})
    assert "copies" not in book.sheetnames
    assert "--table copies" in remarks["copies"] == book["Contents"]["E5"].value
    book, _ = export(tmp_path, {COPIES: notes(*"abc")}, ["copies"])
    assert column(book["copies"], "C") == [*"abc"]
    with pytest.raises(UserError, match="Did you mean copies"):
        export(tmp_path, {COPIES: notes()}, ["copy"])


def test_long_cells_and_names_are_cut_and_said_to_be(tmp_path):
    first, second = (replace(COPIES, name="n" * 31 + end) for end in "ab")
    book, remarks = export(tmp_path, {first: notes("x" * 32_767, "😀" * 20_000), second: notes()})
    assert book.sheetnames[2:] == ["n" * 31, "n" * 27 + " (2)"]
    assert column(book["n" * 31], "C") == ["x" * 32_767, "😀" * 16_380 + "… [cut]"]
    assert "32,767 characters: 1." in remarks[first.name]
    assert "n (2)" in remarks[second.name]


def test_a_date_before_excels_calendar_is_text(tmp_path):
    days = Table("days", "A day.", ("day",), (Column("day", "date", "It."),))
    book, _ = export(tmp_path, {days: pl.DataFrame({"day": [date(1899, 5, 1), date(1901, 1, 1)]})})
    assert column(book["days"], "B") == ["1899-05-01", datetime(1901, 1, 1)]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_csv_cell_starts_a_formula_whatever_the_separator(separator):
    text = "".join(as_csv([pl.DataFrame({"n": 1, "=name": AWKWARD})]))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert len(cells) > len(AWKWARD)
    assert not [cell for cell in cells if cell.lstrip(' \t"').startswith(tuple("=+-@"))]


def test_csv_leaves_numbers_and_ordinary_text_alone():
    piece = pl.DataFrame({"gain": [-1.5], "model": ["G-100, a=b"]})
    assert "".join(as_csv([piece, piece])) == "gain,model\n" + '-1.5,"G-100, a=b"\n' * 2


def test_json_is_exact():
    piece = pl.DataFrame({"text": AWKWARD, "figure": float("nan"), "day": FIRST})
    expected = [{"text": text, "figure": None, "day": "2024-01-31"} for text in AWKWARD]
    assert json.loads("".join(as_json([piece, piece.clear(), piece]))) == expected * 2
    assert json.loads("".join(as_json([piece.clear()]))) == []
