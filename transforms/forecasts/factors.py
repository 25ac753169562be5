"""The risk factors: how cars are sorted into classes by their register and their recent past."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import polars as pl

from estimators.arrays import Floats, Ints
from estimators.forecasting.relativities import Factor, Relativities
from estimators.forecasting.staying import StayingCurve
from transforms.fleet import Fleet
from transforms.forecasts.events import Events
from transforms.forecasts.roster import Roster
from transforms.history.times import day_of, days_between
from transforms.units import DAYS_PER_MONTH, DAYS_PER_YEAR
from warehouse.contracts import UserError
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, REPAIR_KINDS

_MONTHS_SINCE = (1, 2, 3, 4, 6, 9, 12, 18, 24)
_YEARS_OLD = (1, 2, 3, 5, 8, 11, 14, 17, 20, 25, 30)
_MOST_COUNTED = 4
_MOST_NAMED_CLASSES = 40
_NUMBER_CLASSES = 10
_STATES = ("in service", "out for under a month", "out for longer", "stored or idle", "not known")
_RESTING = ("storage", "idle")
_MEMORY_DAYS = _MONTHS_SINCE[-1] * DAYS_PER_MONTH


def _ranges(edges: tuple[float, ...], unit: str = "") -> tuple[str, ...]:
    middle = (f"{low:g} to {high:g}" for low, high in pairwise(edges))
    return tuple(f"{text}{unit}" for text in (f"under {edges[0]:g}", *middle, f"{edges[-1]:g}+"))


_SINCE = (*_ranges(_MONTHS_SINCE, " months")[:-1], "longer, or none in the logs")
_COUNTS = (*map(str, range(_MOST_COUNTED)), f"{_MOST_COUNTED}+")


@dataclass(frozen=True)
class NamedFactor:
    name: str
    labels: tuple[str, ...]
    factor: Factor

    def at(self, position: Ints) -> "NamedFactor":
        classes = self.factor.classes[position]
        return _named(self.name, self.labels, classes, ordered=self.factor.ordered)


@dataclass(frozen=True)
class CarRecords:
    """What the factors are read from, for the cars of one roster."""

    fleet: Fleet
    roster: Roster
    register: tuple[NamedFactor, ...]
    """Indexed by `car`."""
    from_day: float
    """The earliest day that will be asked about."""

    def factors(
        self, day: float, next_planned_day: Floats | None = None, wanted: Sequence[bool] = ()
    ) -> list[NamedFactor]:
        """Every car's classes on that day. After the cut-off, only the planned repair happens.

        A factor that is marked as not `wanted` is not worked out, and has all cars in one class.
        """
        cars = np.arange(len(self.roster))

        def since(events: Events) -> Floats:
            days = events.days_since(cars, day)
            if next_planned_day is None:
                return days
            return np.where(next_planned_day < day, day - next_planned_day, days)

        def car_age() -> NamedFactor:
            years = (day - self.roster.days("built_day")) / DAYS_PER_YEAR
            return _named("age of the car", _ranges(_YEARS_OLD, " years"), _bin(years, _YEARS_OLD))

        makers: list[Callable[[], NamedFactor]] = [
            *(partial(named.at, self.roster.cars["car"].to_numpy()) for named in self.register),
            car_age,
            lambda: _time_since("any repair", since(self._repairs)),
            lambda: _time_since("a planned repair", since(self._planned_repairs)),
            lambda: _time_since("any failure", self._failures.days_since(cars, day)),
            lambda: _in_a_year("failures", self._failures, cars, day),
            lambda: _in_a_year("repairs", self._repairs, cars, day),
            lambda: self._last_depots(day, next_planned_day),
            lambda: _named("state", _STATES, self._states(day), ordered=False),
        ]
        unwanted = _named("", ("",), np.broadcast_to(0, cars.size))
        return [make() if not wanted or wanted[k] else unwanted for k, make in enumerate(makers)]

    @cached_property
    def _repairs(self) -> Events:
        return self._events(self.fleet.outages, "began_at")

    @cached_property
    def _planned_repairs(self) -> Events:
        planned = self.fleet.outages.filter(pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
        return self._events(planned, "began_at")

    @cached_property
    def _failures(self) -> Events:
        return self._events(self.fleet.failures, "failed_at")

    def _last_depots(self, day: float, next_planned_day: Floats | None) -> NamedFactor:
        labels, repairs = self._depots
        done = repairs.filter(pl.col("day") < day).unique("position", keep="last")
        classes = np.zeros(len(self.roster), dtype=np.int64)
        classes[done["position"].to_numpy()] = done["depot"].to_numpy()
        if next_planned_day is not None:
            classes[next_planned_day < day] = 0
        return _named("depot of the last planned repair", labels, classes, ordered=False)

    @cached_property
    def _depots(self) -> tuple[tuple[str, ...], pl.DataFrame]:
        """The whole fleet's busiest depots, and these cars' planned repairs in order of time."""
        planned = self.fleet.outages.filter(pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS))
        code = pl.col("depot_code").cast(pl.String)
        counts = planned.drop_nulls("depot_code").group_by(code).len().collect()
        ranked = counts.sort("len", "depot_code", descending=[True, False])["depot_code"]
        busiest = ranked[:_MOST_NAMED_CLASSES].to_list()
        depot = (
            code.replace_strict(busiest, range(1, len(busiest) + 1), default=0) if busiest else 0
        )
        repairs = planned.select("car", day=day_of("began_at", self.fleet.cutoff), depot=depot)
        return ("(others, or none)", *busiest), self.roster.own(repairs).collect()

    def _events(self, rows: pl.LazyFrame, at: str) -> Events:
        return Events.of(self.fleet, self.roster, rows, at, self.from_day - _MEMORY_DAYS)

    @cached_property
    def _stays(self) -> pl.DataFrame:
        cutoff = self.fleet.cutoff
        stays = self.fleet.timeline.filter(
            pl.col("ended_at") >= cutoff + timedelta(days=self.from_day),
            pl.col("state").is_in([*REPAIR_KINDS, *_RESTING]),
        ).select(
            "car",
            "state",
            began_day=day_of("began_at", cutoff),
            ended_day=day_of("ended_at", cutoff),
        )
        return self.roster.own(stays).collect()

    def _states(self, day: float) -> Ints:
        if day > 0:
            return np.full(len(self.roster), _STATES.index("not known"))
        stays = self.stays_on(day)
        long = (day - stays["began_day"] > DAYS_PER_MONTH).to_numpy()
        classes = np.zeros(len(self.roster), dtype=np.int64)
        in_repair = stays["state"].is_in(REPAIR_KINDS).to_numpy()
        classes[stays["position"].to_numpy()] = np.where(in_repair, 1 + long, 3)
        return classes

    def risk_from_resting(self, day: float, fitted: Relativities) -> Floats:
        """What scales each car's risk on a future day, for the chance that it is still stored."""
        risk, by_state = np.ones(len(self.roster)), fitted.by_factor[-1]
        if by_state is not None and day > 0:
            spared = 1 - by_state[_STATES.index("stored or idle")] / by_state[0]
            for stays, curve in self._resting:
                still = curve.staying(-stays["began_day"].to_numpy(), day)
                risk[stays["position"].to_numpy()] = 1 - spared * still
        return risk

    @cached_property
    def _resting(self) -> list[tuple[pl.DataFrame, StayingCurve]]:
        """For storage and for idleness, the present stays and how long such stays have lasted."""
        past = (
            self.fleet.timeline.filter(pl.col("state").is_in(_RESTING))
            .select(
                "state",
                days=days_between("began_at", "ended_at"),
                over=pl.col("next_state").is_not_null(),
            )
            .collect()
        )
        found = []
        for (state,), stays in self.stays_on(0.0).group_by("state"):
            if state in _RESTING:
                days, over = (c.to_numpy() for c in past.filter(state=state).drop("state"))
                found.append((stays, StayingCurve.fit(np.zeros(days.size), days, over)))
        return found

    def stays_on(self, day: float) -> pl.DataFrame:
        """The `position` and `state` of each car that was out of service as that day began."""
        return self._stays.filter(pl.col("began_day") < day, pl.col("ended_day") >= day)


