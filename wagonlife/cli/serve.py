"""`wagonlife serve`: the schedule and Prefect's interface, in one command."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from flows.home import Home
from wagonlife.cli.arguments import HomeOption
from wagonlife.cli.output import say

app = typer.Typer()


@app.command()
def serve(
    home: HomeOption = Path(),
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="On 127.0.0.1. 0 takes a free one.")
    ] = 4200,
) -> None:
    """Run the job every night. Prefect's interface is served to this machine alone."""
    from flows.orchestration import serving

    place = Home(home)

    def announce(address: str, schedule: str) -> None:
        say(f"Serving {place.root}", style="bold")
        say(f"Nightly job: {schedule}")
        say(f"Runs, logs and summaries: {address}")
        say("Stop with Ctrl-C.")

    with suppress(KeyboardInterrupt):
        serving.serve(place, port, announce)
