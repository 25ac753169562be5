"""`wagonlife withdraw`: take back a file that was loaded by mistake."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def withdraw(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Such as inbox/repairs/march.csv.", readable=False),
    ],
    home: HomeOption = Path(),
    undo: Annotated[bool, typer.Option("--undo", help="Use the file again.")] = False,
    earlier: Annotated[
        bool, typer.Option("--earlier", help="Withdraw only the versions that it overwrote.")
    ] = False,
    unpublish: Annotated[
        bool, typer.Option("--unpublish", help="Also delete the dates published with it.")
    ] = False,
) -> None:
    """Take back a file that was loaded by mistake."""
    from flows import loading
    from flows.databases.mirroring import mirror
    from flows.settings import read_settings
    from warehouse import publishing

    if undo and (earlier or unpublish):
        raise typer.BadParameter("--undo goes with neither --earlier nor --unpublish.")
    place = Home(home)
    with loading.locked(place):
        if undo:
            say(f"Restored {loading.restore(place, file)[0].name}. The next run uses it again.")
            return
        withdrawn = loading.withdraw(place, read_settings(place), file, earlier)
        name = withdrawn[0].name
        say(
            f"Withdrew {f'the earlier versions of {name}' if earlier else name}. The next run "
            "leaves those records out, and brings back any that they superseded."
        )
        dates = loading.dates_made_with(place, withdrawn)
        if dates and unpublish:
            publishing.unpublish(place.published, dates)
            mirror(place, read_settings(place))
            say(f"Deleted the tables published for {_span(dates)}.")
        elif dates:
            say(
                f"The tables published for {_span(dates)} were made with it. A run or backfill "
                "corrects a date. If the file brought a date that should not exist, repeat this "
                "command with --unpublish, since published/latest shows the newest date."
            )


def _span(dates: list[date]) -> str:
    return f"{len(dates):,} dates from {dates[0]} to {dates[-1]}" if dates[1:] else str(dates[0])
