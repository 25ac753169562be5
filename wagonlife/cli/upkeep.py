"""`wagonlife backup`, `restore` and `compact`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from flows.wording import counted, listed
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()

ArchiveArgument = Annotated[Path, typer.Argument(metavar="FILE", help="Such as fleet.zip.")]


@app.command()
def backup(
    archive: ArchiveArgument,
    home: HomeOption = Path(),
    inbox: Annotated[bool, typer.Option(help="Take the input files too.")] = True,
) -> None:
    """Copy the home into one zip file. It waits for any run to end."""
    from flows.upkeep import back_up

    done = back_up(Home(home), archive, inbox)
    say(f"Wrote {archive}: {counted(done.files, 'file')}, {_megabytes(archive.stat().st_size)}.")
    if done.passed_over:
        say(f"Left out, being outside the home or still being written: {listed(done.passed_over)}")


@app.command()
def restore(
    archive: ArchiveArgument,
    home: HomeOption = Path(),
    force: Annotated[
        bool, typer.Option("--force", help="Set aside the warehouse and tables that are there.")
    ] = False,
) -> None:
    """Make a home from a backup."""
    from flows import upkeep

    place = Home(home)
    aside = upkeep.restore(place, archive, force)
    say(f"Restored {place.root}. Load whatever has come since: wagonlife run")
    if aside:
        say(f"What was there before is in {aside.name}.")


@app.command()
def compact(home: HomeOption = Path()) -> None:
    """Store repeats and old forecasts in less room. No table changes."""
    from flows import upkeep

    for name, (before, after) in upkeep.compact(Home(home)).items():
        say(f"{name}: {_megabytes(before)} before, {_megabytes(after)} now.")


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
