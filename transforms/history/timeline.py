"""Each car's one state at every moment of its observation."""

import polars as pl

from transforms.history.order import in_order, of_car
from transforms.history.times import closes_run, following, opens_run
from warehouse.contracts.vocabulary import REPAIR_KINDS

PRECEDENCE = (*reversed(REPAIR_KINDS), "storage", "idle", "initial", "supervised", "working")
"""Where stays overlap, the car is in the state that comes first here."""
_STATE = pl.Enum(PRECEDENCE)


def find_timeline(cars: pl.DataFrame, outages: pl.DataFrame, states: pl.DataFrame) -> pl.DataFrame:
    # A stay with no end lasts until the car's next one.
    logged = in_order(states, "started_at").select(
        "car",
        "state",
        began_at="started_at",
        ended_at=pl.coalesce("ended_at", following("started_at", "car")),
    )
    repairs = outages.select("car", "began_at", "ended_at", state="repair_kind")
    working = cars.select("car", state=pl.lit("working"))
    stays = (
        of_car(
            cars,
            pl.concat([logged, repairs, working], how="diagonal"),
            "observed_from",
            "observed_until",
        )
        .select(
            "car",
            pl.col("state").cast(_STATE),
            began_at=pl.max_horizontal("began_at", "observed_from"),
            ended_at=pl.min_horizontal("ended_at", "observed_until"),
        )
        .filter(pl.col("began_at") < pl.col("ended_at"))
    )
    edges = pl.concat(
        stays.select("car", "state", at=column, step=pl.lit(step, pl.Int32))
        for column, step in (("began_at", 1), ("ended_at", -1))
    ).pipe(in_order, "at")
    # Every stay closes within its car's rows, so one running sum serves all the cars.
    current = pl.coalesce(
        pl.when((pl.col("step") * (pl.col("state") == state)).cum_sum() > 0).then(
            pl.lit(state, _STATE)
        )
        for state in PRECEDENCE
    )
    return (
        edges.select("car", began_at="at", state=current)
        .filter(closes_run("car", "began_at"))
        .filter(opens_run("car", "state"))
        .with_columns(ended_at=following("began_at", "car"), next_state=following("state", "car"))
        .drop_nulls("state")
        .with_columns(pl.col("state", "next_state").cast(pl.String))
    )
