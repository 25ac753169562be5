"""Naming each car's cohort."""

import polars as pl

from transforms.options.history import HistoryOptions
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import WHOLE_FLEET

UNKNOWN = "unknown"
_KEY = "_cohort_key_"


def with_cohort(cars: pl.LazyFrame, options: HistoryOptions) -> pl.LazyFrame:
    """The whole register with `cohort`. Spellings that differ only in case are one cohort."""
    known = [name for name in cars.collect_schema() if name not in ("car", "precision")]
    if absent := [name for name in options.cohort_by if name not in known]:
        raise UserError(
            f"cohort_by in wagonlife.toml names {absent[0]}, which the car register lacks. "
            f"Choose from: {', '.join(known)}."
        )
    if not options.cohort_by:
        return cars.with_columns(cohort=pl.lit(UNKNOWN, pl.Enum([UNKNOWN])))
    columns = cars.collect_schema().names()
    keys = {_KEY + str(k): pl.nth(columns.index(name)) for k, name in enumerate(options.cohort_by)}
    written = pl.concat_str(
        (
            _as_text(pl.col(_KEY + str(number)), name).fill_null(UNKNOWN)
            for number, name in enumerate(options.cohort_by)
        ),
        separator=" / ",
    )
    folded = pl.col("written").str.to_lowercase()
    names = (
        cars.select(**keys)
        .unique()
        .select(written=written)
        .unique()
        .with_columns(cohort=pl.col("written").min().over(folded))
        .with_columns(
            cohort=pl.when(folded == WHOLE_FLEET)
            .then(pl.col("cohort") + " (cohort)")
            .otherwise("cohort")
        )
        .collect()
    )
    cohorts = pl.Enum(names["cohort"].unique().sort())
    cohort = written.replace_strict(names["written"], names["cohort"], return_dtype=cohorts)
    return cars.with_columns(**keys).with_columns(cohort=cohort).drop(keys)


def _as_text(values: pl.Expr, name: str) -> pl.Expr:
    text = values.cast(pl.String)
    return text.str.strip_suffix(".0") if name == "planned_repair_km" else text
