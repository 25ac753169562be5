import gzip
import io
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from warehouse.contracts import UserError

CARS = "car_id,built_on\n1,2000\n"
HEADER = ["car_id", "built_on", "daily_km"]


def workbook(hidden=(), **sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                for place, cell in enumerate(row):
                    if cell == "#DIV/0!":
                        sheet.write_formula(index, place, "=1/0", None, cell)
                    else:
                        sheet.write(index, place, cell)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def archive(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, member in members.items():
            packed.writestr(name, member)
    return content.getvalue()


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


def test_every_visible_sheet_with_the_columns_is_read_unless_one_is_named(read):
    content = workbook(
        notes=[["Prepared for the depot"]],
        first=[HEADER, [1, 2000]],
        second=[HEADER, [2, 2001]],
        old=[HEADER, [3, 2002]],
        hidden=["old"],
    )
    cars = read(content)
    assert cars["car_id"] == ["1", "2"]
    assert [chunk.part for chunk in cars.chunks[:2]] == ["sheet first", "sheet second"]
    assert cars.warned("sheet notes") == 1
    assert read(content, sheet="Old")["car_id"] == read(content, sheet=4)["car_id"] == ["3"]
    with pytest.raises(UserError, match=r'no sheet "third"\. Found: notes, first'):
        read(content, sheet="third")


def test_an_error_cell_is_not_taken_for_a_blank_one(read):
    cars = read(workbook(cars={2: HEADER, 3: [1, 2000, "#DIV/0!"], 4: [2, 2000, 215.125]}))
    assert cars.warned("daily_km is not a number") == 1
    assert cars["daily_km"] == [None, 215.125]


def test_a_sheets_numbers_have_no_locale_and_say_nothing_of_its_text(read):
    def costs(*cells, **section):
        rows = [["car_id", "repair_kind", "started_at", "cost"], *([1, 1, 2020, c] for c in cells)]
        return read(workbook(log=rows), "repairs", **section)["cost"]

    assert costs(1.234, "2,5", decimal_mark=",") == [1.234, 2.5]
    assert costs(8.7, "1,250", "2,5") == [8.7, 1.25, 2.5]
    with pytest.raises(UserError, match="decimal_mark"):
        costs(8.7, "4.393")


def test_a_json_number_has_no_locale_but_a_json_string_has(read):
    line = '{{"car_id": 1, "repair_kind": 1, "started_at": 2020, "cost": {}}}'
    assert read(line.format("1.234"), "repairs", decimal_mark=",")["cost"] == [1.234]
    assert read(line.format('"1.234"'), "repairs", decimal_mark=",")["cost"] == [1234]


def test_an_archives_members_are_read_in_order_and_never_unpacked_by_name(read, tmp_path):
    escaping = str(tmp_path / "escaped.csv")
    members = {"b.csv.gz": gzip.compress(b"car_id,built_on\n2,2000\n"), escaping: CARS}
    cars = read(archive(members | {"readme.pdf": "%PDF-1.4", "__MACOSX/._b.csv": "\0"}))
    assert cars["car_id"] == ["1", "2"]
    assert cars.warned("readme.pdf") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["export"]


def test_parquet_types(read):
    frame = pl.DataFrame(
        {
            "car_id": [56195050.0],
            "uncoupled_at": [datetime(2021, 1, 10, 22, 30, tzinfo=UTC)],
            "fault_code": [[102, 107]],
            "station_code": pl.Series(["0012"], dtype=pl.Categorical),
            "odometer_km": [Decimal("110.125")],
        }
    )
    rows = read(parquet(frame), "uncouplings", {"time_zone": "Europe/Moscow"})
    assert rows.records.drop("record_id", "recorded_at").rows() == [
        ("56195050", datetime(2021, 1, 11, 1, 30), "102", "107", None, "0012", 110.125, "exact", 1)
    ]


def test_a_broken_json_line_costs_only_itself_and_a_late_key_is_found(read, small_blocks):
    sound = '{"car_id": 1, "built_on": 2000}\n'
    cars = read(
        sound * 5 + '{"car_id": 2,\n\n[3]\n{"car_id": "04", "built_on": 2000, "model": 7}\n'
    )
    assert cars.reasons == dict.fromkeys([6, 8], "is not a JSON object")
    assert cars.records.select("car_id", "model", "line").row(-1) == ("04", "7", 9)


def test_xml_records_by_children_or_attributes_under_any_name(read):
    cars = read(
        "<export><made>today</made>\n<cars>\n"
        '<car car_id="1"><built_on>2000</built_on><builder>A &amp; B</builder></car>\n'
        '<car car_id="" built_on="2001"/></cars></export>'
    )
    assert cars.records.select("car_id", "builder", "line").rows() == [("1", "A & B", 3)]
    assert cars.rejected["record"].to_list() == ['<car car_id="" built_on="2001"/>']


@pytest.mark.parametrize("definition", ['"2000"', 'SYSTEM "{}"'])
def test_xml_entities_are_never_expanded(read, tmp_path, definition):
    (tmp_path / "year").write_text("2000")
    entity = definition.format((tmp_path / "year").as_uri())
    row = "<row><car_id>1</car_id><built_on>&y;</built_on></row>"
    with pytest.raises(UserError, match="entities, which are never expanded"):
        read(f"<!DOCTYPE d [<!ENTITY y {entity}>]><d>{row}</d>")


@pytest.mark.parametrize(
    "whole",
    [
        gzip.compress(CARS.encode()),
        archive({"cars.csv": CARS}),
        workbook(cars=[HEADER]),
        parquet(pl.DataFrame({"car_id": ["1"]})),
        b"<d><row><car_id>1</car_id><built_on>2000</built_on></row>\n   </d>",
        b"\xd0\xcf\x11\xe0" + bytes(600),
    ],
    ids=["gzip", "zip", "xlsx", "parquet", "xml", "xls"],
)
def test_half_a_file_is_refused_whole(read, whole):
    with pytest.raises(UserError, match="export is a damaged or unfinished"):
        read(whole[:-7])


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("%PDF-1.7", "a PDF"),
        ("<html><table>", "a web page"),
        (archive({"word/document.xml": ""}), "a text document"),
        (b"SQLite format 3\0", "an SQLite database"),
        (bytes(600), "nothing but zero bytes"),
        (bytes(range(256)), "not a table"),
    ],
)
def test_another_kind_of_file_is_named(read, content, kind):
    with pytest.raises(UserError, match=kind):
        read(content)


