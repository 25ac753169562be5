"""`wagonlife status`: recent runs and freshness."""

from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated

import typer

from flows.home import Home
from flows.wording import listed
from wagonlife.cli.arguments import HomeOption, JsonOption
from wagonlife.cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from flows.monitoring.health import Health
    from flows.monitoring.journal import Entry

app = typer.Typer()

_MOST_FILES_NAMED = 3
_DETAIL_WIDTH = 60


@app.command()
def status(
    home: HomeOption = Path(),
    runs: Annotated[int, typer.Option(min=0, metavar="N", help="How many runs to list.")] = 10,
    max_age_days: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Fail if the latest date is older.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Warn of any stale date, not only the latest.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show recent runs, freshness and stale dates. Exits with 0 (ok), 1 (warning) or 2."""
    from flows.monitoring.health import LEVELS, examine

    health = examine(Home(home), datetime.now(UTC), max_age_days, strict)
    level = LEVELS[health.exit_code]
    if as_json:
        print_json(
            {
                "status": level,
                "critical": health.critical,
                "warnings": health.warnings,
                "latest": health.latest,
                "last_success_at": health.last_success_at,
                "published_dates": len(health.dates),
                "stale_dates": health.stale,
                "waiting_files": health.waiting_files,
                "runs": [run.model_dump() for run in health.runs[:runs]],
            }
        )
    else:
        problems = "\n".join([*health.critical, *health.warnings])
        verdict = problems or f"The latest date is {health.latest}."
        say(f"{level.upper()}: {verdict}", style=("green", "yellow", "red")[health.exit_code])
        _print_freshness(health)
        _print_stale(health)
        if shown := health.runs[:runs]:
            say()
            print_table([_readable(run) for run in shown], "Recent runs")
    raise typer.Exit(health.exit_code)


def _print_freshness(health: "Health") -> None:
    if health.dates:
        say(f"\nPublished dates: {len(health.dates):,}, from {health.dates[0]} to {health.latest}")
    if health.last_success_at:
        say(f"Last success: {_local(health.last_success_at)}")
    if files := health.waiting_files:
        say(f"Files not yet loaded: {listed(files, _MOST_FILES_NAMED)}")


def _print_stale(health: "Health") -> None:
    stretches = [(cause, list(days)) for cause, days in groupby(health.dates, health.stale.get)]
    rows = [
        {"from": days[0], "to": days[-1], "dates": len(days), "cause": cause}
        for cause, days in stretches
        if cause
    ]
    if rows:
        say()
        print_table(rows, "Stale dates")
        say("Redo them with: wagonlife backfill --stale")


def _readable(run: "Entry") -> dict[str, object]:
    return {
        "started": _local(run.started_at),
        "job": run.job,
        "state": run.state,
        "seconds": run.ended_at and round((run.ended_at - run.started_at).total_seconds()),
        "result": shorten(run.detail, _DETAIL_WIDTH, placeholder=" ..."),
    }


def _local(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"
