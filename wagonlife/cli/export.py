"""`wagonlife export`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from flows.wording import counted
from wagonlife.cli.arguments import HomeOption, PublishedDateOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def export(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="The workbook to write.", show_default="wagonlife-DATE.xlsx"
        ),
    ] = None,
    tables: Annotated[
        list[str] | None,
        typer.Option(
            "--table",
            metavar="NAME",
            help="Write only this table, however long. Repeat it for more.",
            show_default="all but the longest",
        ),
    ] = None,
    as_of: PublishedDateOption = None,
    home: HomeOption = Path(),
) -> None:
    """Write the published tables to an Excel workbook."""
    from flows.progress import working
    from warehouse.bi.published_set import open_published
    from warehouse.bi.workbook import write_workbook

    place = Home(home)
    published = open_published(place.published, as_of)
    file = file or Path(f"wagonlife-{published.manifest.as_of}.xlsx")
    if any(map(file.resolve().is_relative_to, (place.published.resolve(), place.inbox))):
        raise typer.BadParameter(f"{file} is in inbox/ or published/. Name a file elsewhere.")
    with working("Write the workbook"):
        exported = write_workbook(published, file, tables or (), place.simulated)
    say(f"Wrote {counted(exported.tables, 'table')} as of {published.manifest.as_of} to {file}")
    for name, note in exported.notes.items():
        say(f"{name}: {note}")
