"""The rows that stand for the whole fleet, beside those of its cohorts."""

from typing import TypeVar

import polars as pl
import polars.selectors as cs

from warehouse.contracts.vocabulary import WHOLE_FLEET

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)

ALL = WHOLE_FLEET
"""The component, or the kind of repair, that stands for all of them together."""


def again_as_whole_fleet(rows: Frame) -> Frame:
    """The rows, and then each of them once more with the whole fleet as its `cohort`."""
    by_cohort = rows.with_columns(pl.col("cohort").cast(pl.String))
    return pl.concat([by_cohort, by_cohort.with_columns(cohort=pl.lit(WHOLE_FLEET))])


def cohort_totals(counts: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Every other column added up by cohort and keys, and again over all cohorts."""
    named = counts.with_columns((cs.enum() | cs.categorical()).cast(pl.String))
    return again_as_whole_fleet(named).group_by("cohort", *keys).sum()
