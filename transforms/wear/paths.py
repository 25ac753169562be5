"""The worst positions' paths, today and as past months began: what the hazard model reads."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.wear.paths import Paths, worst_first
from estimators.wear.tracking import filtered
from transforms.history.times import days_between
from transforms.wear.model import WearModel
from transforms.wear.readings import Readings
from transforms.wear.renewals import DAYS_PER_LANE, Renewals
from warehouse.contracts import Column, Table, figure

_KEPT_POSITIONS = 4
_JUDGED_IN_DAYS = 30.0
_MOST_MONTHS, _MOST_CAR_MONTHS = 36, 100_000
_FIELDS = tuple(field.name for field in fields(Paths))

WEAR_PATHS = Table(
    name="wear_paths",
    row="One of a car's worst positions, from its readings before a day. A car that was read, but "
    "not since a renewal, has one row with no figures.",
    key=("measure", "day", "car", "place"),
    columns=(
        Column("measure", "string", "What was measured."),
        Column("day", "float64", "From the cut-off: 0, or for sampled cars a month's start."),
        Column("car", "int64", "The car's rank."),
        Column("place", "int64", "0 for the worst."),
        *(figure(name, "See `estimators.wear.paths.Paths`.") for name in _FIELDS),
    ),
    published=False,
)


def ranked(paths: Paths, car: Ints, cars: int, most: int = _KEPT_POSITIONS) -> Ints:
    """The worst position is the one that will be nearest to the limit in a month."""
    return worst_first(car, cars, paths.at(_JUDGED_IN_DAYS)[0], most)


def path_rows(measure: str, day: float, cars: Ints, paths: Paths) -> pl.DataFrame:
    """From paths with the shape (positions, cars)."""
    wanted = ~np.isnan(paths.margin[:_KEPT_POSITIONS])
    wanted[0] = True
    car, place = np.nonzero(wanted.T)
    figures = {name: getattr(paths, name)[place, car] for name in _FIELDS}
    return pl.DataFrame(
        {"measure": measure, "day": day, "car": cars[car], "place": place} | figures
    )


def stored_paths(rows: pl.DataFrame, slot: Ints, slots: int) -> Paths:
    """Rows of `wear_paths` with the shape (positions, slots), each row in its `slot`."""
    place = rows["place"].to_numpy()
    index = np.full((place.max(initial=0) + 1, slots), -1)
    index[place, slot] = np.arange(rows.height)
    return Paths(*(rows[name].to_numpy() for name in _FIELDS)).by_car(index)


def month_starts(cutoff: datetime, history_starts: datetime, cars: int) -> Floats:
    """In days from the cut-off, of as many whole months as keep the cost within a bound."""
    months = min(_MOST_MONTHS, max(_MOST_CAR_MONTHS // cars, 3))
    back = pl.Series([f"-{count}mo" for count in range(months, 0, -1)])
    starts = pl.select(at=pl.lit(cutoff).dt.offset_by(pl.lit(back))).filter(
        pl.col("at") >= history_starts
    )
    return starts.select(days_between(pl.lit(cutoff), "at")).to_series().to_numpy()


def past_paths(
    measure: str, model: WearModel, readings: Readings, renewals: Renewals, days: Floats
) -> Iterator[pl.DataFrame]:
    passages, run = readings.passages, model.run(readings)
    series = model.series(readings, run)
    tracks, lanes = filtered(series, model.process).tracks, np.arange(series.first.size)
    moments = np.repeat(lanes, series.lengths) * DAYS_PER_LANE + passages.day[readings.passage]
    all_cars, first_passage = np.unique(passages.car, return_index=True)
    owner, life = readings.car, readings.life
    for day in days.tolist():
        cars = all_cars[passages.day[first_passage] < day]
        living = np.flatnonzero(life == renewals.life_on(owner, day))
        last = np.searchsorted(moments, living * DAYS_PER_LANE + day) - 1
        known = (last >= series.first[living]) & (tracks.readings[last] > 0)
        last, car = last[known], np.searchsorted(cars, owner[living[known]])
        paths, _ = model.paths(readings, last, tracks.take(last), car, day, run)
        if cars.size:
            yield path_rows(measure, day, cars, paths.by_car(ranked(paths, car, cars.size)))
