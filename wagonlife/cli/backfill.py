"""`wagonlife backfill`: publish past dates."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.home import Home
from wagonlife.cli.arguments import (
    DirectOption,
    HomeOption,
    SchedulerOption,
    date_option,
    refuse_direct_on_cluster,
)
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def backfill(
    home: HomeOption = Path(),
    first: Annotated[date | None, date_option("--from", "The first date.")] = None,
    last: Annotated[date | None, date_option("--to", "The last date.")] = None,
    every: Annotated[
        Literal["day", "week", "month"],
        typer.Option(help="The step from the first date. A month's end steps to month ends."),
    ] = "day",
    stale: Annotated[
        bool, typer.Option("--stale", help="In place of a range, redo the stale published dates.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Redo unchanged dates too.")] = False,
    direct: DirectOption = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Publish past dates, each from the records up to its end. Repeat it to resume."""
    refuse_direct_on_cluster(direct, scheduler)
    if (first or last) if stale else not (first and last):
        raise typer.BadParameter("Give either --from and --to, or --stale.")

    from flows.backfill import date_range, run_backfill
    from flows.monitoring.supervision import supervised
    from flows.orchestration.launching import prefect_ready
    from warehouse.publishing import published_dates

    place = Home(home)
    dates = date_range(first, last, every) if first and last else None
    with supervised(place, "backfill") as entry:
        if direct:
            outcome = run_backfill(place, dates, force).require_success()
        else:
            with prefect_ready(place, scheduler):
                from flows.orchestration import jobs

                outcome = jobs.backfill(str(place.root), first, last, every, force, scheduler)
        entry.detail = str(outcome)
    say(str(outcome))
    if kept := published_dates(place.published):
        say(f"The latest date in {place.published} is {max(kept)}.")
    if removed := set(outcome.published) - set(kept):
        say(f"Removed again as too old to keep: {len(removed):,}. Their rows stay in history.")
