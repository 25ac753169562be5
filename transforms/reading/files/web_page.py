"""HTML and MHTML. A page's tables stand one below another, as a spreadsheet program shows them."""

import codecs
import email
import email.policy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from transforms.reading.files.drafts import Draft, count_of
from transforms.reading.files.grid import NoTableError, Origin
from transforms.reading.files.sheet import SheetGrid
from transforms.reading.files.text import UNDECODABLE, TextFile
from warehouse.contracts import UserError

_PIECE_BYTES = 1 << 22
_UNSEEN = ("script", "style", "title")
_BREAKS = ("br", "p", "div", "li")
_MOST_WORDS_SHOWN = 20


def page_grid(text: TextFile) -> SheetGrid:
    from lxml import etree

    origin, tables = text.origin, _Tables(Draft(text.origin, ""))
    parser = etree.HTMLParser(target=tables, encoding="utf-8", no_network=True)  # type: ignore[arg-type]
    last = b""
    for piece in text.pieces(_PIECE_BYTES):
        if UNDECODABLE.encode() in piece:
            mend = origin.mend('encoding = "..."', "Save it as UTF-8.")
            raise UserError(f"{origin.name} {text.undecodable_reason}. {mend}")
        parser.feed(piece)
        last = last[-_PIECE_BYTES:] + piece
    parser.close()
    sheet = tables.draft.sheet()
    if sheet.cells.width < 2:
        if tables.has_frames:
            raise NoTableError(
                f"{origin.name} is only the frame of a workbook saved as a web page, whose sheets "
                "lie in a folder beside it. Save it as xlsx."
            )
        words = " ".join(tables.words[:_MOST_WORDS_SHOWN])[:200]
        raise NoTableError(
            f'{origin.name} is a web page with no table. It reads: "{words}". Export it again.'
        )
    # Browsers close whatever was left open, which would hide the loss of a download's end.
    ending = last.lower()
    if ending.rfind(b"<td") > max(ending.rfind(tag) for tag in (b"</table", b"</body", b"</html")):
        raise origin.damaged("web page", "its last table never ends")
    grid = SheetGrid(origin, sheet, format="web page", encoding=text.encoding.name)
    grid.warnings += text.warnings
    return grid


def archived_pages(origin: Origin, scratch: Path) -> Iterator[SheetGrid | NoTableError]:
    """The pages of an MHTML file. Excel saves each sheet as one, after a page of frames."""
    with origin.path.open("rb") as file:
        start = file.read(1024)
        file.seek(len(start) - len(start.removeprefix(codecs.BOM_UTF8).lstrip()))
        message = email.message_from_binary_file(file, policy=email.policy.default)
    if any("CloseBoundary" in type(defect).__name__ for defect in message.defects):
        raise origin.damaged("web archive", "its last part never ends")
    pages: list[tuple[str, bytes, str | None]] = []
    for part in message.walk():
        content = part.get_payload(decode=True)
        name = str(part.get("Content-Location", "")).replace("\\", "/").rpartition("/")[2]
        is_page = part.get_content_type() == "text/html" and name != "tabstrip.htm"
        if is_page and isinstance(content, bytes) and b"<frameset" not in content:
            pages.append((name or f"page {len(pages) + 1}", content, part.get_content_charset()))
    if not pages:
        yield NoTableError(f"{origin.name} is a message or web archive with no web page in it.")
    for name, content, charset in pages:
        # The part's own header is put where a page declares its encoding.
        declared = (
            f'<meta charset="{charset}">'.encode() if charset and not content.isascii() else b""
        )
        (scratch / "page").write_bytes(declared * (b"\0" not in content[:64]) + content)
        named = origin.within(name) if len(pages) > 1 else origin
        try:
            yield page_grid(TextFile(replace(named, path=scratch / "page")))
        except NoTableError as error:
            yield error


@dataclass
class _Table:
    row: int = 0
    column: int = 0
    rows_seen: int = 0
    cells_seen: int = 0
    first_cell: tuple[int, int, str, bool, int, int] = (0, 0, "", False, 0, 0)
    """Held back until a second shows that this is a table."""
    in_row: bool = False
    taken_until: dict[int, int] = field(default_factory=dict)
    """By column, the last of this table's rows that a cell from above covers."""
    cell: Mapping[str, str] | None = None
    text: list[str] = field(default_factory=list)


class _Tables:
    """The target of lxml's parser."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.words: list[str] = []
        self.has_frames = False
        self._open = [_Table()]
        self._rows = 0
        self._unseen = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        table = self._open[-1]
        if tag in ("td", "th"):
            if not table.in_row:
                self.start("tr", {})
            table.cell, table.text = dict(attributes), []
        elif tag == "tr":
            table.row, table.column, table.in_row = self._rows, 0, True
            table.rows_seen += 1
            self._rows += 1
        elif tag == "table":
            self._open.append(_Table())
        elif tag in _BREAKS:
            table.text.append("\0")
        self._unseen = tag in _UNSEEN
        self.has_frames |= tag == "frameset"

    def data(self, text: str) -> None:
        if not self._unseen:
            if self._open[-1].cell is not None:
                self._open[-1].text.append(text)
            if len(self.words) < _MOST_WORDS_SHOWN:
                self.words += text.split()

    def end(self, tag: str) -> None:
        table, self._unseen = self._open[-1], False
        if tag in ("td", "th") and table.cell is not None:
            self._put(table, table.cell)
            table.cell = None
        elif tag == "tr":
            table.in_row = False
        elif tag == "table" and len(self._open) > 1:
            inner = self._open.pop()
            if inner.cells_seen == 1 and self._open[-1].cell is not None:
                # Within a cell, a table of one cell only wraps its text.
                self._open[-1].text += inner.text
            elif inner.cells_seen == 1:
                self.draft.put(*inner.first_cell)

    def close(self) -> None:
        pass

    def _put(self, table: _Table, cell: Mapping[str, str]) -> None:
        while table.taken_until.get(table.column, 0) >= table.rows_seen:
            table.column += 1
        # Excel keeps a number whole in an attribute, and shows it rounded in the cell.
        number = cell.get("x:num", "")
        lines = (" ".join(line.split()) for line in "".join(table.text).split("\0"))
        text = "\n".join(filter(None, lines))
        if number and any(mark in text.lstrip("-") for mark in ":-/") and "E" not in text:
            number = ""  # A date or a time reads better as it is shown.
        down = across = 0
        if cell:
            down = max(count_of(cell.get("rowspan"), 1), 1) - 1
            across = min(max(count_of(cell.get("colspan"), 1), 1), 1000) - 1
        placed = (table.row, table.column, number or text, bool(number), down, across)
        table.cells_seen += 1
        if table.cells_seen == 1:
            table.first_cell = placed
        else:
            if table.cells_seen == 2:
                self.draft.put(*table.first_cell)
            self.draft.put(*placed)
        if down:
            covered = range(table.column, table.column + across + 1)
            table.taken_until |= dict.fromkeys(covered, table.rows_seen + down)
        table.column += across + 1
