"""`wagonlife run`."""

import typer

app = typer.Typer()
