"""A simulated fleet's records, as a busy office would export them night after night.

Each export repeats the week's changes. One record in ten is late. One in twenty comes first with
a wrong place and a wrong time, and is put right three days on. Repairs are open until their
release, and the whole register comes once a week. By the last night everything has come.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl

from flows.home import Home

# The columns of a log's time, its ending and its place.
LOGS = {
    "uncouplings": ("uncoupled_at", None, "station_code"),
    "repairs": ("started_at", "released_at", "depot_code"),
}
LATE_SHARE, WRONG_SHARE = 0.1, 0.05
OVERLAP = timedelta(days=7)


def day_of(column: str) -> pl.Expr:
    return pl.col(column).str.head(10).str.to_date("%Y-%m-%d", strict=False)


class Exports:
    def __init__(self, whole: Home, nights: list[date], random: np.random.Generator) -> None:
        """Also gives the records in `whole` their ids and times of recording."""
        self.nights, self.logs = nights, {}
        self.cars = self._take(whole, "cars")
        self.cars.write_csv(whole.inbox / "cars" / "all.csv")
        for source, (begins, _, _) in LOGS.items():
            rows = self._take(whole, source).unique(maintain_order=True)
            delays = random.integers(1, 6, rows.height) * (random.random(rows.height) < LATE_SHARE)
            came = (day_of(begins) + pl.duration(days=pl.Series(delays))).fill_null(nights[0])
            rows = rows.with_columns(
                record_id=pl.format("R{}", pl.int_range(pl.len())),
                recorded_at=pl.min_horizontal(came, nights[-1]),
            )
            rows.write_csv(whole.inbox / source / "all.csv")
            days_wrong = pl.Series(3 * (random.random(rows.height) < WRONG_SHARE))
            put_right = pl.col("recorded_at") + pl.duration(days=days_wrong)
            self.logs[source] = rows.with_columns(right_on=pl.min_horizontal(put_right, nights[-1]))

    def hold_back(self, home: Home) -> None:
        for source in ("cars", *LOGS):
            (home.inbox / source / "all.csv").unlink()

    def deliver(self, home: Home, night: date) -> None:
        is_first = night == self.nights[0]
        for source, (begins, ends, place) in LOGS.items():
            events = [pl.col("recorded_at"), pl.col("right_on"), *([day_of(ends)] if ends else [])]
            changed = pl.any_horizontal(day.is_between(night - OVERLAP, night) for day in events)
            rows = self.logs[source].filter(pl.col("recorded_at") <= night, changed | is_first)
            wrong = pl.col("right_on") > night
            at_midnight = pl.col(begins).str.head(10) + " 00:00:01"
            rows = rows.with_columns(
                pl.when(~wrong).then(place).otherwise(pl.col(place).drop_nulls().first()),
                pl.when(~wrong).then(begins).otherwise(at_midnight),
            )
            if ends and night != self.nights[-1]:
                rows = rows.with_columns(pl.when(day_of(ends) <= night).then(ends))
            rows.drop("right_on").write_csv(home.inbox / source / f"{night}.csv")
        if night == self.nights[-1]:
            self.cars.write_csv(home.inbox / "cars" / f"{night}.csv")
        elif is_first or night.weekday() == 6:
            known = self.cars.filter(day_of("built_on") <= night)
            retired = pl.when(day_of("retired_on") <= night).then("retired_on")
            known.with_columns(retired).write_csv(home.inbox / "cars" / f"{night}.csv")

    @staticmethod
    def _take(home: Home, source: str) -> pl.DataFrame:
        files = sorted((home.inbox / source).iterdir())
        rows = pl.concat(pl.read_csv(file, infer_schema=False) for file in files)
        for file in files:
            file.unlink()
        return rows
