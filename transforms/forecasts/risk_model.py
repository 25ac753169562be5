"""The relativities of the risk factors: first those that all components share, then each one's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.relativities import Factor, Relativities, fit_relativities
from transforms.fleet import Fleet
from transforms.forecasts.events import Events
from transforms.forecasts.factors import MEMORY_DAYS, CarRecords, NamedFactor, part_factors
from transforms.forecasts.past import ComponentPast, Periods
from transforms.forecasts.ratios import ratio
from transforms.forecasts.roster import Roster
from transforms.threads import each_in_threads
from transforms.totals import ALL
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COMPONENT

_MOST_CAR_PERIODS = 400_000
_FEWEST_FAILURES = 50

RISK_FACTORS = Table(
    name="risk_factors",
    row="A class of a factor that changes a car's risk beyond what its parts' ages explain.",
    key=("component", "factor", "position"),
    columns=(
        replace(
            COMPONENT,
            meaning="`all` for an effect on all. A component's own rows multiply those.",
        ),
        Column("factor", "string", "A column of the register, or a fact of the car's recent past."),
        Column("position", "int64", "The class's place in the factor's order, from 1."),
        Column("class", "string", "The cars that the row is about."),
        Column(
            "relativity",
            "float64",
            "Their failure rate against the mean, other things equal. An association, not a cause.",
            "ratio",
        ),
        Column("failures", "int64", "The failures in the class that the estimate rests on."),
    ),
)


@dataclass(frozen=True)
class RiskModel:
    shared: Relativities | None
    by_component: Mapping[str, Relativities]
    table: pl.DataFrame

    def factors_in_use(self) -> list[bool]:
        """For each of the factors of a car, whether any relativities depend on it."""
        fits = [self.shared, *self.by_component.values()] if self.shared else []
        by_factor = zip(*(fit.by_factor for fit in fits), strict=False)
        return [any(relativity is not None for relativity in each) for each in by_factor]


NO_RISK_MODEL = RiskModel(None, {}, RISK_FACTORS.empty())


def training_periods(periods: Periods, sample: Roster) -> range:
    """The latest periods, as many as keep the fit's cost within a bound."""
    return range(len(periods))[-max(_MOST_CAR_PERIODS // max(len(sample), 1), 1) :]


def own_failures(fleet: Fleet, roster: Roster, component: str, from_day: float) -> Events:
    failures = fleet.failures.filter(pl.col("component") == component)
    return Events.of(fleet, roster, failures, "failed_at", from_day - MEMORY_DAYS)


def fit_risk_model(
    fleet: Fleet,
    sample: Roster,
    register: tuple[NamedFactor, ...],
    start_days: Floats,
    pasts: Mapping[str, ComponentPast],
) -> RiskModel:
    """A row is a car in one period, classed by what was known on the period's start day."""
    all_failures = np.sum([past.failures for past in pasts.values()], axis=0).ravel()
    if all_failures.sum() < _FEWEST_FAILURES:
        return NO_RISK_MODEL
    records = CarRecords(fleet, sample, register, start_days[0])
    of_cars = _stacked([records.factors(day) for day in start_days])
    expected = {name: _levelled(past) for name, past in pasts.items()}
    shared = fit_relativities(all_failures, np.sum([*expected.values()], axis=0), plain(of_cars))
    shared_risk = shared.of(plain(of_cars))

    cars = np.arange(len(sample))

    def fit_component(name: str) -> tuple[Relativities, pl.DataFrame]:
        past, own = pasts[name], own_failures(fleet, sample, name, start_days[0])
        factors = of_cars + _stacked(
            [
                part_factors(own.days_since(cars, day), age_known)
                for day, age_known in zip(start_days, past.age_known, strict=True)
            ]
        )
        failures = past.failures.ravel()
        fitted = fit_relativities(failures, expected[name] * shared_risk, plain(factors))
        return fitted, _described(name, fitted, factors, failures)

    tables, by_component = [_described(ALL, shared, of_cars, all_failures)], {}
    names = [name for name, past in pasts.items() if past.failures.sum() >= _FEWEST_FAILURES]
    for name, (fitted, table) in zip(names, each_in_threads(fit_component, names), strict=True):
        if not table.is_empty():
            by_component[name] = fitted
            tables.append(table)
    return RiskModel(shared, by_component, pl.concat(tables))


def plain(factors: Sequence[NamedFactor]) -> list[Factor]:
    return [named.factor for named in factors]


def _levelled(past: ComponentPast) -> Floats:
    """Scaled to each period's own total, so that a drift in time is not blamed on a factor."""
    level = ratio(past.failures.sum(axis=1), past.expected.sum(axis=1))
    return (past.expected * level[:, None]).ravel()


def _stacked(by_period: Sequence[Sequence[NamedFactor]]) -> list[NamedFactor]:
    return [
        NamedFactor(
            first.name,
            first.labels,
            Factor(
                np.concatenate([named.factor.classes for named in (first, *later)]),
                first.factor.size,
                first.factor.ordered,
            ),
        )
        for first, *later in zip(*by_period, strict=True)
    ]


def _described(
    component: str, fitted: Relativities, factors: Sequence[NamedFactor], failures: Floats
) -> pl.DataFrame:
    tables = [RISK_FACTORS.empty()]
    for named, relativity in zip(factors, fitted.by_factor, strict=True):
        if relativity is None:
            continue
        classes, size = named.factor.classes, named.factor.size
        rows = pl.DataFrame(
            {
                "component": component,
                "factor": named.name,
                "position": np.arange(size) + 1,
                "class": named.labels,
                "relativity": relativity,
                "failures": np.bincount(classes, failures, size),
            }
        )
        tables.append(RISK_FACTORS.conform(rows.filter(np.bincount(classes, None, size) > 0)))
    return pl.concat(tables)
