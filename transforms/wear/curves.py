"""The readings and the projection of the cars nearest to each limit, for drawing."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.wear.contracts import DEVIATE, MEASURE, WEAR_FORECASTS, WEAR_SCALES
from transforms.wear.paths import WEAR_PATHS, stored_paths
from transforms.wear.sampling import recent_readings
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID

_CARS, _MOST_READINGS, _SHOWN = 12, 100, timedelta(days=365)
_DAYS_AHEAD = np.linspace(0.0, 90.0, 7)

WEAR_CURVES = Table(
    name="wear_curves",
    row=f"A moment of the worst position on one of the {_CARS} cars nearest to a measure's limit: "
    "a reading of the last year, or a point of its projection.",
    key=("measure", "rank", "at"),
    columns=(
        MEASURE,
        Column("rank", "int64", "1 for the car that is nearest to the limit in time."),
        CAR_ID,
        Column("at", "timestamp", "The moment."),
        figure("reading", "What was read then, whether or not it is used."),
        figure("value", "From the cut-off on, the true value foreseen if nothing is renewed."),
        figure("value_lower", "The lower end of its 90% interval."),
        figure("value_upper", "The upper end."),
    ),
)


@builds(WEAR_CURVES)
def wear_curves(fleet: Fleet) -> pl.DataFrame:
    scales = fleet.table(WEAR_SCALES).select("measure", "side").collect()
    pieces = [piece for name, side in scales.iter_rows() for piece in _curves(fleet, name, side)]
    return pl.concat([WEAR_CURVES.empty(), *pieces], how="diagonal_relaxed")


def _curves(fleet: Fleet, measure: str, side: float) -> Iterator[pl.DataFrame]:
    worst = (
        fleet.table(WEAR_FORECASTS)
        .filter(pl.col("readings") > 0, measure=measure)
        .sort(
            pl.col("readings") < 2,
            "days_to_limit",
            pl.col("value") * side,
            "car_id",
            nulls_last=True,
        )
        .head(_CARS)
        .with_row_index("rank", offset=1)
        .join(fleet.cars.select("car", "car_id"), on="car_id")
        .select("measure", "rank", "car_id", "car", "position")
        .sort("car")
        .collect()
    )
    if worst.is_empty():
        return
    # Unlike a list of cars, a chain of equalities lets the scan skip nearly all of the file.
    chosen = pl.any_horizontal(pl.col("car") == car for car in worst["car"])
    yield (
        recent_readings(fleet, measure)
        .filter(chosen, pl.col("measured_at") >= fleet.cutoff - _SHOWN)
        .select("car", "position", at="measured_at", reading="value")
        .join(worst.lazy(), on=("car", "position"), nulls_equal=True)
        .sort("at")
        .group_by("car")
        .tail(_MOST_READINGS)
        .collect()
    )
    rows = fleet.table(WEAR_PATHS).filter(chosen, measure=measure, day=0, place=0).sort("car")
    paths = stored_paths(rows.collect(), np.arange(worst.height), worst.height)
    for day in _DAYS_AHEAD.tolist():
        margin, variance = paths.at(day)
        value = fleet.options.measures[measure].limit + side * margin[0]
        error = DEVIATE * np.sqrt(variance[0])
        yield worst.with_columns(
            at=pl.lit(fleet.cutoff + timedelta(days=day)),
            value=value,
            value_lower=value - error,
            value_upper=value + error,
        )
