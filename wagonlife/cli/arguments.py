"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text} is not a date. Write it as YYYY-MM-DD.") from None


def date_option(flag: str, meaning: str, default: str | bool = False) -> Any:
    return typer.Option(
        flag, parser=_parse_date, metavar="DATE", help=meaning, show_default=default
    )


HomeOption = Annotated[
    Path,
    typer.Option(
        "--home",
        envvar="WAGONLIFE_HOME",
        metavar="DIR",
        help="The folder with wagonlife.toml, inbox/ and published/.",
    ),
]
AsOfOption = Annotated[
    date | None,
    date_option("--as-of", "See the world as at the end of this day.", "the newest record's day"),
]
PublishedDateOption = Annotated[
    date | None, date_option("--as-of", "Read the tables published for this date.", "the newest")
]
DirectOption = Annotated[bool, typer.Option("--direct", help="Run the stages without Prefect.")]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Use the workers of this Dask scheduler.",
        show_default="the dask_scheduler setting",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def refuse_direct_on_cluster(direct: bool, scheduler: str | None) -> None:
    if direct and scheduler:
        raise typer.BadParameter("--direct runs in this process alone, so it takes no --scheduler.")
