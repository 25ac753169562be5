"""What a workbook's values do not tell: its sheets' reach, merged cells, unsaved formulas."""

import io
import zipfile

from transforms.reading.files.outlines.binary import merged_in_xls, of_xls, of_xlsb
from transforms.reading.files.outlines.ods import of_ods
from transforms.reading.files.outlines.outline import Outline
from transforms.reading.files.outlines.xlsx import of_xlsx

__all__ = ["Outline", "merged_in_xls", "outlines"]


def outlines(content: bytes, zipped: bool) -> dict[str, Outline]:
    """By the sheet's name, or for xls and xlsb, by its place in the file."""
    if not zipped:
        return dict(of_xls(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return dict(of_xlsx(archive))
        if "content.xml" in names:
            with archive.open("content.xml") as part:
                return of_ods(part)
        return dict(of_xlsb(archive))
