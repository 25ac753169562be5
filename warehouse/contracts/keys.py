"""When two keys count as the same."""

import polars as pl


def folded(key: str) -> pl.Expr:
    """A key as Power BI compares it: without regard to case or trailing spaces."""
    return pl.col(key).str.strip_chars_end().str.to_lowercase()
