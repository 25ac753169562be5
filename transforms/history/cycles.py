"""Each car's life, cut at its planned repairs."""

from datetime import datetime

import polars as pl

from transforms.history.order import in_order, of_car
from transforms.history.times import day_of, following, opens_run

_REGISTER_DATES = {"depot": "last_depot_repair_on", "overhaul": "last_overhaul_on"}
# Two dates this close are one visit, written down twice.
_SAME_VISIT_DAYS = 45.0
_UNKNOWN_DAY = -60_000


def find_cycles(
    cars: pl.LazyFrame,
    outages: pl.LazyFrame,
    kinds: tuple[str, ...],
    cutoff: datetime,
    max_unobserved_days: int,
) -> pl.DataFrame:
    """The `cycles` of a `History`, as if only these kinds of repair were planned."""
    logged = outages.filter(
        pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_not_null()
    ).select(
        "car", "repair_kind", "depot_code", at="started_at", released=day_of("ended_at", cutoff)
    )
    # Where the build is unknown, `built_at` is only the start of observation.
    long_ago = pl.lit(cutoff) + pl.duration(days=_UNKNOWN_DAY)
    built = pl.when("built_known").then("built_at").otherwise(long_ago)
    dated = (pl.col(_REGISTER_DATES[kind]) for kind in kinds if kind in _REGISTER_DATES)
    written = [
        cars.select("car", at=at.cast(pl.Datetime("us"))).drop_nulls() for at in (built, *dated)
    ]
    day, first = pl.col("day"), pl.col("first_day")
    closes = ((following("day", "car") - day) > _SAME_VISIT_DAYS).fill_null(True)
    logged_row = pl.when(pl.col("released").is_not_null()).then("row").forward_fill()
    of_this_visit = pl.when(logged_row >= pl.when("opens").then("row").forward_fill())
    days = cars.select(
        "car",
        built_day=day_of("built_at", cutoff),
        first_day=day_of("observed_from", cutoff),
        last_day=day_of("observed_until", cutoff),
    ).collect()
    visits = (
        in_order(pl.concat([logged, *written], how="diagonal").collect(), "at")
        .with_columns(day=day_of("at", cutoff))
        .with_row_index("row")
        .with_columns(closes=closes)
        .with_columns(opens=opens_run("car") | pl.col("closes").shift(1))
        .with_columns(row=of_this_visit.then(logged_row))
        .with_columns(pl.col("repair_kind", "depot_code", "released").gather("row"))
        .filter("closes")
    )
    return (
        of_car(days, visits, "built_day", "first_day", "last_day")
        .with_columns(next_day=following("day", "car"))
        .with_columns(
            end=pl.coalesce("next_day", "last_day"), repaired=~pl.col("next_day").is_null()
        )
        .filter((pl.col("end") > first) | ~pl.col("repaired"))
        .select(
            *("car", "day", "end", "repaired", "first_day"),
            *("repair_kind", "depot_code"),
            released=pl.coalesce("released", "day"),
            from_new=day == pl.col("built_day"),
            recent=day >= (first - max_unobserved_days).clip(_UNKNOWN_DAY + 1),
            start_known=day > _UNKNOWN_DAY,
        )
    )
