"""Learning how a component's measured wear bears on its failures, from the fleet's past months."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.hazard.episodes import cut
from estimators.wear.effect_fit import CarMonths, WearFit, fit_wear
from transforms.fleet import Fleet
from transforms.forecasts.learning import ComponentHazard
from transforms.forecasts.roster import Roster
from transforms.history.times import day_of
from transforms.wear import WEAR_PATHS, WEAR_SCALES, in_sample, stored_paths

_MOST_UNREAD_CARS = 30_000
# A ratio of failures to those expected starts from 1, with the weight of this many.
_PRIOR_FAILURES = 10.0


@dataclass(frozen=True)
class LearntWear:
    fit: WearFit
    unread_risk: float
    """What scales the hazard of the cars that have never been read, which may be a kind apart."""

    @property
    def in_use(self) -> bool:
        return bool(self.fit.hazard.effects)

    def measures(self, *, learnt: bool) -> list[str]:
        return [name for name, one in self.fit.hazard.effects.items() if one.learnt == learnt]


def learn_wear(
    fleet: Fleet, roster: Roster, hazard: ComponentHazard, failure_history: pl.DataFrame
) -> LearntWear | None:
    """None for a component with no readings."""
    names = [name for name, one in fleet.options.measures.items() if one.component == hazard.name]
    if not names:
        return None
    own = pl.col("measure").is_in(names)
    scales = fleet.table_or_empty(WEAR_SCALES).filter(own).collect()
    if scales.is_empty():
        return None
    paths = fleet.table(WEAR_PATHS).filter(own, pl.col("day") < 0).collect()
    # The wear's months are the last of the history's.
    periods = (
        failure_history.filter(component=hazard.name)
        .with_columns(
            day=day_of("period_start", fleet.cutoff), end=day_of("period_end", fleet.cutoff)
        )
        .filter(pl.col("day").is_in(paths["day"].unique().implode()))
        .filter(pl.col("end") - pl.col("day") < 32)
        .drop_nulls("expected_failures")
        .sort("day")
    )
    sample = roster.where(in_sample(scales["sample_share"][0]))
    read = pl.col("car").is_in(paths["car"].unique().cast(pl.UInt32).implode())
    unread = sample.where(~read).sample(_MOST_UNREAD_CARS).cars["car"]
    months = _car_months(
        hazard, sample.where(read | pl.col("car").is_in(unread.implode())), periods
    )

    paths = paths.join(months.select("car", "day").with_row_index("row"), on=("car", "day"))
    usable = paths.drop_nulls("margin").with_columns(slot=pl.col("row").rank("dense") - 1)
    rows = months[usable["row"].unique().sort()].with_columns(weight=1.0)
    by_measure = {name: usable.filter(measure=name) for name in scales["measure"]}
    fit = fit_wear(
        CarMonths(
            {n: stored_paths(p, p["slot"].to_numpy(), rows.height) for n, p in by_measure.items()},
            *(
                rows[column].to_numpy()
                for column in ("days", "expected", "level", "failed", "weight")
            ),
        ),
        dict(scales.select("measure", "spread").iter_rows()),
    )
    if not any(effect.learnt for effect in fit.hazard.effects.values()):
        return LearntWear(fit, 1.0)
    never = months.with_row_index("row").join(paths, on="row", how="anti")
    chance = -np.expm1(-never["expected"].to_numpy())
    return LearntWear(fit, float(_steadied(never["failed"].to_numpy().sum(), chance.sum())))


def _car_months(hazard: ComponentHazard, sample: Roster, periods: pl.DataFrame) -> pl.DataFrame:
    """Each `car` at risk as a month began: whether that part failed in it, and its hazard."""
    model = hazard.fit.model
    seen, episodes = hazard.history.under(model).episodes(sample)
    starts, ends = periods["day"].to_numpy(), periods["end"].to_numpy()
    row, month, start, _ = cut(episodes.start, episodes.stop, np.append(starts, 0.0))
    opening = start == starts[month]
    row, month, start = row[opening], month[opening], start[opening]
    failed = episodes.failed[row] & (episodes.stop[row] <= ends[month])
    # A failed part is charged the whole month, since its day may not be known.
    end = np.where(failed, ends[month], np.minimum(episodes.stop[row], ends[month]))
    ahead = model.ahead(model.states(episodes).take(row))
    expected = ahead(end - episodes.start[row]) - ahead(start - episodes.start[row])
    level = _steadied(*(periods[c].to_numpy() for c in ("failures", "expected_failures")))[month]
    return pl.DataFrame(
        {
            "car": seen.cars["car"].cast(pl.Int64).gather(episodes.car[row]),
            "day": start,
            "days": end - start,
            "expected": np.clip(expected * level, 0.0, 30.0),
            "level": level,
            "failed": failed,
        }
    )


def _steadied(failures: Floats, expected: Floats) -> Floats:
    return (failures + _PRIOR_FAILURES) / (expected + _PRIOR_FAILURES)
