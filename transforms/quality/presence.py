"""Cars that seem to have joined or left the fleet without the register's saying so.

Their time away counts as running without failures, which lengthens every life, and those that
have left are still forecast and stocked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from estimators.forecasting.turnover import Change, arrival_of_strangers, joint_fall
from transforms.fleet import Fleet
from transforms.forecasts import FAILURE_HISTORY, Roster, day_of
from transforms.quality.loading import Row
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_CARS_NAMED = 10
_MOST_CARS = 100_000
_MEANINGS = {
    "cars_joined_unregistered": (
        "About this many cars seem to have joined the fleet around {day}, though the register has "
        "them there before. They are among the {silent:,} with no record until then, such as "
        "{names}. Give each one's first day in the register's column observed_from."
    ),
    "cars_left_unregistered": (
        "About this many cars seem to have left the fleet around {day}, though the register still "
        "has them. They are among the {silent:,} with no record since then, such as {names}. Give "
        "each one's last day in the register's column retired_on."
    ),
}


@dataclass(frozen=True)
class _Traces:
    """Days count from the cut-off."""

    cars: pl.DataFrame
    """With `first_seen` and `last_seen` in any log, and their number of `outages`."""
    outages: pl.DataFrame
    """With their `day`, whether `planned`, and their car's columns."""


def unregistered_changes(fleet: Fleet) -> Iterator[Row]:
    roster = Roster.of(fleet)
    if not len(roster):
        return
    sample = roster.sample(_MOST_CARS)
    traces, span = _traces(fleet, sample), float((fleet.cutoff - fleet.history_starts).days)
    day, from_start, to_end = pl.col("day"), pl.col("first_day") <= -span, pl.col("in_fleet")
    failures = traces.outages.filter(~pl.col("planned"))

    def strangers(since: pl.Expr, first: pl.Expr, cars: pl.Expr) -> Change | None:
        rows = failures.filter(cars).select(since.alias("since"), first.alias("first"))
        return arrival_of_strangers(rows["since"].to_numpy(), rows["first"].to_numpy(), span)

    def finding(check: str, on: float, share: float, among: pl.Expr, seen: pl.Expr) -> Row:
        cars, scale = traces.cars.filter(among), len(roster) / len(sample)
        silent = cars.filter(~seen.fill_null(False))
        # Silence is strangest in the cars that otherwise have the most records.
        likeliest = silent.sort("outages", "car_id", descending=[True, False], nulls_last=True)
        date = fleet.cutoff.date() + timedelta(days=on // 1)
        meaning = _MEANINGS[check].format(
            day=date,
            silent=round(silent.height * scale),
            names=", ".join(likeliest["car_id"][:_CARS_NAMED]),
        )
        count = round(min(share * cars.height, silent.height) * scale)
        return "cars", check, str(date), count, "warning", meaning

    if joined := strangers(day + span, day <= pl.col("first_seen"), from_start):
        on = joined.day - span
        seen = pl.col("first_seen") < on
        yield finding("cars_joined_unregistered", on, joined.share, from_start, seen)
    # With time run backwards, cars that leave are cars that arrive.
    left = strangers(-day, day >= pl.col("last_seen"), to_end) or _fall(fleet, sample, traces)
    if left:
        seen = pl.col("last_seen") > -left.day
        yield finding("cars_left_unregistered", -left.day, left.share, to_end, seen)


def _traces(fleet: Fleet, roster: Roster) -> _Traces:
    outages = roster.own(
        fleet.outages.filter(pl.col("began_at") >= fleet.history_starts).select(
            "car",
            day=day_of("began_at", fleet.cutoff),
            planned=pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS).fill_null(False),
        )
    ).collect()
    sightings = [outages.lazy().select("car", "day")] + [
        roster.own(fleet.records[name].select("car", day=day_of(at, fleet.cutoff))).drop("position")
        for name, at in (("mileage", "read_on"), ("measurements", "measured_at"))
        if name in fleet.records
    ]
    seen = (
        pl.concat(sightings).group_by("car").agg(first_seen=pl.min("day"), last_seen=pl.max("day"))
    )
    cars = roster.cars.join(seen.collect(engine="streaming"), on="car", how="left").join(
        outages.group_by("car").len("outages"), on="car", how="left"
    )
    return _Traces(cars, outages.join(cars.drop("car_id", "cohort"), on="car"))


def _fall(fleet: Fleet, roster: Roster, traces: _Traces) -> Change | None:
    """Where failures are too rare to miss any one car, the planned repairs fall with them."""
    if FAILURE_HISTORY.name not in fleet.tables:
        return None
    months = (
        fleet.table(FAILURE_HISTORY)
        .group_by(start=day_of("period_start", fleet.cutoff))
        .agg(pl.sum("failures"), pl.sum("expected_failures"), pl.mean("completeness"))
        .sort("start")
        .collect()
    )
    edges: Floats = np.append(months["start"].to_numpy(), 0.0)
    days, planned = traces.outages["day"].to_numpy(), traces.outages["planned"].to_numpy()
    first, last = roster.days("first_day"), roster.days("last_day")
    car_days = np.diff([np.sum(np.clip(edge, first, last)) for edge in edges])
    logged: Bools = months["expected_failures"].to_numpy() > 0
    known = months["completeness"].to_numpy() * logged
    counts = np.stack([months["failures"].to_numpy(), np.histogram(days[planned], edges)[0]])
    exposures = np.stack([months["expected_failures"].to_numpy(), car_days]) * known
    return joint_fall(counts * logged, exposures, edges, days)
