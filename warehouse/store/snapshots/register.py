"""Writing the register: one row for each car, in order of rank."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from warehouse.contracts.sources import CARS
from warehouse.store.files import StoredFile
from warehouse.store.schema import OTHER_COLUMNS, value_columns
from warehouse.store.snapshots.digests import digest_by_day, total_by_day
from warehouse.store.snapshots.findings import Finding, describer, found
from warehouse.store.snapshots.layout import Tally, add_part, count_by_file, scan_parts
from warehouse.store.snapshots.spellings import without_respelt


def write_register(folder: Path, files: Sequence[StoredFile]) -> tuple[Tally, int]:
    """Rank the cars, a register's own taking precedence. Also says how many are derived."""
    lines = scan_parts(folder / "current" / CARS.name).collect()
    cars = without_respelt(lines.filter(pl.col("car_id").ne_missing(pl.col("car_id").shift(1))))
    records = cars.select(value_columns(CARS))
    add_part(folder / "days" / CARS.name, total_by_day([digest_by_day(CARS, records)]))
    other_columns = sorted({name for file in files for name in file.other_columns})
    add_part(folder / "register", _unpacked(records, other_columns).with_row_index("car"))
    omitted = _omitted(cars)
    tally = Tally(
        superseded=lines.height - cars.height, by_file=count_by_file(cars), findings=omitted
    )
    return tally, int(cars["derived"].sum())


def _omitted(cars: pl.DataFrame) -> list[Finding]:
    """The running cars that are left over from a register which a later one has mostly replaced."""
    registered = cars.filter(~pl.col("derived"))
    # Lists of different cars, as of two owners, do not replace one another.
    relisted = registered.filter(pl.col("file") > pl.col("first_file"))
    shares = (
        registered.group_by("first_file")
        .len()
        .join(relisted.group_by("first_file").len("relisted"), on="first_file")
    )
    outdone = shares.filter(2 * pl.col("relisted") > pl.col("len"))["first_file"]
    newest = relisted.group_by("file").len().filter(2 * pl.col("len") > relisted.height)["file"]
    left_behind = pl.col("first_file").is_in(outdone.implode()) & (
        pl.col("file") < (newest.max() or 0)
    )
    omitted = registered.filter(pl.col("retired_on").is_null(), left_behind)
    return found("omitted_cars", describer(CARS)(omitted), "file", "file")


def _unpacked(cars: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """The register with its further columns. One named like the rank gains an underscore."""
    known = cars.drop(OTHER_COLUMNS)
    if not names:
        return known
    others = cars[OTHER_COLUMNS].str.json_decode(pl.Struct(dict.fromkeys(names, pl.String)))
    free = "car"
    while free == "car" or free in names:
        free += "_"
    return known.hstack(others.struct.unnest().rename({"car": free}, strict=False))
