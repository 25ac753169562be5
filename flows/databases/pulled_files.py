"""The files in a source's folder under `pulls/`, and what each says of the pull that made it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel

from flows.databases.high_water import Mark
from flows.progress import note
from flows.settings import Settings
from transforms.reading import read_file
from warehouse.contracts import SOURCES, UserError
from warehouse.disk import scan

METADATA_KEY = "wagonlife.pull"

_NAME = re.compile(r"\d{4}-\d\d-\d\d_pull-(\d+)\.parquet")


class Pull(BaseModel):
    number: int
    """Files are known by content. With this, a table that returns to an old state loads again."""
    query: str
    """A digest. Another query starts from the beginning."""
    mark: Mark | None = None


def by_number(folder: Path) -> dict[int, Path]:
    """The newest first."""
    files = {int(m[1]): file for file in folder.glob("*") if (m := _NAME.fullmatch(file.name))}
    return dict(sorted(files.items(), reverse=True))


def name_for(pull: Pull, earlier: Iterable[Path]) -> str:
    # A clock that was set back must not put this file before the last.
    day = max([date.today().isoformat(), *(file.name[:10] for file in earlier)])
    return f"{day}_pull-{pull.number}.parquet"


def described(file: Path | None) -> Pull | None:
    with suppress(pa.ArrowInvalid, KeyError, TypeError, ValueError):
        return Pull.model_validate_json(pq.read_schema(file).metadata[METADATA_KEY.encode()])
    return None


def repeats(new: Path, previous: Path, may_be_part: bool) -> bool:
    """Whether a pull has just the rows of the one before, or a part of them, in whatever order."""

    def hashes(file: Path) -> np.typing.NDArray[np.uint64]:
        rows = scan(file).select(pl.struct(pl.all().cast(pl.String)).hash())
        return np.sort(rows.collect(engine="streaming").to_series().to_numpy())

    if pq.read_schema(new).names != pq.read_schema(previous).names:
        return False
    now, before = hashes(new), hashes(previous)
    return bool(np.isin(now, before).all()) if may_be_part else np.array_equal(now, before)


def set_aside_unreadable(files: Iterable[Path], source: str, settings: Settings) -> None:
    """Once a query is corrected, the pulls of the wrong one must not go on stopping the runs."""
    for file in files:
        try:
            next(read_file(file, SOURCES[source], settings), None)
        except UserError:
            folder = file.parent.with_name(f"unreadable-{source}")
            folder.mkdir(exist_ok=True)
            file.replace(folder / file.name)
            note(f"{file.name}, from an earlier query, cannot be read. It was moved to {folder}.")
