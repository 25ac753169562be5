"""Each measured car's worst position, and its time and run to the limit."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.wear.paths import MOST_POSITIONS, days_to_limit, rate_bounds, unlogged_renewal
from estimators.wear.tracking import latest_tracks
from transforms.builder import LeftOutError, Rows, builds
from transforms.fleet import Fleet
from transforms.history.times import MICROSECONDS_PER_DAY
from transforms.threads import each_in_threads
from transforms.wear.contracts import CONFIDENCE, DEVIATE, WEAR_FORECASTS, WEAR_SCALES
from transforms.wear.model import WearModel
from transforms.wear.paths import WEAR_PATHS, month_starts, past_paths, path_rows, ranked
from transforms.wear.readings import Readings
from transforms.wear.renewals import Renewals
from transforms.wear.sampling import (
    batches,
    counts_by_car,
    in_sample,
    recent_readings,
    sample_share,
)
from transforms.wear.wording import axle_and_side
from warehouse.contracts import Table

_LONGEST_DAYS = 36_525


@builds(WEAR_SCALES, WEAR_PATHS, WEAR_FORECASTS)
def wear_tables(fleet: Fleet) -> dict[Table, Rows]:
    fleet.source("measurements")
    if not fleet.options.measures:
        raise LeftOutError("needs [measures] in wagonlife.toml")
    counts = counts_by_car(fleet)
    share = sample_share(fleet, counts)
    cars = fleet.cars.select("car", "car_id", "cohort", "in_fleet", "daily_km").collect()
    sample = cars.filter(in_sample(share))["car"]
    scales, forecasts = [], []
    paths: list[pl.DataFrame] = []
    for name, options in sorted(fleet.options.measures.items()):
        rows, renewals = recent_readings(fleet, name), Renewals.of(fleet, options.component)
        of_sample = rows.filter(pl.col("car").is_in(sample.implode()))
        readings = Readings.of(of_sample, fleet.cutoff, renewals, present_only=False)
        if not readings.value.size and share < 1:
            # So rare a measure is small enough to be learnt from whole.
            readings = Readings.of(rows, fleet.cutoff, renewals, present_only=False)
        if not readings.value.size:
            continue
        model = WearModel.fit(readings, options.limit)
        scales.append((name, model.side, model.process.spread, share))
        days = month_starts(fleet.cutoff, fleet.history_starts, np.unique(readings.car).size)
        measure = _Measure(fleet, name, model, renewals, cars.filter("in_fleet"))
        with ThreadPoolExecutor(1) as beside:
            past = beside.submit(list, past_paths(name, model, readings, renewals, days))
            read = list(each_in_threads(measure.read, map(rows.filter, batches(counts))))
            paths += [*past.result(), *(today for today, _ in read)]
        forecasts += [published for _, published in read]
    if not scales:
        raise LeftOutError("needs readings of a measure that [measures] names, between renewals")
    return {
        WEAR_SCALES: pl.DataFrame(scales, WEAR_SCALES.schema, orient="row"),
        WEAR_PATHS: iter(paths),
        WEAR_FORECASTS: pl.concat(forecasts),
    }


@dataclass(frozen=True)
class _Measure:
    fleet: Fleet
    name: str
    model: WearModel
    renewals: Renewals
    present: pl.DataFrame

    def read(self, rows: pl.LazyFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Some cars' rows of `wear_paths` and of `wear_forecasts`."""
        readings = Readings.of(rows, self.fleet.cutoff, self.renewals, present_only=True)
        model, passages, run = self.model, readings.passages, self.model.run(readings)
        if not passages.car.size:
            return WEAR_PATHS.empty(), WEAR_FORECASTS.empty()
        latest = np.flatnonzero(np.diff(passages.car, append=-1))
        cars, series = passages.car[latest], model.series(readings, run)
        tracks, car = latest_tracks(series, model.process), np.searchsorted(cars, readings.car)
        unconfirmed = np.bincount(car, ~np.isnan(tracks.suspect), cars.size) > 0
        known = np.flatnonzero(tracks.readings > 0)
        tracks, car = tracks.take(known), car[known]
        flat, shared = model.paths(readings, series.last[known], tracks, car, 0.0, run)
        slots = ranked(flat, car, cars.size, MOST_POSITIONS)

        def laid_out(values: Floats) -> Floats:
            return np.append(values, np.nan)[slots]

        paths = flat.by_car(slots)
        regained, chance, seen = map(laid_out, unlogged_renewal(tracks, flat, model.process))
        days = days_to_limit(paths, laid_out(shared), regained, chance, seen, CONFIDENCE)
        days[(days > _LONGEST_DAYS) | ((days > 0) & (not model.process.rate_known))] = np.nan
        worst = flat.by_car(slots[0])
        margin, variance = worst.at(0.0)
        value, error = model.limit + model.side * margin, DEVIATE * np.sqrt(variance)
        rates = np.where(
            model.process.rate_known, [worst.rate, *rate_bounds(worst, DEVIATE)], np.nan
        )
        found = pl.DataFrame(
            {
                "car": pl.Series(cars, dtype=pl.UInt32),
                "position": readings.position.gather(known).extend_constant(None, 1)[slots[0]],
                "unconfirmed": unconfirmed,
                "margin": margin,
                "readings": np.nan_to_num(worst.readings),
                "last_day": passages.day[latest],
                "own_daily_km": run.pace[latest] * model.usage.daily_km
                if run and model.usage
                else np.nan,
            }
            | _interval("value", value, value - error, value + error)
            | _interval("rate_per_day", *rates)
            | _interval("days_to_limit", days[1], days[0], days[2])
        )
        return path_rows(self.name, 0.0, cars, paths), self._described(found.fill_nan(None))

    def _described(self, found: pl.DataFrame) -> pl.DataFrame:
        options, margin = self.fleet.options.measures[self.name], pl.col("margin")
        status = {
            "renewed": margin.is_null() & ~pl.col("unconfirmed"),
            "unconfirmed": pl.col("unconfirmed"),
            "past limit": margin <= 0,
            "no rate": pl.lit(not self.model.process.rate_known),
            "ok": pl.lit(True),
        }
        since = (pl.col("last_day") * MICROSECONDS_PER_DAY).round().cast(pl.Int64)
        daily_km = pl.coalesce("own_daily_km", "daily_km")
        return WEAR_FORECASTS.conform(
            found.join(self.present, on="car")
            .join(axle_and_side(found["position"]), on="position", how="left")
            .with_columns(
                *(
                    (pl.col(f"days_to_limit{end}") * daily_km).alias(f"km_to_limit{end}")
                    for end in ("", "_lower", "_upper")
                ),
                measure=pl.lit(self.name),
                component=pl.lit(options.component),
                status=pl.coalesce(pl.when(holds).then(pl.lit(s)) for s, holds in status.items()),
                limit=options.limit,
                unit=pl.lit(options.unit or None, pl.String),
                clock=pl.lit("km" if self.model.by_run else "days"),
                last_measured_at=pl.lit(self.fleet.cutoff) + since.cast(pl.Duration("us")),
            )
        )


def _interval(name: str, middle: Floats, lower: Floats, upper: Floats) -> dict[str, Floats]:
    return {name: middle, f"{name}_lower": lower, f"{name}_upper": upper}
