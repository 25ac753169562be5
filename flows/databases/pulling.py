"""Pulling each source's query into a file under `pulls/`, which then loads like any other.

A file carries its own high-water mark. So the mark moves only with a pull that is whole, and falls
back when one is withdrawn.
"""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
import sqlalchemy as sa

from flows.databases import pulled_files
from flows.databases.blocks import as_table, join_blocks
from flows.databases.connecting import Database
from flows.databases.high_water import Mark, raised
from flows.databases.pulled_files import Pull, described
from flows.home import Home
from flows.progress import working
from flows.settings import Settings
from flows.waiting import paced
from transforms.options.database import DatabaseOptions
from warehouse.contracts import SOURCES, UserError
from warehouse.disk import checksum, remove, replacing

ROWS_PER_BLOCK = 50_000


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
    numbered = pulled_files.by_number(folder)
    earlier = list(numbered.values())
    asked = repr((options.url_variable, options.query.split(), options.high_water_column))
    query = hashlib.sha256(asked.encode()).hexdigest()[:16]
    pull = Pull(number=max(numbered, default=0) + 1, query=query)
    standing = (file for file in earlier if not void or checksum(file) not in void)
    if (last := described(next(standing, None))) and last.query == query:
        pull.mark = last.mark
    is_same_query = (previous := described(next(iter(earlier), None))) and previous.query == query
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
        if not is_same_query:
            pulled_files.set_aside_unreadable(earlier, source, settings)
        file = folder / pulled_files.name_for(pull, earlier)
        with suppress(_NoNewsError), replacing(file) as draft:
            join_blocks(blocks, draft, {pulled_files.METADATA_KEY: pull.model_dump_json()})
            if is_same_query and pulled_files.repeats(draft, earlier[0], only_additions):
                raise _NoNewsError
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


class _NoNewsError(Exception):
    pass
