"""`wagonlife serve`."""

import typer

app = typer.Typer()
