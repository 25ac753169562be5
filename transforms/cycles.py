"""Each car's life, cut at its planned repairs."""

import polars as pl

from transforms.fleet import Fleet
from transforms.history.times import days_between, following, opens_run
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_REGISTER_DATES = {"depot": "last_depot_repair_on", "overhaul": "last_overhaul_on"}
# Two dates this close are one visit, written down twice.
_SAME_VISIT_DAYS = 45.0
_UNKNOWN_DAY = -60_000.0


def repair_cycles(fleet: Fleet, kinds: tuple[str, ...] = PLANNED_REPAIR_KINDS) -> pl.DataFrame:
    """From the build or such a repair on `day` to the next one, or to the `end` of observation.

    They are in order of car and time, and every car has one that no repair ends. `released` is the
    day on which the car ran again. `repair_kind` and `depot_code` are null unless the log has them.
    Days count from the cut-off, and `position` is the car's place among all the fleet's.
    """

    def day_of(column: str) -> pl.Expr:
        return days_between(pl.lit(fleet.cutoff), pl.col(column).cast(pl.Datetime("us")))

    logged = fleet.outages.filter(
        pl.col("repair_kind").is_in(kinds), pl.col("started_at").is_not_null()
    ).select(
        "car",
        pl.col("repair_kind", "depot_code").cast(pl.String),
        day=day_of("started_at"),
        released=day_of("ended_at"),
    )
    # Where the build is unknown, `built_at` is only the start of observation.
    built = pl.when("built_known").then(day_of("built_at")).otherwise(_UNKNOWN_DAY)
    written = [
        fleet.cars.select("car", day=day).drop_nulls()
        for day in (built, *(day_of(_REGISTER_DATES[k]) for k in kinds if k in _REGISTER_DATES))
    ]
    day, first = pl.col("day"), pl.col("first_day")
    closes = ((following("day", "car") - day) > _SAME_VISIT_DAYS).fill_null(True)
    logged_row = pl.when(pl.col("released").is_not_null()).then("row").forward_fill()
    of_this_visit = pl.when(logged_row >= pl.when("opens").then("row").forward_fill())
    cars = fleet.cars.select(
        "car",
        built_day=day_of("built_at"),
        first_day=day_of("observed_from"),
        last_day=day_of("observed_until"),
    ).sort("car")
    return (
        pl.concat([logged, *written], how="diagonal")
        .sort("car", "day", maintain_order=True)
        .with_row_index("row")
        .with_columns(closes=closes, opens=opens_run("car") | closes.shift(1))
        .with_columns(
            pl.col("repair_kind", "depot_code", "released").gather(of_this_visit.then(logged_row))
        )
        .filter("closes")
        .join(cars.with_row_index("position"), on="car", maintain_order="left")
        .with_columns(next_day=following("day", "car"))
        .with_columns(
            end=pl.coalesce("next_day", "last_day"), repaired=~pl.col("next_day").is_null()
        )
        .filter((pl.col("end") > first) | ~pl.col("repaired"))
        .select(
            *("car", "day", "end", "repaired", "first_day"),
            *("repair_kind", "depot_code"),
            pl.col("position").cast(pl.Int64),
            released=pl.coalesce("released", "day"),
            from_new=day == pl.col("built_day"),
            # Otherwise repairs may have gone unseen since.
            recent=day >= (first - fleet.options.max_unobserved_days).clip(_UNKNOWN_DAY + 1),
            start_known=day > _UNKNOWN_DAY,
        )
        .collect()
    )
