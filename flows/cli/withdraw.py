"""`wagonlife withdraw`."""

import typer

app = typer.Typer()
