"""Each car's chance of a failure, and the cars most worth inspecting."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from transforms.fleet import Fleet
from transforms.forecasts.factors import CarRecords
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule import moment_after
from transforms.wear import WEAR_FORECASTS, reasons
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, COMPONENT, HORIZON_DAYS

_CARS_PER_PIECE = 200_000

FAILURE_PROBABILITY = Column(
    "failure_probability",
    "float64",
    "The chance that any component fails within the horizon.",
    "share",
)
_DRIVER = replace(
    COMPONENT, meaning="The component likeliest to fail; null if none can."
).optional()

CAR_RISK = Table(
    name="car_risk",
    row="A car in the fleet, over one horizon.",
    key=("car_id", "horizon_days"),
    columns=(CAR_ID, HORIZON_DAYS, COHORT, FAILURE_PROBABILITY, _DRIVER),
)

WATCH_LIST = Table(
    name="watch_list",
    row="One of the cars likeliest to fail within the shortest horizon.",
    key=("rank",),
    columns=(
        Column("rank", "int64", "1 for the riskiest car. Equal risks go by `car_id`."),
        CAR_ID,
        COHORT,
        HORIZON_DAYS,
        FAILURE_PROBABILITY,
        Column("times_fleet_mean", "float64", "That chance over the mean car's.", "ratio"),
        _DRIVER,
        Column(
            "component_probability", "float64", "The chance that this component fails.", "share"
        ),
        figure("age_days", "Its age; null where unknown.", "days"),
        Column("state", "string", "`in_service`, or the repair, storage or idling that it is in."),
        Column(
            "next_planned_repair_on",
            "date",
            "From the register, else from the fleet's usual interval; null if neither tells.",
            nullable=True,
        ),
        Column(
            "measure",
            "string",
            "The measure whose wear makes most of that component's risk, if one does.",
            nullable=True,
        ),
        Column("reason", "string", "Its row of `wear_forecasts`, in words.", nullable=True),
    ),
)


class CarHazards:
    """The components' hazards, summed as they come, so that only one is held at a time."""

    def __init__(self, fleet: Fleet, present: Roster, spread_of_failures: float) -> None:
        self._fleet, self._present = fleet, present
        self._spread_of_failures = spread_of_failures
        self._horizons = sorted(fleet.options.horizons_days)
        shape = (len(self._horizons), len(present))
        self._total, self._greatest = np.zeros(shape), np.zeros(shape)
        self._driver = np.zeros(shape, dtype=np.int32)
        self._driver_age_days = np.full(len(present), np.nan)
        self._driver_measure = np.full(len(present), -1)
        self._names: list[str | None] = [None]

    def add(self, component: str, hazard: Floats, age_days: Floats, measure: Ints) -> None:
        greater = hazard > self._greatest
        self._driver[greater] = len(self._names)
        self._driver_age_days[greater[0]] = age_days[greater[0]]
        self._driver_measure[greater[0]] = measure[greater[0]]
        np.maximum(self._greatest, hazard, out=self._greatest)
        self._total += hazard
        self._names.append(component)

    def car_risk(self) -> Iterator[pl.DataFrame]:
        probability, size = self._probability(), _CARS_PER_PIECE
        for first in range(0, len(self._present), size):
            cars = slice(first, first + size)
            yield (
                self._present.cars[cars]
                .select(pl.col("car_id", "cohort").gather(_each(len(self._horizons))))
                .with_columns(
                    horizon_days=np.resize(self._horizons, probability[:, cars].size),
                    failure_probability=probability[:, cars].T.ravel(),
                    component=self._named(self._driver[:, cars].T.ravel()),
                )
            )

    def watch_list(self, records: CarRecords, next_planned_day: Floats) -> pl.DataFrame:
        probability = self._probability()[0]
        worst = np.argsort(-probability, kind="stable")[: self._fleet.options.watch_list_size]
        worst = worst[probability[worst] > 0]
        if worst.size == 0:
            return WATCH_LIST.empty()
        measures = pl.Series([None, *self._fleet.options.measures], dtype=pl.String)
        return self._with_reasons(
            self._present.cars.gather(worst)
            .select(
                "car_id",
                "cohort",
                rank=np.arange(worst.size) + 1,
                position=worst,
                horizon_days=self._horizons[0],
                failure_probability=probability[worst],
                times_fleet_mean=probability[worst] / probability.mean(),
                component=self._named(self._driver[0, worst]),
                component_probability=-np.expm1(-self._greatest[0, worst]),
                age_days=self._driver_age_days[worst],
                measure=measures.gather(self._driver_measure[worst] + 1),
                next_planned_repair_on=moment_after(self._fleet, pl.lit(next_planned_day[worst])),
            )
            .join(records.stays_on(0.0).select("position", "state"), on="position", how="left")
            .with_columns(pl.col("state").cast(pl.String).fill_null("in_service"))
        )

    def _with_reasons(self, cars: pl.DataFrame) -> pl.DataFrame:
        if cars["measure"].is_null().all():
            return cars.with_columns(reason=None)
        keys = ("car_id", "measure")
        worn = self._fleet.table(WEAR_FORECASTS).join(cars.lazy(), on=keys, how="semi").collect()
        return cars.join(worn.select(*keys, reason=reasons(worn)), on=keys, how="left")

    def _probability(self) -> Floats:
        # Failures that come together are one event, but no fewer than those of one component.
        hazard = np.maximum(self._total * self._spread_of_failures, self._greatest)
        return np.asarray(-np.expm1(-hazard))

    def _named(self, drivers: np.ndarray[tuple[int], np.dtype[np.int32]]) -> pl.Series:
        return pl.Series(self._names, dtype=pl.String).gather(drivers)


def _each(times: int) -> pl.Expr:
    return pl.int_range(pl.len() * times) // times
