import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt

from tests.transforms.reading.files.books import (
    BOOKS,
    LEFT,
    UP,
    html,
    mhtml,
    ods_of,
    xlsx,
    xml_2003,
)
from warehouse.contracts import UserError

HEADER = ["Вагон", "Вид ремонта", "Дата начала", "Дата окончания"]


@pytest.mark.parametrize("book", BOOKS)
def test_every_row_under_a_merged_cell_has_its_value(read, book):
    rows = [
        HEADER,
        ["Депо Лоста", LEFT, LEFT, LEFT],
        [56195050, "ТР-2", "01.03.2024", "03.03.2024"],
        [UP, UP, "01.05.2024", LEFT],
        [60123452, "ДР", "05.03.2024", ""],
        [UP, "", "", ""],
        [52345675, "КР", "06.03.2024", ""],
    ]
    repairs = read(book(rows), "repairs")
    assert repairs.records.select("line", "car_id", "repair_kind", "released_at").rows() == [
        (3, "56195050", "current_2", datetime(2024, 3, 3)),
        (4, "56195050", "current_2", datetime(2024, 5, 1)),
        (5, "60123452", "depot", None),
        (7, "52345675", "overhaul", None),
    ]
    assert (repairs.passed_over, repairs.reasons) == ({"note": 1, "blank": 1}, {})


def with_openpyxl(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("book", [with_openpyxl, xlsx])
def test_a_formula_with_no_saved_value_is_named_and_is_no_open_repair(read, book):
    rows = [[*HEADER, "cost"], [1, "ДР", 45352, "=C2+2", 5], [2, "ДР", 45352, 45354, "=100*3"]]
    repairs = read(book(rows), "repairs")
    assert repairs.reasons[2].startswith("released_at is a formula with no saved value")
    assert (repairs["cost"], repairs.warned("cost is a formula")) == ([None], 1)


def test_a_saved_formula_is_its_value_though_that_is_empty_or_zero(read):
    source, content = (
        zipfile.ZipFile(io.BytesIO(xlsx([[*HEADER, "cost"], [1, "ДР", 45352, "=1", "=2"]]))),
        io.BytesIO(),
    )
    with zipfile.ZipFile(content, "w") as saved:
        for name in source.namelist():
            text = source.read(name).decode().replace(' fullCalcOnLoad="1"', "")
            saved.writestr(name, text.replace("><f>1</f><v>0</v>", ' t="str"><f>""</f><v></v>'))
    repairs = read(content.getvalue(), "repairs")
    assert repairs.records.select("released_at", "cost").rows() == [(None, 0)]
    assert not repairs.warnings


FAR_ODS = (
    '<table:table-row table:number-rows-repeated="999999"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="48"/>'
    '<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
    "</table:table-row>"
)


@pytest.mark.parametrize(
    "content",
    [
        lambda: ods_of(FAR_ODS),
        lambda: xml_2003([[""] * 48 + ["x"]]).replace(b"<Row>", b'<Row ss:Index="1000000">'),
    ],
    ids=["ods", "xml"],
)
def test_a_far_cell_is_named_before_the_sheet_is_laid_out(read, content):
    with pytest.raises(UserError, match="stretches a sheet to row 1,000,000 and column AW"):
        read(content())


def test_the_far_corner_of_an_xls_is_named_too(read):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("log")
    sheet.write(0, 0, "car_id")
    sheet.write(65_535, 255, "x")
    book.save(content)
    with pytest.raises(UserError, match="row 65,536 and column IV"):
        read(content.getvalue())


@pytest.mark.parametrize("book", [html, mhtml, xml_2003])
def test_half_a_download_is_refused_whole(read, book):
    with pytest.raises(UserError, match="damaged or unfinished"):
        read(book([HEADER, [1, "ДР", 2020, 2021]])[:-30], "repairs")


def test_a_pages_tables_are_one_sheet_and_excels_whole_numbers_are_used(read):
    page = (
        "<div><table><tr><th>car<br>number<th>built_on<th>builder</table>"
        "<table><tr><td x:num='56195050'>5,62E+07<td>1998<td>A &amp; B<script>x</script>"
        "<tr><td><table><tr><td>60123452</table><td>2011<td></table></div>"
    )
    cars = read(page)
    assert (cars["car_id"], cars["builder"]) == (["56195050", "60123452"], ["A & B", None])
