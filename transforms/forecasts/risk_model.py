"""The relativities of the risk factors: first those that all components share, then each one's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.forecasting.relativities import Factor, Relativities, fit_relativities
from transforms.fleet import Fleet
from transforms.forecasts.factors import CarRecords, NamedFactor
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
    names: tuple[str, ...] = ()

    def found_for(self, component: str) -> tuple[list[str], float | None]:
        """The factors that bear on a component, and their evidence if any were tried."""
        fits = [fit for fit in (self.shared, self.by_component.get(component)) if fit]
        names = [
            name
            for index, name in enumerate(self.names)
            if any(fit.by_factor[index] is not None for fit in fits)
        ]
        return names, sum(fit.log_evidence for fit in fits) if fits else None

    def factors_in_use(self) -> list[bool]:
        """For each of the factors of a car, whether any relativities depend on it."""
        fits = [self.shared, *self.by_component.values()] if self.shared else []
        by_factor = zip(*(fit.by_factor for fit in fits), strict=False)
        return [any(relativity is not None for relativity in each) for each in by_factor]


NO_RISK_MODEL = RiskModel(None, {}, RISK_FACTORS.empty())


def training_periods(periods: Periods, sample: Roster) -> range:
    """The latest periods, as many as keep the fit's cost within a bound."""
    return range(len(periods))[-max(_MOST_CAR_PERIODS // max(len(sample), 1), 1) :]


def fit_risk_model(
    fleet: Fleet,
    sample: Roster,
    register: tuple[NamedFactor, ...],
    start_days: Floats,
    pasts: Mapping[str, ComponentPast],
    lasting: Mapping[str, Relativities | None],
) -> RiskModel:
    """A row is a car in one period, classed by what was known on the period's start day.

    The expected failures already have the `lasting` effects of the register, which the table shows
    together with what is found here.
    """
    all_failures = np.sum([past.failures for past in pasts.values()], axis=0).ravel()
    if all_failures.sum() < _FEWEST_FAILURES:
        return NO_RISK_MODEL
    records = CarRecords(fleet, sample, register, start_days[0])
    named = _stacked([records.factors(day) for day in start_days])
    factors, expected = plain(named), {name: _levelled(past) for name, past in pasts.items()}
    shared = fit_relativities(all_failures, np.sum([*expected.values()], axis=0), factors)
    shared_risk = shared.of(factors)

    def fit_component(name: str) -> tuple[Relativities, pl.DataFrame]:
        failures, fitted = pasts[name].failures.ravel(), Relativities((None,) * len(factors))
        if failures.sum() >= _FEWEST_FAILURES:
            fitted = fit_relativities(failures, expected[name] * shared_risk, factors)
        both = _together(fitted, lasting[name], factors, expected[name])
        return fitted, _described(name, both, named, failures)

    tables, by_component = [_described(ALL, shared, named, all_failures)], {}
    for name, (fitted, table) in zip(pasts, each_in_threads(fit_component, pasts), strict=True):
        tables.append(table)
        if any(relativity is not None for relativity in fitted.by_factor):
            by_component[name] = fitted
    return RiskModel(shared, by_component, pl.concat(tables), tuple(each.name for each in named))


def _together(
    recent: Relativities, lasting: Relativities | None, factors: Sequence[Factor], expected: Floats
) -> Relativities:
    by_factor = list(recent.by_factor)
    for index, effect in enumerate(lasting.by_factor if lasting else ()):
        if effect is not None:
            to_mean = ratio(np.sum(expected / effect[factors[index].classes]), expected.sum())
            own = by_factor[index]
            by_factor[index] = effect * to_mean * (1.0 if own is None else own)
    return Relativities(tuple(by_factor))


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
