"""What the cells that no column reads say of which event a row is."""

import re

import polars as pl

from transforms.reading.aliases import fold
from transforms.reading.layout import Layout
from transforms.reading.values.cells import as_text, tidy_value
from warehouse.contracts import Source

UNREAD = ("reference", "other_cells")

_DOCUMENTS = {
    "uncouplings": r"incident|ticket|event|notification|уведомлени[ея]|повідомлення|ву.?23м?",
    "repairs": r"(work|job|repair)?.?order|job|wo|ticket|(заказ.)?наряд[ау]?|заказа?|замовлення",
}
_NUMBER = r"no|nr|number|num|id|ref|№|#|номер"
_CLOCK = r"^(\d{1,2}:\d\d)(?::\d\d(?:\.\d+)?)?(\s?[aApP][mM])?$"
_DURATION = re.compile(r"(?i)durat|delay|down|длит|тривал|прост")
_CELLS_TRIED = 20
_EDGE_ROWS = 5_000


def unread_cells(
    source: Source, records: pl.DataFrame, cells: pl.DataFrame, layout: Layout
) -> list[pl.Series]:
    """Those of the columns `UNREAD` that these rows give, as `Chunk.unread` describes them."""
    # A combined export repeats a repair for each fault, and a fault for each work order.
    combined = sum(each.of_events for each in layout.sources) > 1
    if combined and source.name == "repairs":
        return []
    found = []
    for at, header in () if combined else layout.unread.items():
        if (reference := _reference(source, header, cells.to_series(at))) is not None:
            found.append(
                (f"{fold(header)}=" + reference.str.strip_chars_start("0")).alias(UNREAD[0])
            )
            break
    # Only rows that share a key are ever compared. A row at a block's end may do so with the next.
    key = records.select(source.key).hash_rows()
    place = pl.int_range(len(key), eager=True)
    wanted = (place < _EDGE_ROWS) | (place >= len(key) - _EDGE_ROWS)
    if key.n_unique() < len(key):
        wanted |= key.is_duplicated()
    rows = wanted.arg_true()
    texts = pl.DataFrame(as_text(cells.to_series(at).gather(rows)) for at in layout.unread)
    nulls = pl.Series(UNREAD[1], dtype=pl.UInt32).clear(len(key))
    found.append(nulls.scatter(rows, (texts.hash_rows() // 2**32).cast(pl.UInt32)))
    return found


def _reference(source: Source, header: str, cells: pl.Series) -> pl.Series | None:
    """The number of the row's document, or a time of day that was not taken for one."""
    document, number = _DOCUMENTS[source.name], f"({_NUMBER})"
    if source.name == "repairs":
        number += "?"
    if re.fullmatch(rf"(?i){number}[\W_]*({document})|({document})[\W_]*{number}\.?", header):
        return tidy_value(cells)
    if source.name == "uncouplings" and not _DURATION.search(header):
        tried = tidy_value(cells.drop_nulls().head(_CELLS_TRIED)).drop_nulls()
        if len(tried) and tried.str.contains(_CLOCK).all():
            return tidy_value(cells).str.replace(_CLOCK, "$1$2")
    return None