@pytest.mark.parametrize("content", ["", "\ufeff\r\n", "<rows/>", "[]", '{"data": [], "total": 0}'])
def test_an_empty_file_has_no_records_and_says_so(read, content):
    cars = read(content)
    assert cars.records.is_empty()
    assert cars.warned("empty") == 1


WIDE = [f"c{number}" for number in range(1001)]
BEYOND = {
    "file": ("file_mb", {"file_mb": 1}, lambda: CARS * 60_000),
    "gzip": ("unpacked_mb", {"unpacked_mb": 1}, lambda: gzip.compress(CARS.encode() * 60_000)),
    "zip": (
        "unpacked_mb",
        {"unpacked_mb": 1},
        lambda: archive({"a": CARS * 30_000, "b": CARS * 30_000}),
    ),
    "bomb": ("packing_ratio", {}, lambda: gzip.compress(bytes(1 << 22)) * 30),
    "line": ("line_kb", {}, lambda: CARS + "x" * 1_100_000 + "\n"),
    "endless line": ("line_kb", {}, lambda: "x" * 1_100_000),
    "xml record": ("line_kb", {"line_kb": 1}, lambda: f"<d><row><a>{'x' * 2000}</a></row></d>"),
    "csv columns": ("columns", {}, lambda: ",".join(HEADER + WIDE)),
    "json keys": ("columns", {}, lambda: "".join(f'{{"{name}": 1}}\n' for name in WIDE)),
    "far cell": ("workbook_cells", {}, lambda: workbook(cars={0: WIDE[:900], 1_000_000: [1]})),
}


@pytest.mark.parametrize("case", BEYOND)
def test_a_file_beyond_a_limit_is_refused_with_the_limits_name(read, case):
    limit, limits, content = BEYOND[case]
    with pytest.raises(UserError, match=rf"\[limits\] {limit} "):
        read(content(), options={"limits": limits})
