"""Calculators for resources."""

import typer

app = typer.Typer()
