"""One sheet written in each format that has merged cells.

In `rows`, `LEFT` and `UP` stand for cells that are merged with a neighbour.
"""

import io
import quopri
import zipfile
from datetime import timedelta

import xlsxwriter
import xlwt

LEFT, UP = "<", "^"


def cells(rows):
    """(row, column, value, further rows, further columns) of each cell that is not covered."""
    for top, row in enumerate(rows):
        for left, value in enumerate(row):
            if value not in (LEFT, UP):
                below = [other[left] if left < len(other) else "" for other in rows[top + 1 :]]
                yield top, left, value, _run(below, UP), _run(row[left + 1 :], LEFT)


def _run(values, mark):
    return next((count for count, value in enumerate(values) if value != mark), len(values))


def xlsx(rows, margin=0):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, length = book.add_worksheet("A & B"), book.add_format({"num_format": "[h]:mm"})
        for top, left, value, down, across in cells(rows):
            if down or across:
                sheet.merge_range(top, left + margin, top + down, left + margin + across, "")
            if isinstance(value, timedelta):
                sheet.write_number(top, left + margin, value / timedelta(days=1), length)
            else:
                sheet.write(top, left + margin, value)
    return content.getvalue()


def xlsx_with_margin(rows):
    return xlsx(rows, margin=2)


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("log")
    for top, left, value, down, across in cells(rows):
        if down or across:
            sheet.write_merge(top, top + down, left, left + across, value)
        elif value != "":
            sheet.write(top, left, value)
    book.save(content)
    return content.getvalue()


def _markup(rows, row_tag, cell, covered=""):
    written = {(top, left): cell(left, *rest) for top, left, *rest in cells(rows)}
    lines = (
        "".join(written.get((top, left), covered) for left in range(len(row)))
        for top, row in enumerate(rows)
    )
    return "".join(f"<{row_tag}>{line}</{row_tag}>\n" for line in lines)


def ods(rows):
    def cell(_, value, down, across):
        spans = (
            f'table:number-rows-spanned="{down + 1}" table:number-columns-spanned="{across + 1}"'
        )
        text = f'office:value-type="string" {spans}><text:p>{value}</text:p></table:table-cell'
        return f"<table:table-cell {text if value != '' else '/'}>"

    return ods_of(_markup(rows, "table:table-row", cell, "<table:covered-table-cell/>"))


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="log">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def html(rows):
    def cell(_, value, down, across):
        return f"<td rowspan={down + 1} colspan={across + 1}><b>{value}</b>&nbsp;"

    page = f"<html><style>td {{}}</style><h1>Report</h1><table>{_markup(rows, 'tr', cell)}</table>"
    return page.encode("cp1251")


def mhtml(rows):
    return (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="part"\r\n\r\n--part\r\n'
        b'Content-Type: text/html; charset="windows-1251"\r\n'
        b"Content-Transfer-Encoding: quoted-printable\r\n\r\n"
        + quopri.encodestring(html(rows))
        + b"\r\n--part--\r\n"
    )


def xml_2003(rows):
    def cell(left, value, down, across):
        place = f'ss:Index="{left + 1}" ss:MergeDown="{down}" ss:MergeAcross="{across}"'
        kind = "String" if isinstance(value, str) else "Number"
        note = "<Comment><ss:Data>checked</ss:Data></Comment>"
        return f'<Cell {place}><Data ss:Type="{kind}">{value}</Data>{note}</Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="log"><Table>{_markup(rows, "Row", cell)}</Table>'
        "</Worksheet></Workbook>"
    ).encode()


def csv(rows):
    """As a spreadsheet saves it, with the covered cells blank."""
    lines = (";".join("" if cell in (LEFT, UP) else str(cell) for cell in row) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode()


BOOKS = [xlsx, xlsx_with_margin, xls, ods, html, mhtml, xml_2003]
