"""The `wagonlife` command. Each command imports what it needs when called, so help is quick."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

import wagonlife.cli.clash_check  # noqa: F401
from wagonlife.cli import (
    backfill,
    backtest,
    calc,
    car,
    check,
    demo,
    export,
    fit,
    init,
    notify,
    query,
    rebuild,
    run,
    serve,
    site,
    status,
    upkeep,
    withdraw,
)
from wagonlife.cli.output import say

__all__ = ["app", "main"]

app = typer.Typer(
    help="Reliability, availability, spares and repair capacity of a railway fleet.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_GETTING_STARTED = (demo, init, check, run)
_OPERATING = (status, notify, serve, backfill, backtest, withdraw, rebuild, upkeep)
_ASKING = (car, query, export, site, fit, calc)
for command in (*_GETTING_STARTED, *_OPERATING, *_ASKING):
    app.add_typer(command.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"wagonlife {version('wagonlife')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Python would search the libraries' objects for garbage as it exits, for up to a second.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that lacks Cyrillic must not fail a run, and programs expect UTF-8.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(prog_name="wagonlife")
    except Exception as error:
        from estimators.errors import InvalidInputError
        from warehouse.contracts import UserError

        if isinstance(error, UserError | InvalidInputError):
            say(str(error), style="red", stderr=True)
        elif isinstance(error, OSError):
            say(f"{error}. Check the path, its permissions and free disk space.", stderr=True)
        else:
            raise
        sys.exit(1)
