"""XML with an element for each record, whose children or attributes are the cells.

A document that declares an entity is refused, so none is ever expanded or fetched.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import mkdtemp
from xml.parsers import expat

import polars as pl

from transforms.reading.files.grid import Block, Grid, Header, Origin
from transforms.reading.files.text import UNDECODABLE, TextFile
from warehouse.contracts import UserError

_PIECE_BYTES = 1 << 22
_MOST_DEPTH = 100


class XmlGrid(Grid):
    """A column may first appear in the last record, so records are set aside on disk."""

    def __init__(self, text: TextFile, scratch: Path) -> None:
        tag = _record_tag(text)
        super().__init__(text.origin, format="XML", encoding=text.encoding.name, element=tag)
        self.warnings += text.warnings
        self._undecodable_reason = text.undecodable_reason
        self._pieces: list[Path] = []
        folder = Path(mkdtemp(dir=scratch))
        collector = _Collector(text.origin, tag)
        for piece in text.pieces(_PIECE_BYTES):
            if (records := collector.feed(piece)).height:
                self._pieces.append(folder / str(len(self._pieces)))
                records.write_parquet(self._pieces[-1], compression="lz4")
        collector.finish()
        self._names = tuple(collector.columns)

    def headers(self) -> Sequence[Header]:
        return [Header(self._names)] if self._names else []

    def blocks(self, header: Header) -> Iterator[Block]:
        for piece in self._pieces:
            records = pl.read_parquet(piece, glob=False)
            cells = pl.DataFrame(
                records.get_column(name, default=records["written"].clear(records.height)).alias(
                    name
                )
                for name in map(str, range(len(self._names)))
            )
            undecodable = pl.col("written").str.contains(UNDECODABLE, literal=True)
            faults = records.select(pl.when(undecodable).then(pl.lit(self._undecodable_reason)))
            yield Block(cells, records["line"], records["written"].gather, faults.to_series())


def new_parser(origin: Origin) -> expat.XMLParserType:
    def refuse(*_: object) -> None:
        raise UserError(
            f"{origin.name} relies on XML entities, which are never expanded. "
            "Export it without a DOCTYPE."
        )

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    return parser


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _cell_attributes(attributes: dict[str, str]) -> dict[str, str]:
    return {
        local_name(name): value
        for name, value in attributes.items()
        if not name.startswith(("xmlns", "xsi:"))
    }


def _record_tag(text: TextFile) -> str:
    """`row` if the opening has it, or else the element that directly holds the most values."""
    parser = new_parser(text.origin)
    path: list[str] = []
    values: Counter[str] = Counter()

    def start(name: str, attributes: dict[str, str]) -> None:
        path.append(name)
        if len(path) > 1 and not any(part.endswith(":schema") for part in path[:_MOST_DEPTH]):
            values[name] += len(_cell_attributes(attributes))

    def characters(data: str) -> None:
        if data.strip() and len(path) > 2:
            values[path[-2]] += 1

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = characters
    try:
        parser.Parse(text.opening.lstrip().encode(), False)
    except expat.ExpatError as error:
        raise text.origin.damaged("XML file", error) from None
    rows = [name for name in values if local_name(name).lower() == "row"]
    return rows[0] if rows else max(values, key=values.__getitem__, default="row")


class _Collector:
    """Gathers the records of a document that is fed to it piece by piece."""

    def __init__(self, origin: Origin, tag: str) -> None:
        self.columns: dict[str, None] = {}
        self._origin, self._tag = origin, tag
        self._parser = new_parser(origin)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._text: list[str] = []
        self._parser.CharacterDataHandler = self._text.append
        self._done: list[tuple[int, str, dict[str, str]]] = []
        self._cells: dict[str, str] = {}
        self._open: list[str] = []
        self._line = self._record_start = self._blank_lines = self._held_from = 0
        self._held = b""

    def feed(self, piece: bytes) -> pl.DataFrame:
        """The records that end in this piece: `line`, `written`, and the cells by position."""
        if not self._held and not self._held_from:
            # The parser takes nothing before the declaration.
            opening = piece.lstrip()
            self._blank_lines += piece.count(b"\n", 0, len(piece) - len(opening))
            piece = opening
        self._held += piece
        self._parse(piece, last=False)
        self._held = self._held[self._record_start - self._held_from :]
        self._held_from = self._record_start
        self._check_length(len(self._held))
        self._origin.check_width(len(self.columns))
        done, self._done = self._done, []
        cells = {
            str(position): pl.Series([row.get(name) for _, _, row in done], dtype=pl.String)
            for position, name in enumerate(self.columns)
        }
        lines, written = [line for line, _, _ in done], [text for _, text, _ in done]
        return pl.DataFrame({"line": lines, "written": written, **cells})

    def finish(self) -> None:
        self._parse(b"", last=True)

    def _parse(self, piece: bytes, last: bool) -> None:
        try:
            self._parser.Parse(piece, last)
        except expat.ExpatError as error:
            raise self._origin.damaged("XML file", error) from None

    def _check_length(self, size: int) -> None:
        if size > self._origin.limits.line_kb * 1000:
            cause = f"the record on line {self._line:,} has too many kilobytes"
            raise self._origin.beyond("line_kb", cause)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        if self._open:
            self._open.append(attributes.get("name") or local_name(name))
            return
        self._record_start = self._parser.CurrentByteIndex
        if name == self._tag:
            self._open.append(name)
            self._line = self._parser.CurrentLineNumber + self._blank_lines
            self._cells = _cell_attributes(attributes)

    def _end(self, name: str) -> None:
        if not self._open:
            return
        column = self._open.pop()
        if self._open:
            value = "".join(self._text).strip()
            self._text.clear()
            # A repeated child is read as several values in one cell.
            earlier = self._cells.get(column)
            self._cells[column] = f"{earlier}; {value}" if earlier and value else earlier or value
            return
        start = self._record_start - self._held_from
        end = self._parser.CurrentByteIndex - self._held_from
        if (
            self._held.startswith(f"</{name}".encode(), end)
            and self._held[end + 2 + len(name.encode())] in b"> \t\r\n"
        ):
            end = self._held.index(b">", end) + 1
        self._check_length(end - start)
        self.columns |= dict.fromkeys(self._cells)
        self._done.append((self._line, self._held[start:end].decode(), self._cells))
