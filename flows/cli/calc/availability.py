"""Calculators for availability."""

import typer

app = typer.Typer()
