"""Excel's XML Spreadsheet 2003."""

from collections.abc import Iterator
from xml.parsers import expat

from transforms.reading.files.drafts import Draft, count_of
from transforms.reading.files.grid import UNSAVED_FORMULA, Origin
from transforms.reading.files.sheet import SheetGrid, chosen_sheets
from transforms.reading.files.text import UNDECODABLE, TextFile
from transforms.reading.files.xml_rows import local_name, new_parser

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_PIECE_BYTES = 1 << 22


def xml_sheets(text: TextFile) -> Iterator[SheetGrid]:
    origin, book, parser = text.origin, _Book(text.origin), new_parser(text.origin)
    parser.StartElementHandler, parser.EndElementHandler = book.start, book.end
    parser.CharacterDataHandler = book.text.append
    try:
        for number, piece in enumerate(text.pieces(_PIECE_BYTES)):
            if UNDECODABLE.encode() in piece:
                raise origin.damaged("XML Spreadsheet", f"it {text.undecodable_reason}")
            parser.Parse(piece if number else piece.lstrip(), False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise origin.damaged("XML Spreadsheet", error) from None
    drafts = {draft.name: draft for draft in book.drafts}
    hidden = {name for name, draft in drafts.items() if draft.hidden}
    facts = {"format": "XML Spreadsheet 2003", "encoding": text.encoding.name}
    for name, part in chosen_sheets(list(drafts), hidden, origin).items():
        grid = SheetGrid(part, drafts[name].sheet(), **facts)
        grid.warnings += text.warnings
        yield grid


class _Book:
    def __init__(self, origin: Origin) -> None:
        self.drafts: list[Draft] = []
        self.text: list[str] = []
        self._origin = origin
        # Counted from 1, as the file's indices are.
        self._row = self._column = self._further_rows = 0
        self._cell: dict[str, str] = {}
        self._type = self._value = ""
        self._in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, given = local_name(tag), {local_name(key): at for key, at in attributes.items()}
        if name == "Cell":
            self._cell, self._type, self._value = given, "", ""
            self._column = count_of(given.get("Index"), 0) or self._column + 1
        elif name == "Data" and not self._in_comment:
            self._type = given.get("Type", "String")
            self.text.clear()
        elif name == "Row":
            self._row = count_of(given.get("Index"), 0) or self._row + self._further_rows + 1
            self._column, self._further_rows = 0, count_of(given.get("Span"), 0)
        elif name == "Worksheet":
            title = given.get("Name", "")
            if not title or any(draft.name == title for draft in self.drafts):
                title += str(len(self.drafts) + 1)
            self.drafts.append(Draft(self._origin, title))
            self._row = self._further_rows = 0
        elif name == "Visible":
            self.text.clear()
        self._in_comment |= name == "Comment"

    def end(self, tag: str) -> None:
        name = local_name(tag)
        if name == "Data" and not self._in_comment:
            self._value = "".join(self.text)
        elif name == "Cell" and self.drafts and self._row:
            self._put()
        elif name == "Visible" and self.drafts:
            self.drafts[-1].hidden = "Hidden" in "".join(self.text)
        self._in_comment &= name != "Comment"

    def _put(self) -> None:
        value = self._value
        if "Formula" in self._cell and not value and self._type != "String":
            value = UNSAVED_FORMULA
        elif self._type == "DateTime":
            value = value.strip().replace("T", " ").removesuffix(".000")
        down, across = (count_of(self._cell.get(way), 0) for way in ("MergeDown", "MergeAcross"))
        is_number = self._type == "Number"
        self.drafts[-1].put(self._row - 1, self._column - 1, value, is_number, down, across)
        self._column += across
