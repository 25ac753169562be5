"""Tying to the register the ids that spell one of its cars in another way."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from warehouse.contracts import SOURCES
from warehouse.contracts.car_ids import near_twins, registered_as, twins_warning
from warehouse.contracts.sources import CARS
from warehouse.store.connection import Connection
from warehouse.store.schema import OTHER_COLUMNS, versions_table
from warehouse.store.snapshots import queries
from warehouse.store.snapshots.layout import add_part, scan_parts

_NOTES = pl.Schema(
    {
        "file": pl.UInt32(),
        **dict.fromkeys(("source", "kind", "detail"), pl.String()),
        "count": pl.Int64(),
    }
)


def without_respelt(cars: pl.DataFrame) -> pl.DataFrame:
    """The register without the cars that only repeat another under a looser id.

    Such a car is derived from a log, or was stored by its number with its mark in a further column.
    """
    car_id = pl.col("car_id")
    marked = cars.filter(car_id.str.contains(" ", literal=True)).select(
        mark=car_id.str.extract(r"^(.*) "), number=car_id.str.extract(r"(\S*)$")
    )
    if marked.height:
        unmarked = (
            cars.select(car_id, OTHER_COLUMNS, number=car_id.str.strip_chars_start("0"))
            .join(marked, on="number")
            .filter(pl.col(OTHER_COLUMNS).str.contains(pl.format(':"{}"', "mark"), literal=True))
        )
        cars = cars.join(unmarked, on="car_id", how="anti", maintain_order="left")
    derived, registered = (cars.filter(derived=flag)["car_id"] for flag in (True, False))
    if derived.is_empty() or registered.is_empty():
        return cars
    return cars.filter(~car_id.is_in(registered_as(derived, registered)["stray"].implode()))


def with_other_spellings(
    connection: Connection,
    register: pl.DataFrame,
    files: Sequence[int],
    folder: Path,
    last: Path | None,
) -> tuple[pl.DataFrame, bool]:
    """The register with a row more for each other spelling, and whether `last` had the same ones.

    The spellings, and notes of the near twins left apart, are written to the snapshot's `folder`.
    """
    ids = register["car_id"]
    strays = _strays(connection, ids, files)
    tied = registered_as(strays, ids if len(strays) else ids.clear())
    add_part(folder / "spellings", tied)
    if notes := list(_doubts(ids, strays, tied)):
        rows = [(0, CARS.name, "warning", *note) for note in notes]
        add_part(folder / "notes", pl.DataFrame(rows, _NOTES, orient="row"))
    before = last and last / "spellings"
    unchanged = before and before.exists() and scan_parts(before).collect().equals(tied)
    others = register.join(tied, on="car_id").with_columns(car_id="stray").drop("stray")
    return pl.concat([register, others]), bool(unchanged)


def _strays(connection: Connection, register: pl.Series, files: Sequence[int]) -> pl.Series:
    # Among bare numbers, a stray was one when it loaded too, so the other records need no search.
    condition = queries.among(files, only_doubted=register.str.contains(r"^[0-9]+$").all())
    logs = " UNION ".join(
        f"SELECT DISTINCT car_id FROM {versions_table(source)} WHERE {condition}"
        for source in SOURCES.values()
        if source.of_cars and source is not CARS
    )
    logged = pl.DataFrame(connection.sql(logs).to_arrow_table())["car_id"]
    return logged.filter(~logged.is_in(register.implode())) if len(logged) else logged


def _doubts(
    register: pl.Series, strays: pl.Series, tied: pl.DataFrame
) -> Iterator[tuple[str, int]]:
    unknown = strays.filter(~strays.is_in(tied["stray"].implode()))
    if twins := near_twins(pl.concat([register, unknown])):
        yield twins_warning(twins), len(twins)
    stray, car_id = pl.col("stray"), pl.col("car_id")
    unmarked = tied.filter(stray.str.contains(r"^\p{L}"), car_id.str.contains(r"^\d+$"))
    if unmarked.height:
        marked, number = unmarked.row(0)
        yield (
            f'The register has no reporting marks, so ids such as "{marked}" were taken for its '
            f'"{number}". Add the marks, or another owner\'s car may pass for one of yours.',
            unmarked.height,
        )
