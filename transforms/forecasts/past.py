"""Each recent month's failures beside what the life laws expected of the parts then running."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from transforms.fleet import Fleet
from transforms.forecasts.laws import ComponentLaws, unknown_age_factor
from transforms.forecasts.roster import Roster, day_of

_MONTHS = 36
_MONTHS_FOR_TIME_AT_RISK = 12
# With this many failures expected, a run of months with none at all is a gap in the logs.
_SILENCE_IS_A_GAP = 30.0
_FEWEST_FAILED_CARS = 200
_NEWTON_STEPS = 5


@dataclass(frozen=True)
class Periods:
    edges: tuple[datetime, ...]
    edge_days: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> "Periods":
        """Months counted back from the cut-off; years where the logs are dated by year alone."""
        by_year = fleet.source("uncouplings").select((pl.col("precision") == "year").mean())
        step = 12 if (by_year.collect().item() or 0) > 0.5 else 1
        edges = (
            pl.DataFrame({"back": [f"-{months}mo" for months in range(_MONTHS, -1, -step)]})
            .select(at=pl.lit(fleet.cutoff).dt.offset_by(pl.col("back")).clip(fleet.history_starts))
            .unique(maintain_order=True)
            .with_columns(day=day_of("at", fleet.cutoff))
        )
        return cls(tuple(edges["at"]), edges["day"].to_numpy())

    def __len__(self) -> int:
        return len(self.edges) - 1

    def containing(self, day: Floats) -> Ints:
        index = np.searchsorted(self.edge_days, day, "right") - 1
        return np.asarray(np.clip(index, 0, len(self) - 1), dtype=np.int64)

    def car_days(self, roster: Roster) -> Floats:
        first, last = roster.days("first_day"), roster.days("last_day")
        so_far = [np.sum(np.clip(edge, first, last) - first) for edge in self.edge_days]
        return np.diff(so_far)


@dataclass(frozen=True)
class ComponentPast:
    """One component on the sampled cars. Arrays have the shape (periods, cars)."""

    failures: Floats
    expected: Floats
    age_known: Bools
    share_at_risk: float
    """Of the cars' time: a part does not fail while it waits to be mended or renewed."""


def component_past(
    fleet: Fleet, sample: Roster, periods: Periods, laws: ComponentLaws
) -> ComponentPast:
    shape = (len(periods), len(sample))
    of_component = pl.col("component") == laws.component
    spells = sample.own(
        fleet.spells.filter(of_component, pl.col("ended_at") > periods.edges[0]).select(
            "car",
            "entry_days",
            began=day_of("began_at", fleet.cutoff),
            ended=day_of("ended_at", fleet.cutoff),
        )
    ).collect()
    began, ended = spells["began"].to_numpy(), spells["ended"].to_numpy()
    first = periods.containing(began)
    crossed = periods.containing(ended) - first + 1
    spell = np.repeat(np.arange(spells.height), crossed)
    period = np.arange(spell.size) - (np.cumsum(crossed) - crossed - first)[spell]
    start = np.maximum(began[spell], periods.edge_days[period])
    days = np.minimum(ended[spell], periods.edge_days[period + 1]) - start
    age = (spells["entry_days"].to_numpy() - began)[spell] + start
    position = spells["position"].to_numpy()[spell]
    cell = period * len(sample) + position
    expected = laws.hazard_over(sample.cohort_index[position], age, days)
    unknown = np.isnan(age)
    if fleet.options.adjust_forecasts and unknown.any():
        by_rate = laws.long_run_rate[sample.cohort_index[position]] * days
        totals = (expected * ~unknown, by_rate * ~unknown, by_rate)
        by_period = np.array([np.bincount(period, total) for total in totals], dtype=np.float64)
        factor = unknown_age_factor(*by_period)
        expected[unknown] *= factor[period[unknown]]

    age_known = np.ones(shape, dtype=np.bool_)
    age_known.flat[cell[unknown]] = False
    recent = max(len(periods) - _MONTHS_FOR_TIME_AT_RISK, 0)
    car_days = periods.car_days(sample)[recent:].sum()

    failures = sample.own(_recent_failures(fleet, periods).filter(of_component)).collect()
    failed_cell = periods.containing(failures["day"].to_numpy()) * len(sample)
    failed_cell += failures["position"].to_numpy()
    return ComponentPast(
        failures=np.bincount(failed_cell, None, age_known.size).reshape(shape).astype(np.float64),
        expected=np.bincount(cell, expected, age_known.size).reshape(shape).astype(np.float64),
        age_known=age_known,
        share_at_risk=float(days[period >= recent].sum() / car_days) if car_days else 1.0,
    )


def fleet_failures(fleet: Fleet, periods: Periods) -> Floats:
    """The whole fleet's failures, with shape (components, periods)."""
    names = list(fleet.options.components)
    period = pl.lit(pl.Series(periods.edge_days[1:-1])).search_sorted(pl.col("day"), "right")
    counts = (
        _recent_failures(fleet, periods)
        .group_by(pl.col("component").cast(pl.Enum(names)).to_physical(), period=period)
        .len()
        .collect()
    )
    failures = np.zeros((len(names), len(periods)))
    failures[counts["component"].to_numpy(), counts["period"].to_numpy()] = counts["len"].to_numpy()
    return failures


def logged(failures: Floats, expected: Floats) -> Bools:
    """Which periods the logs cover. A feed that has stopped must not pass for a reliable fleet."""
    heard = failures.sum(axis=0) > 0
    silence = np.cumsum(heard)
    expected_in_silence = np.bincount(silence, expected.sum(axis=0) * ~heard)[silence]
    return np.asarray(heard | (expected_in_silence < _SILENCE_IS_A_GAP))


def spread_of_failures(pasts: Iterable[ComponentPast]) -> float:
    """What scales a car's summed hazards so that they give the share of cars that fail.

    It is one where failures come independently, and less where they strike the same car together.
    """
    failures, expected = (
        np.sum(a, axis=0) for a in zip(*((p.failures, p.expected) for p in pasts), strict=True)
    )
    failed_cars = np.count_nonzero(failures)
    if not _FEWEST_FAILED_CARS <= failed_cars < np.count_nonzero(expected) / 2:
        return 1.0
    hazard, spread = expected * failures.sum() / expected.sum(), 0.0
    for _ in range(_NEWTON_STEPS):
        survival = np.exp(-spread * hazard)
        spread += (failed_cars - np.sum(1 - survival)) / np.sum(hazard * survival)
    return float(spread)


def _recent_failures(fleet: Fleet, periods: Periods) -> pl.LazyFrame:
    recent = fleet.failures.filter(pl.col("failed_at") >= periods.edges[0])
    return recent.select("car", "component", day=day_of("failed_at", fleet.cutoff))
