"""The cars as arrays, with times in days from the cut-off: negative in the past."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.fleet import Fleet, once_per_fleet
from transforms.history.times import day_of

_SAMPLE_SEED = 1520


def sampled(cars: pl.DataFrame, most: int) -> pl.DataFrame:
    """All the cars, or this many of them chosen by their numbers alone, in the order given."""
    if cars.height <= most:
        return cars
    lot = pl.col("car_id").hash(_SAMPLE_SEED)
    return cars.filter(lot <= lot.bottom_k(most).max())


@dataclass(frozen=True)
class Roster:
    """Some of the cars, in order of `car`."""

    cars: pl.DataFrame
    cohorts: tuple[str, ...]
    """Every cohort of the fleet. The column `cohort_index` points into it."""

    @staticmethod
    @once_per_fleet
    def of(fleet: Fleet) -> "Roster":
        cars = (
            fleet.cars.select(
                "car",
                "car_id",
                "cohort",
                "in_fleet",
                "built_known",
                built_day=day_of("built_at", fleet.cutoff),
                first_day=day_of("observed_from", fleet.cutoff),
                last_day=day_of("observed_until", fleet.cutoff),
                retirement_day=day_of("planned_retirement_on", fleet.cutoff),
            )
            .collect()
            .rechunk()
        )
        cohorts = tuple(fleet.cohorts)
        return Roster(cars.with_columns(cohort_index=fleet.cohort_among(cohorts)), cohorts)

    def __len__(self) -> int:
        return self.cars.height

    def where(self, condition: pl.Expr) -> "Roster":
        return Roster(self.cars.filter(condition), self.cohorts)

    def sample(self, most: int) -> "Roster":
        return Roster(sampled(self.cars, most), self.cohorts)

    def days(self, column: str) -> Floats:
        """A column of days, with NaN for null."""
        return self.cars[column].to_numpy()

    @property
    def cohort_index(self) -> Ints:
        return self.cars["cohort_index"].to_numpy()

    @cached_property
    def retirement_day(self) -> Floats:
        """Infinite where none is planned."""
        planned = self.days("retirement_day")
        return np.where(planned >= 0, planned, np.inf)

    def own(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        """The rows that belong to these cars, with each car's `position` among them."""
        position = pl.lit(self._positions).gather(pl.col("car").clip(0, self._positions.len() - 1))
        return rows.with_columns(position=position).drop_nulls("position")

    @cached_property
    def _positions(self) -> pl.Series:
        """By `car`; null for the other cars, and in a last place that stands for all later ones."""
        car = self.cars["car"]
        nulls = pl.Series(dtype=pl.Int64).extend_constant(None, (car[-1] if len(self) else 0) + 2)
        return nulls.scatter(car, pl.int_range(len(self), eager=True)) if len(self) else nulls
