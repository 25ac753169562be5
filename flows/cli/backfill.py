"""`wagonlife backfill`."""

import typer

app = typer.Typer()
