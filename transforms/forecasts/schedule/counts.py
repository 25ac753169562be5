"""How many planned repairs of each kind the schedule brings, in spans of the coming days."""

from typing import NamedTuple

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.staying import StayingCurve
from estimators.hazard.quasirandom import uniforms
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.forecasts.schedule.months import PlanMonths
from transforms.forecasts.schedule.timing import Schedule
from transforms.history.times import day_of
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_PATHS, _FEWEST_DRAWS, _MOST_DRAWS = 100_000, 4, 64
# With more, two draws a car are enough.
_MANY_CARS = 200_000
_CARS_FOR_VARIANCE, _SHORTEST_CYCLE_DAYS, _MONTHS_OF_SCATTER = 25_000, 30.0, 24
_KINDS = len(PLANNED_REPAIR_KINDS)

PLANNED_COUNTS = Table(
    name="planned_counts",
    row="The present cars' planned repairs of one kind, between two days after the cut-off.",
    key=("from_day", "to_day", "kind"),
    columns=(
        Column("from_day", "float64", "The span's start.", "days"),
        Column("to_day", "float64", "Its end.", "days"),
        Column("kind", "int64", "The kind's place among the planned kinds."),
        Column("expected_repairs", "float64", "The mean."),
        *(
            Column(kind, "float64", "The covariance with that kind.")
            for kind in PLANNED_REPAIR_KINDS
        ),
    ),
    published=False,
)


class _Visits(NamedTuple):
    """On every path of every car. A path's number is `draw × cars + car`."""

    path: Ints
    day: Floats
    kind: Ints


def planned_counts(
    fleet: Fleet, present: Roster, schedule: Schedule, retirements: StayingCurve, ladder: Floats
) -> pl.DataFrame:
    """For the plan's months and, if planned repairs use parts, up to each day of `ladder`."""
    spans = PlanMonths.of(fleet).all_spans
    used = fleet.source_or_empty("parts").select((pl.col("quantity_per_planned_repair") > 0).any())
    if used.collect().item():
        spans = list(dict.fromkeys([*spans, *((0.0, float(day)) for day in ladder[1:])]))
    cars = max(len(present), 1)
    draws = int(np.clip(_PATHS // cars, _FEWEST_DRAWS, _MOST_DRAWS)) if cars < _MANY_CARS else 2
    visits = _visits(present, schedule, retirements, draws, max(end for _, end in spans))
    undated, logged = ~schedule.dated[visits.path % cars], max(schedule.practice.repairs, 1)
    stride = -(-cars // _CARS_FOR_VARIANCE)
    sampled, scatter = visits.path % cars % stride == 0, _monthly_scatter(fleet)
    rows = []
    for start, end in spans:
        span = slice(*np.searchsorted(visits.day, (start, end)))
        path, kind = visits.path[span], visits.kind[span]
        mean, guessed = (np.bincount(k, None, _KINDS) / draws for k in (kind, kind[undated[span]]))
        covariance = stride * _by_chance(path[sampled[span]], kind[sampled[span]], cars, draws)
        # What was learnt from the logs has their chance in it. The cars with no date of their own
        # follow the fleet's rate, and that moves from month to month.
        covariance *= 1 + min(mean.sum() / logged, 1.0)
        months = max((end - start) / DAYS_PER_MONTH, 1.0)
        covariance += np.outer(guessed, guessed) * (
            scatter / months + scatter / 4 + 1 / max(logged, 20)
        )
        rows += [(start, end, k, mean[k], *covariance[k]) for k in range(_KINDS)]
    return pl.DataFrame(rows, PLANNED_COUNTS.schema, orient="row")


def _visits(
    present: Roster, schedule: Schedule, retirements: StayingCurve, draws: int, last_day: float
) -> _Visits:
    """In order of day. Each car's draws are spread evenly over its law."""
    cars, kinds = len(present), schedule.kinds
    shares = (np.arange(draws)[:, None] + uniforms(np.arange(cars), 0)) / draws
    day = schedule.law.at(shares, slipping=True).ravel()
    path = np.flatnonzero(day < last_day)
    day, due = day[path], kinds.due_days(path % max(cars, 1))
    found = [_Visits(path[:0], day[:0], path[:0])]
    while path.size:
        car, turn = path % cars, 2 * len(found)
        leaves_on = present.retirement_day[car]
        staying = retirements.staying(-present.days("built_day")[car], day)
        stays = np.where(np.isfinite(leaves_on), day < leaves_on, uniforms(path, 1) < staying)
        chances = np.cumsum(kinds.chances(car, day, due), axis=0)
        kind = np.sum(chances[:-1] < uniforms(path, turn), axis=0)
        found.append(_Visits(path[stays], day[stays], kind[stays]))

        usual = schedule.intervals[(uniforms(path, turn + 1) * schedule.intervals.size).astype(int)]
        cycle = np.where(np.isnan(schedule.cycle_days[car]), usual, schedule.cycle_days[car])
        due = kinds.due_after(car, day, kind, due)
        day = np.maximum(np.fmin(day + cycle, np.fmin.reduce(due)), day + _SHORTEST_CYCLE_DAYS)
        going = stays & (day < last_day)
        path, day, due = path[going], day[going], due[:, going]
    path, day, kind = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.argsort(day, kind="stable")
    return _Visits(path[order], day[order], kind[order])


def _by_chance(path: Ints, kind: Ints, cars: int, draws: int) -> Floats:
    """The sum over cars of the covariance of their counts, among each one's draws."""

    def products(unit: Ints) -> Floats:
        units, index = np.unique(unit, return_inverse=True)
        counts = np.bincount(index * _KINDS + kind, None, units.size * _KINDS).reshape(-1, _KINDS)
        return np.asarray(counts.T @ counts, dtype=np.float64)

    return (products(path) - products(path % cars) / draws) / (draws - 1)


def _monthly_scatter(fleet: Fleet) -> float:
    """The relative variance of a month's planned repairs beyond chance, from month to month."""
    days = (fleet.cutoff - fleet.history_starts).days
    months = min(round(days / DAYS_PER_MONTH), _MONTHS_OF_SCATTER)
    planned = fleet.outages.filter(pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
    day = planned.select(day_of("started_at", fleet.cutoff)).drop_nulls().collect().to_series()
    if months < 3:
        return 0.0
    counts, _ = np.histogram(day, months, (-min(months * DAYS_PER_MONTH, days), 0))
    excess = np.mean(np.diff(counts) ** 2) / 2 - counts.mean()
    return float(max(excess, 0.0) / max(counts.mean(), 1.0) ** 2)
