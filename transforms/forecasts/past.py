"""Each recent month's failures beside what the hazard model expected of the parts then running."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats, Ints
from estimators.hazard.episodes import Episodes, cut
from estimators.hazard.model import HazardModel, Parts
from transforms.fleet import Fleet
from transforms.forecasts.roster import Roster
from transforms.history.times import day_of

_MONTHS = 36
# With this many failures expected, a run of months with none at all is a gap in the logs.
_SILENCE_IS_A_GAP = 30.0
_FEWEST_FAILED_CARS = 200
_NEWTON_STEPS = 5
# A part that its law gives no chance, or no risk, must count as just that in a sum.
_LEAST_HAZARD, _GREATEST_HAZARD = 1e-100, 1e12


@dataclass(frozen=True)
class Periods:
    edges: tuple[datetime, ...]
    edge_days: Floats
    by_year: bool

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
        return cls(tuple(edges["at"]), edges["day"].to_numpy(), step > 1)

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
    """One component on the sampled cars. Each part is judged by what was known of it by then."""

    expected_by_period: Floats
    failures: Floats
    expected: Floats
    """These two have the shape (periods, cars), for the periods that were asked for."""


def component_past(
    fleet: Fleet,
    component: str,
    sample: Roster,
    periods: Periods,
    seen: Roster,
    episodes: Episodes,
    model: HazardModel,
    states: Parts,
    wanted: range,
) -> ComponentPast:
    """`seen` holds the cars of the episodes, and `states` each episode's start."""
    row, period, start, stop = cut(episodes.start, episodes.stop, periods.edge_days)
    began = episodes.start[row]
    expected = model.expected(states, row, start - began, stop - began).clip(0.0, _GREATEST_HAZARD)
    expected[expected < _LEAST_HAZARD] = 0.0
    position = np.searchsorted(sample.cars["car"].to_numpy(), seen.cars["car"].to_numpy())

    def by_cell(period: Ints, car: Ints, values: Floats | None) -> Floats:
        cell = (period - wanted.start).clip(-1) * len(sample) + car + len(sample)
        sums = np.bincount(cell, values, (len(wanted) + 1) * len(sample))
        return sums[len(sample) :].reshape(len(wanted), -1).astype(np.float64)

    failures = sample.own(_recent_failures(fleet, periods).filter(component=component)).collect()
    return ComponentPast(
        np.bincount(period, expected, len(periods)).astype(np.float64),
        by_cell(
            periods.containing(failures["day"].to_numpy()), failures["position"].to_numpy(), None
        ),
        by_cell(period, position[episodes.car[row]], expected),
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
    # It comes out above one only because a worn part bears less hazard in the month of its failure
    # than it would if left to run. A forecast does leave it to run.
    return min(float(spread), 1.0)


def _recent_failures(fleet: Fleet, periods: Periods) -> pl.LazyFrame:
    recent = fleet.failures.filter(pl.col("failed_at") >= periods.edges[0])
    return recent.select("car", "component", day=day_of("failed_at", fleet.cutoff))
