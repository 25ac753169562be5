"""Running a home and reading its tables, from Python."""

from datetime import date, datetime
from os import PathLike
from pathlib import Path

import polars as pl

from flows.home import Home
from warehouse.bi.contents import list_columns, list_tables
from warehouse.bi.published_set import PublishedSet, open_published
from warehouse.contracts import UserError
from warehouse.publishing import published_dates

__all__ = ["UserError", "dates", "make_demo", "query", "read", "run", "tables"]

Folder = str | PathLike[str]
Day = date | str | None


def run(home: Folder, as_of: Day = None) -> date:
    """Load the inbox, publish the tables and the report, and return the date published.

    This is `wagonlife run --direct`: it works in this process, with no Prefect server, and keeps
    the same journal, notifications and time limit.

    Args:
        home: The folder with `wagonlife.toml` and `inbox/`.
        as_of: See the world as at the end of this day: a date, or text such as "2025-06-30".
            Default: the newest record's day.
    """
    from flows.monitoring.supervision import supervised
    from flows.nightly import run_nightly

    place, day = Home(Path(home)), _day(as_of)
    with supervised(place, "run") as entry:
        published = run_nightly(place, day)
        entry.detail = str(published)
    return published


def read(table: str, home: Folder, as_of: Day = None) -> pl.DataFrame:
    """A published table, whole. It never waits for a run, nor sees half of one.

    Args:
        table: A name from `tables`. `history.NAME` has a small table's rows for every date.
        as_of: A published date. Default: the newest.
    """
    published = _published(home, as_of)
    if table not in published.tables:
        raise UserError(published.absence(table).replace("wagonlife query", "wagonlife.tables"))
    parts = [pl.DataFrame(part.to_table()) for part in published.tables[table].parts]
    return pl.concat(parts, how="diagonal_relaxed")


def query(sql: str, home: Folder, as_of: Day = None) -> pl.DataFrame:
    """The result of one SELECT, in DuckDB's SQL, over a date's published tables."""
    from warehouse.bi.query import run_query

    return pl.concat(run_query(_published(home, as_of), sql, typed=True))


def tables(home: Folder, as_of: Day = None, *, columns: bool = False) -> pl.DataFrame:
    """What is published: a row for each table, or with `columns` for each column and its unit."""
    return (list_columns if columns else list_tables)(_published(home, as_of))


def dates(home: Folder) -> list[date]:
    """The dates that are published, oldest first."""
    return sorted(published_dates(Home(Path(home)).published))


def make_demo(home: Folder, cars: int = 2_000, years: int = 8, seed: int = 0) -> date:
    """Fill a new folder with a simulated fleet's exports and settings, ready to `run`.

    It returns the last day of the logs. An earlier demo there is replaced; other files never are.
    """
    from wagonlife.demo import write_demo

    return write_demo(Path(home), cars, years, seed).as_of


def _published(home: Folder, as_of: Day) -> PublishedSet:
    return open_published(Home(Path(home)).published, _day(as_of))


def _day(given: Day) -> date | None:
    if given is None or isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(given)
    except (TypeError, ValueError):
        raise UserError(f"as_of is {given!r}. Give a date, or text as YYYY-MM-DD.") from None
