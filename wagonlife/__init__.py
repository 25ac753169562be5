"""Reliability, availability, spares and repair capacity of a railway fleet."""

import flows  # noqa: F401 (tunes NumPy and Polars, which it must do before they load)
