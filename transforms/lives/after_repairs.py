"""The cars' time at risk and their failures after planned repairs, in classes of like cases."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from scipy import special

from estimators.arrays import Floats, Ints
from estimators.hazard.quasirandom import uniforms
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet
from transforms.history.order import DAYS_PER_CAR
from transforms.history.times import day_of
from transforms.units import DAYS_PER_MONTH, DAYS_PER_YEAR

WINDOW_DAYS = 3 * DAYS_PER_YEAR
# Time at risk is measured at moments spread evenly over each cycle: about so many in all.
_MOMENTS, _SHORTEST_STEP_DAYS, _LONGEST_STEP_DAYS = 200_000, 30.0, 730.0
_MOST_CLASSES = 60
_AGES = np.array(
    [15, 45, 90, 180, 270, 365, 500, 650, 800, 1000, 1300, 1800, 2600, 3650, 5500, 7300]
)
_SINCE_REPAIR = np.array([30, 90, 180, 365, 550, 730, 1100])
_RECORD_STEP, _MOST_RECORD_STEPS = 0.25, 8
_FAIR_RECORD_DAYS, _INTAKES_DIFFER = 730, 0.01


@dataclass(frozen=True)
class Cases:
    """Rows that are a failure, with no exposure, or a moment that stands for some days at risk."""

    failures: Floats
    exposure_days: Floats
    cycle: Ints
    classes: list[Ints]


@dataclass(frozen=True)
class AfterRepairs:
    fleet: Fleet
    cycles: pl.DataFrame
    """Those that a named depot began, watched from `start` to `end`."""
    cycle: Ints
    day: Floats
    days: Floats
    """These three describe the moments."""
    when: list[Ints]
    """The moments' classes by time."""
    lasting: list[Ints]
    """Each cycle's classes by the register, and by its car's record before the repair."""

    @classmethod
    def of(cls, fleet: Fleet, by_month: bool) -> "AfterRepairs":
        start = pl.col("released")
        if by_month:
            # A failure in the month of a repair may have come before it, or after.
            start = _month_edge(fleet, start, "1mo")
        cycles = (
            repair_cycles(fleet)
            .drop_nulls("depot_code")
            .with_columns(
                start=pl.max_horizontal(start, "first_day", -WINDOW_DAYS),
                end=_month_edge(fleet, pl.col("end"), "0mo") if by_month else "end",
            )
            .filter(pl.col("end") > pl.col("start"))
        )
        cycles = _with_fair_records(fleet, cycles)
        length = (cycles["end"] - cycles["start"]).to_numpy()
        step = np.clip(length.sum() / _MOMENTS, _SHORTEST_STEP_DAYS, _LONGEST_STEP_DAYS)
        count = np.ceil(length / step).astype(np.int64)
        cycle = np.repeat(np.arange(count.size), count)
        place = np.arange(cycle.size) - (np.cumsum(count) - count)[cycle] + uniforms(cycle, 0)
        days = (length / count)[cycle]
        day = cycles["start"].to_numpy()[cycle] + place * days
        lasting = [*_by_register(fleet, cycles), _record(fleet, cycles, fleet.failures)]
        return cls(fleet, cycles, cycle, day, days, _when(cycles, cycle, day), lasting)

    def cases(self, component: str) -> Cases:
        fleet, car = self.fleet, self.cycles["car"].to_numpy()
        spells = (
            fleet.spells_of(component)
            .filter(pl.col("ended_at") >= fleet.cutoff - timedelta(days=WINDOW_DAYS))
            .select(
                "car",
                "failed",
                "entry_days",
                began=day_of("began_at", fleet.cutoff),
                ended=day_of("ended_at", fleet.cutoff),
            )
            .collect()
        )
        owner, failed, entry, began, ended = (column.to_numpy() for column in spells)
        at_risk, spell = _within(car[self.cycle], self.day, owner, began, ended)
        failed = np.flatnonzero(failed)
        bounds = (self.cycles[name].to_numpy() for name in ("start", "end"))
        counted, cycle = _within(owner[failed], ended[failed], car, *bounds)
        failed = failed[counted]
        when = zip(self.when, _when(self.cycles, cycle, ended[failed]), strict=True)
        spell, cycle = np.append(spell, failed), np.append(self.cycle[at_risk], cycle)
        day = np.append(self.day[at_risk], ended[failed])
        age = entry[spell] + day - began[spell]
        classes = [
            _band(age, _AGES),
            *(np.append(of_moments[at_risk], of_failures) for of_moments, of_failures in when),
            _record(fleet, self.cycles, fleet.failures.filter(component=component))[cycle],
            *(each[cycle] for each in self.lasting),
        ]
        exposure = np.append(self.days[at_risk], np.zeros(failed.size))
        return Cases((exposure == 0) * 1.0, exposure, cycle, classes)


def _when(cycles: pl.DataFrame, cycle: Ints, day: Floats) -> list[Ints]:
    since_repair = _band(day - cycles["released"].to_numpy()[cycle], _SINCE_REPAIR)
    return [since_repair, (-day / DAYS_PER_MONTH).astype(np.uint8)]


