"""The outline of one sheet."""

from dataclasses import dataclass, field

import polars as pl

from transforms.reading.files.sheet import RANGES

PLACES = pl.Schema({"row": pl.Int64(), "column": pl.Int64()})


@dataclass
class Outline:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    hidden: bool = False
    merged: pl.DataFrame = field(default_factory=RANGES.to_frame)
    unsaved: pl.DataFrame = field(default_factory=PLACES.to_frame)
    """The `row` and `column` of each formula that has no saved value."""
