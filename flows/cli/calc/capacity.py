"""Calculators for capacity."""

import typer

app = typer.Typer()
