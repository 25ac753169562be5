"""`wagonlife rebuild`."""

import typer

app = typer.Typer()
