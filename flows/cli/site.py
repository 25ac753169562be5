"""`wagonlife site`."""

import typer

app = typer.Typer()
