"""Pulling each source's query into a file under `pulls/`, which then loads like any other.

A file carries its own high-water mark. So the mark moves only with a pull that is whole, and falls
back when one is withdrawn.
"""

import hashlib
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa
from pydantic import BaseModel

from flows.databases.blocks import as_table, join_blocks
from flows.databases.connecting import Database
from flows.databases.high_water import Mark, raised
from flows.home import Home
from flows.progress import working
from flows.settings import Settings
from flows.waiting import paced
from transforms.options.database import DatabaseOptions
from warehouse.contracts import SOURCES, UserError
from warehouse.disk import checksum, remove, replacing, scan

ROWS_PER_BLOCK = 50_000

_NAME = re.compile(r"\d{4}-\d\d-\d\d_pull-(\d+)\.parquet")
_METADATA_KEY = "wagonlife.pull"


class _Pull(BaseModel):
    number: int
    """Files are known by content. With this, a table that returns to an old state loads again."""
    query: str
    """A digest. Another query starts from the beginning."""
    mark: Mark | None = None


def pull_sources(home: Home, settings: Settings, withdrawn: Collection[tuple[str, str]]) -> None:
    """`withdrawn` has sources and checksums. Needs the home's lock."""
    # The register comes last, so that it has every car that the other pulls mention.
    for source in reversed(SOURCES):
        if options := settings.of_source(source).database:
            _refuse_false_periods(source, options, settings)
            table = f"sources.{source}.database"
            database = Database.named_by(options.url_variable, table, home.root)
            void = {sha256 for name, sha256 in withdrawn if name == source}
            pull = partial(_pull, home, source, database, options, void, settings)
            with working(f"Pulling {source}"):
                database.persist(pull, f"The pull of {source}", settings)


def _refuse_false_periods(source: str, options: DatabaseOptions, settings: Settings) -> None:
    section, dated_by = settings.of_source(source), SOURCES[source].dated_by or ""
    by_own_time = options.high_water_column in (None, section.columns.get(dated_by, dated_by))
    if section.replaces_period and not by_own_time:
        raise UserError(
            f"[sources.{source}] has replaces_period, but a pull by {options.high_water_column} "
            "holds only some of its period's records, and would delete the others. Remove "
            "replaces_period or high_water_column."
        )


def _pull(
    home: Home,
    source: str,
    database: Database,
    options: DatabaseOptions,
    void: Collection[str],
    settings: Settings,
) -> None:
    folder, scratch = home.pulls / source, home.work / "pull"
    earlier = {int(m[1]): file for file in folder.glob("*") if (m := _NAME.fullmatch(file.name))}
    newest_first = [earlier[number] for number in sorted(earlier, reverse=True)]
    asked = repr((options.url_variable, options.query.split(), options.high_water_column))
    pull = _Pull(
        number=max(earlier, default=0) + 1, query=hashlib.sha256(asked.encode()).hexdigest()[:16]
    )
    standing = (file for file in newest_first if not void or checksum(file) not in void)
    if (last := _described(next(standing, None))) and last.query == pull.query:
        pull.mark = last.mark
    only_additions = pull.mark is not None and not settings.of_source(source).replaces_period

    remove(scratch)
    scratch.mkdir()
    try:
        blocks: list[Path] = []
        fetch = partial(_fetch, database, _statement(options, pull.mark))
        with closing(paced(fetch, settings.database_wait_seconds)) as fetched:
            for names, rows in fetched:
                pull.mark = _mark_after(pull.mark, names, rows, source, options)
                blocks.append(scratch / f"{len(blocks)}.parquet")
                pq.write_table(as_table(names, rows), blocks[-1], compression="lz4")
        # A clock that was set back must not put this file before the last.
        day = max([date.today().isoformat(), *(file.name[:10] for file in newest_first)])
        with suppress(_NoNewsError), replacing(folder / f"{day}_pull-{pull.number}.parquet") as new:
            join_blocks(blocks, new, {_METADATA_KEY: pull.model_dump_json()})
            previous = _described(newest_first[0]) if newest_first else None
            if previous and previous.query == pull.query:
                _require_news(new, newest_first[0], only_additions)
    finally:
        remove(scratch)


def _statement(options: DatabaseOptions, mark: Mark | None) -> sa.Executable:
    # A colon would begin a parameter, and a closing comment would swallow what follows.
    query = sa.text(options.query.strip().removesuffix(";").replace(":", r"\:") + "\n")
    if mark is None or options.high_water_column is None:
        return query
    column: sa.ColumnClause[Any] = sa.column(options.high_water_column)
    recent = (column >= mark.less(options.overlap)) | column.is_(None)
    return sa.select(sa.text("*")).select_from(query.columns().subquery("pulled")).where(recent)


def _fetch(
    database: Database, statement: sa.Executable
) -> Iterator[tuple[list[str], Sequence[Sequence[Any]]]]:
    """Blocks of rows with their columns' names: at least one. Nothing is ever committed."""
    with database.connected() as connection:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = true")
        streaming = connection.execution_options(stream_results=True, postgresql_readonly=True)
        result = streaming.execute(statement)
        names, blocks = list(result.keys()), result.partitions(ROWS_PER_BLOCK)
        yield names, next(blocks, [])
        yield from ((names, rows) for rows in blocks)


def _mark_after(
    mark: Mark | None,
    names: list[str],
    rows: Sequence[Sequence[Any]],
    source: str,
    options: DatabaseOptions,
) -> Mark | None:
    where, column = f"[sources.{source}.database]", options.high_water_column
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise UserError(f"The query in {where} gives {repeated[0]} twice. Rename one with AS.")
    if column is None:
        return None
    if column not in names:
        raise UserError(
            f"The query in {where} has no column {column}. Choose high_water_column from: "
            f"{', '.join(names)}."
        )
    place = names.index(column)
    try:
        return raised(mark, [row[place] for row in rows], date.today())
    except ValueError as error:
        raise UserError(
            f'high_water_column in {where} holds values such as "{error}". It needs numbers, '
            "times, or text like 2025-01-31 throughout. Convert it in the query, or pull every row."
        ) from None


def _described(file: Path | None) -> _Pull | None:
    with suppress(pa.ArrowInvalid, KeyError, TypeError, ValueError):
        return _Pull.model_validate_json(pq.read_schema(file).metadata[_METADATA_KEY.encode()])
    return None


class _NoNewsError(Exception):
    pass


def _require_news(new: Path, previous: Path, only_additions: bool) -> None:
    """A pull that repeats the last, in whatever order, leaves no file."""

    def hashes(file: Path) -> np.typing.NDArray[np.uint64]:
        rows = scan(file).select(pl.struct(pl.all().cast(pl.String)).hash())
        return np.sort(rows.collect(engine="streaming").to_series().to_numpy())

    if pq.read_schema(new).names == pq.read_schema(previous).names:
        now, before = hashes(new), hashes(previous)
        if np.isin(now, before).all() if only_additions else np.array_equal(now, before):
            raise _NoNewsError