def _band(days: Floats, edges: Ints) -> Ints:
    """How many of these whole days lie below each. NaN has a band of its own, after the others."""
    bands = np.append(np.searchsorted(edges, np.arange(edges[-1] + 2)), edges.size + 1)
    place = np.fmin(np.ceil(days).clip(0, edges[-1] + 1), edges[-1] + 2)
    return np.asarray(bands.astype(np.uint8).take(place.astype(np.int64)))


def _month_edge(fleet: Fleet, day: pl.Expr, later: str) -> pl.Expr:
    at = pl.lit(fleet.cutoff) + pl.duration(days=day.floor().cast(pl.Int64))
    return day_of(at.dt.truncate("1mo").dt.offset_by(later), fleet.cutoff)


def _within(car: Ints, day: Floats, owner: Ints, start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """The moments that lie in one of their car's stretches (start, end], and those stretches."""
    if not owner.size:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    found = np.searchsorted(owner * DAYS_PER_CAR + start, car * DAYS_PER_CAR + day) - 1
    inside = np.flatnonzero((found >= 0) & (owner[found] == car) & (day <= end[found]))
    return inside, found[inside]


def _by_register(fleet: Fleet, cycles: pl.DataFrame) -> list[Ints]:
    """The cohort, the columns of `compare_by`, the car's age, and the kind of the repair."""
    options, columns = fleet.options, fleet.cars.collect_schema().names()
    named = [n for n in options.fitting.compare_by if n in columns and (n,) != options.cohort_by]
    years = -day_of("built_at", fleet.cutoff) // (4 * DAYS_PER_YEAR)
    values = [pl.col("cohort"), years, *(pl.nth(columns.index(name)) for name in named)]
    cars = fleet.cars.select("car", *(value.alias(f"_{n}") for n, value in enumerate(values)))
    rows = cycles.select("car", "repair_kind").hstack(
        cars.drop("car").collect()[cycles["position"]]
    )
    return [_commonest(column) for column in rows.drop("car")]


def _commonest(values: pl.Series) -> Ints:
    counts = values.alias("value").drop_nulls().value_counts()
    ranked = counts.sort("count", pl.col("value").cast(pl.String), descending=[True, False])
    named = ranked["value"][:_MOST_CLASSES]
    return values.replace_strict(
        named, range(len(named)), default=len(named), return_dtype=pl.UInt8
    ).to_numpy()


def depots_of(cycles: pl.DataFrame) -> tuple[pl.Series, Ints]:
    """Their codes in order, and each cycle's place among them."""
    codes = cycles["depot_code"].unique().sort()
    places = np.zeros(codes.to_physical().to_numpy().max(initial=0) + 1, np.int64)
    places[codes.to_physical().to_numpy()] = np.arange(len(codes))
    return codes.cast(pl.String), places.take(cycles["depot_code"].to_physical().to_numpy())


def _with_fair_records(fleet: Fleet, cycles: pl.DataFrame) -> pl.DataFrame:
    """Where some depots get cars with worse records, only the repairs with a record before them.

    A car may have been sent for failures that came before the logs, and no allowance is made for
    those.
    """
    logged_days = (fleet.cutoff - fleet.history_starts).days
    needed = np.clip(logged_days - _FAIR_RECORD_DAYS, 0, _FAIR_RECORD_DAYS)
    _, depot = depots_of(cycles)
    count, usual = _earlier_failures(fleet, cycles, fleet.failures)
    excess, variance = (np.bincount(depot, (count - usual) ** power) for power in (1, 2))
    telling = np.bincount(depot, usual) >= 5
    chi_square = np.sum(excess[telling] ** 2 / np.maximum(variance[telling], 1.0))
    if telling.sum() < 2 or special.chdtrc(telling.sum() - 1, chi_square) > _INTAKES_DIFFER:
        return cycles
    known = cycles.filter(pl.col("day") - pl.col("first_day") >= needed)
    return known if known.height >= cycles.height / 4 else cycles


def _earlier_failures(
    fleet: Fleet, cycles: pl.DataFrame, failures: pl.LazyFrame
) -> tuple[Ints, Floats]:
    """Each car's before the repair, and the usual number for so long a watch."""
    earlier = failures.select(pl.col("car") * DAYS_PER_CAR + day_of("failed_at", fleet.cutoff))
    # Each component's are in order, and a stable sort is quick on those.
    keys = np.sort(earlier.collect().to_series().to_numpy(), kind="stable")
    car, first, day = (cycles[name].to_numpy() for name in ("car", "first_day", "day"))
    # No failure comes before its car's first day.
    by_car = np.bincount(
        (keys / DAYS_PER_CAR + 1.5).astype(np.int64), minlength=car.max(initial=0) + 1
    )
    count = np.searchsorted(keys, car * DAYS_PER_CAR + day) - np.cumsum(by_car)[car]
    watched = np.maximum(day - first, 0.0)
    return count, watched * count.sum() / max(watched.sum(), 1.0)


def _record(fleet: Fleet, cycles: pl.DataFrame, failures: pl.LazyFrame) -> Ints:
    """Later failures are left out of it, or a depot's faults would pass for the car's."""
    count, usual = _earlier_failures(fleet, cycles, failures)
    steps = np.rint(np.log((count + 1) / (usual + 1)) / _RECORD_STEP).astype(np.int64)
    return (steps.clip(-_MOST_RECORD_STEPS, _MOST_RECORD_STEPS) + _MOST_RECORD_STEPS).astype(
        np.uint8
    )