def _time_since(what: str, days: Floats) -> NamedFactor:
    return _named(f"time since {what}", _SINCE, _bin(days / DAYS_PER_MONTH, _MONTHS_SINCE))


def register_factors(fleet: Fleet) -> tuple[NamedFactor, ...]:
    """The cohort and the `risk_covariates`, each with a class for every `car`."""
    known = [name for name in fleet.records["cars"].collect_schema() if name != "car"]
    if absent := [name for name in fleet.options.risk_covariates if name not in known]:
        raise UserError(
            f"risk_covariates in wagonlife.toml names {absent[0]}, which the car register lacks. "
            f"Choose from: {', '.join(name for name in known if name != 'precision')}."
        )
    cohort_by = fleet.options.cohort_by
    names = [name for name in fleet.options.risk_covariates if (name,) != cohort_by]
    order = fleet.cars.collect_schema().names()
    factors = []
    for name in dict.fromkeys(["cohort", *names]):
        rows = fleet.cars.select("car", value=pl.nth(order.index(name))).collect()
        labels, classes, ordered = _classes(rows["value"], may_be_number=name != "cohort")
        if len(labels) > 1:
            car = rows["car"].to_numpy()
            by_car = np.zeros(int(car.max()) + 1, dtype=np.int64)
            by_car[car] = classes
            factors.append(_named(name, labels, by_car, ordered=ordered))
    return tuple(factors)


