"""`wagonlife demo`: the nightly job on a simulated fleet."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import DirectOption
from wagonlife.cli.output import say
from wagonlife.cli.run import run_and_summarise

app = typer.Typer()

# So that the report has past forecasts to show. Fewer cars score nothing worth seeing, and more
# would keep the user waiting.
_BACKTESTED_SIZES = range(5_000, 50_001)


@app.command()
def demo(
    cars: Annotated[int, typer.Option(metavar="N", help="Cars in the register.")] = 20_000,
    years: Annotated[int, typer.Option(metavar="N", help="Years of logs.")] = 8,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same fleet.")] = 0,
    direct: DirectOption = False,
    # WAGONLIFE_HOME is not read: it names the place for real records.
    home: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write. An earlier demo there is replaced.")
    ] = Path("demo"),
) -> None:
    """Write a simulated fleet's raw files, and run the job on them."""
    from flows.backtest import store_forecasts
    from wagonlife.demo import write_demo

    place = Home(home)
    truth = write_demo(place, cars, years, seed)
    say(
        f"Simulated fleet: {cars:,} cars, {truth.history_starts} to {truth.as_of}. "
        "No record or price in it is real.",
        style="bold",
    )
    if cars in _BACKTESTED_SIZES:
        year = truth.as_of.year
        store_forecasts(place, [date(year, month, 1) - timedelta(days=1) for month in (6, 9, 12)])
    run_and_summarise(place, truth.as_of, direct)
