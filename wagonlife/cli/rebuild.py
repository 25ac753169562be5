"""`wagonlife rebuild`: make the warehouse afresh from the raw files."""

from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from flows.wording import counted
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def rebuild(
    home: HomeOption = Path(),
    force: Annotated[
        bool, typer.Option("--force", help="Go without the files that have left the inbox.")
    ] = False,
    by_name: Annotated[
        bool, typer.Option("--by-name", help="Load in order of name, not in the order of before.")
    ] = False,
) -> None:
    """Make the warehouse afresh from the raw files."""
    from flows import loading
    from flows.settings import read_settings

    place = Home(home)
    with loading.locked(place):
        rebuilt = loading.rebuild(place, read_settings(place), force, by_name)
    files = counted(rebuilt.files, "file")
    say(f"Rebuilt {place.warehouse} from {files}. Publish with: wagonlife run")
    if rebuilt.backup:
        say(f"The old warehouse is kept as {rebuilt.backup.name}.")
