"""`wagonlife fit`."""

import typer

app = typer.Typer()
