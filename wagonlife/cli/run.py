"""`wagonlife run`: the nightly job."""

from datetime import date
from pathlib import Path

import typer

from flows.home import Home
from wagonlife.cli.arguments import (
    AsOfOption,
    DirectOption,
    HomeOption,
    SchedulerOption,
    refuse_direct_on_cluster,
)
from wagonlife.cli.output import print_table, say

app = typer.Typer()


@app.command()
def run(
    home: HomeOption = Path(),
    as_of: AsOfOption = None,
    direct: DirectOption = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Load the inbox and publish the tables and the report."""
    refuse_direct_on_cluster(direct, scheduler)
    run_and_summarise(Home(home), as_of, direct, scheduler)


def run_and_summarise(
    home: Home, as_of: date | None, direct: bool, scheduler: str | None = None
) -> None:
    from flows.monitoring.supervision import supervised
    from flows.nightly import run_nightly
    from flows.orchestration.launching import prefect_ready

    with supervised(home, "run") as entry:
        if direct:
            as_of = run_nightly(home, as_of)
        else:
            with prefect_ready(home, scheduler):
                from flows.orchestration.jobs import nightly

                as_of = nightly(str(home.root), as_of, dask_scheduler=scheduler)
        entry.detail = str(as_of)
    print_summary(home, as_of)


def print_summary(home: Home, as_of: date) -> None:
    from flows.monitoring.summary import summarise

    for section in summarise(home, as_of):
        say()
        print_table(section.rows, section.title)
        for line in section.lines:
            say(line)
