"""`wagonlife run`: the nightly job."""

from datetime import date
from pathlib import Path

import typer

from flows.cli.arguments import AsOfOption, DirectOption, HomeOption
from flows.cli.output import print_table, say
from flows.home import Home

app = typer.Typer()


@app.command()
def run(home: HomeOption = Path(), as_of: AsOfOption = None, direct: DirectOption = False) -> None:
    """Load the inbox and publish the tables and the report."""
    run_and_summarise(Home(home), as_of, direct)


def run_and_summarise(home: Home, as_of: date | None, direct: bool) -> None:
    from flows.pipeline import run_nightly

    print_summary(home, run_nightly(home, as_of))


def print_summary(home: Home, as_of: date) -> None:
    from flows.summary import summarise

    for section in summarise(home, as_of):
        say()
        print_table(section.rows, section.title)
        for line in section.lines:
            say(line)
