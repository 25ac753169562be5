"""`wagonlife backtest`: how forecasts made on past dates would have fared."""

from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.home import Home
from flows.wording import counted
from wagonlife.cli.arguments import AsOfOption, HomeOption, JsonOption, date_option
from wagonlife.cli.output import print_json, print_table, say

app = typer.Typer()

_FORMATS = {
    "error": ".1%",
    "bias": "+.1%",
    "coverage": ".0%",
    "interval_score": ",.4g",
    "auc": ".3f",
}


@app.command()
def backtest(
    home: HomeOption = Path(),
    first: Annotated[
        date | None,
        date_option("--from", "The first date to forecast from.", "three years back"),
    ] = None,
    last: Annotated[
        date | None,
        date_option("--to", "The last date to forecast from.", "the last that can be scored"),
    ] = None,
    every: Annotated[
        Literal["day", "week", "month", "quarter"],
        typer.Option(help="Forecast at the end of each."),
    ] = "month",
    as_of: AsOfOption = None,
    as_json: JsonOption = False,
    # It never uses Prefect, but takes the flag as the other jobs do.
    direct: Annotated[bool, typer.Option("--direct", hidden=True)] = True,
) -> None:
    """Score the forecasts of past dates against naive ones. It refits as of each date."""
    from flows.backtest import rebuild_forecasts
    from transforms.backtest import BACKTEST_SUMMARY, SCORED_FOR
    from warehouse.disk import scan

    place = Home(home)
    published_on, dates = rebuild_forecasts(place, first, last, every, as_of)
    folder = place.published / str(published_on)
    file = folder / f"{BACKTEST_SUMMARY.name}.parquet"
    summary = scan(file).drop("as_of").collect().to_dicts() if file.exists() else []
    notes = []
    if first and first <= published_on - SCORED_FOR:
        reaching = first + SCORED_FOR - timedelta(days=1)
        notes.append(
            f"--from {first} is over three years before {published_on}, and only three are "
            f"scored. For the earlier dates, run again with --as-of {reaching}."
        )
    if as_json:
        print_json(
            {"as_of": published_on, "refitted_on": dates, "summary": summary, "notes": notes}
        )
        return
    for note in notes:
        say(note)
    say(f"Refitted as of {counted(len(dates), 'date')}, {dates[0]} to {dates[-1]}.\n")
    print_table([_readable(row) for row in summary])
    say("\nError and bias are shares of the actual total. Coverage is of the 90% intervals.")
    say(f"Each forecast beside its outcome: the *_backtest tables in {folder}")


def _readable(row: Mapping[str, object]) -> dict[str, object]:
    return {
        name.replace("_", " "): format(value, _FORMATS[name])
        if name in _FORMATS and value is not None
        else value
        for name, value in row.items()
    }
