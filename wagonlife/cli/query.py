"""`wagonlife query`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption, JsonOption, PublishedDateOption
from wagonlife.cli.output import say

app = typer.Typer()

_ROWS_SHOWN = 100


@app.command()
def query(
    sql: Annotated[
        str | None,
        typer.Argument(metavar="SQL", help="One SELECT in DuckDB's SQL. Omit it to list tables."),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option("--columns", metavar="TABLE", help="List a table's columns and their units."),
    ] = None,
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, and nothing else.")] = False,
    limit: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="ROWS",
            help="Print at most this many rows.",
            show_default=f"{_ROWS_SHOWN}; all for --csv or --json into a file or pipe",
        ),
    ] = None,
    as_of: PublishedDateOption = None,
    home: HomeOption = Path(),
) -> None:
    """Run read-only SQL over the published tables, also during a run.

    history.NAME has a small table's rows for every date, and sites.NAME the siting study's.
    """
    import polars as pl

    from wagonlife.cli.query_output import FirstRows, print_rows, print_text
    from warehouse.bi import text_formats
    from warehouse.bi.contents import list_columns, list_tables
    from warehouse.bi.published_set import open_published
    from warehouse.bi.query import run_query
    from warehouse.contracts import UserError

    if as_json and as_csv:
        raise typer.BadParameter("Choose one of --json and --csv.")
    if sql is not None and columns:
        raise typer.BadParameter("Give either SQL or --columns.")
    published = open_published(Home(home).published, as_of)
    for_people = not (as_json or as_csv)
    pieces: Iterable[pl.DataFrame]
    if sql is not None:
        pieces = run_query(published, sql)
        limit = limit or (_ROWS_SHOWN if for_people or sys.stdout.isatty() else None)
    elif columns is None:
        pieces = [list_tables(published).drop(["key"] if for_people else [])]
    elif columns in published.tables:
        listed = list_columns(published).filter(table_name=columns).drop("table_name")
        pieces = [listed.drop(["dimension"] if for_people else [])]
    else:
        raise UserError(published.absence(columns))

    shown = FirstRows(pieces, limit)
    if for_people:
        print_rows(pl.concat(shown))
    else:
        print_text((text_formats.as_json if as_json else text_formats.as_csv)(shown))
    if shown.more:
        say(f"Only the first {limit:,} rows. For more: --limit, or --csv > FILE", stderr=True)