def _classes(values: pl.Series, *, may_be_number: bool) -> tuple[tuple[str, ...], Ints, bool]:
    """Deciles of a measurement or a date; otherwise the commonest values, and the rest as one."""
    many = may_be_number and values.n_unique() > _MOST_NAMED_CLASSES
    numbers = values.cast(pl.Float64, strict=False).drop_nans() if many else values.clear()
    if many and not values.dtype.is_temporal() and numbers.null_count() == values.null_count():
        measured = values.cast(pl.Float64, strict=False).to_numpy()
        shares = np.arange(1, _NUMBER_CLASSES) / _NUMBER_CLASSES
        edges = tuple(np.unique(np.nanquantile(measured, shares, method="nearest")))
        typical = np.where(np.isnan(measured), np.nanmedian(measured), measured)
        return _ranges(edges), _bin(typical, edges), True
    text = values.cast(pl.String).fill_null("(blank)").alias("value")
    counts = text.value_counts().sort("count", "value", descending=[True, False])
    labels = tuple(counts["value"][:_MOST_NAMED_CLASSES])
    classes = text.replace_strict(labels, range(len(labels)), default=len(labels)).to_numpy()
    return (*labels, "(others)") if counts.height > len(labels) else labels, classes, False


def _in_a_year(what: str, events: Events, cars: Ints, day: float) -> NamedFactor:
    # Beyond the cut-off the count is held: the year's new events will replace those that drop out.
    counts = np.minimum(events.count(cars, min(day, 0.0), DAYS_PER_YEAR), _MOST_COUNTED)
    return _named(f"{what} in the last year", _COUNTS, counts)


def _bin(values: Floats, edges: tuple[float, ...]) -> Ints:
    return np.asarray(np.searchsorted(edges, values, "right"), dtype=np.int64)


def _named(name: str, labels: tuple[str, ...], classes: Ints, ordered: bool = True) -> NamedFactor:
    return NamedFactor(name, labels, Factor(classes, len(labels), ordered))
