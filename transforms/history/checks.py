"""The rules for odd records (rule 8), and the counting of each."""

from collections.abc import Iterable
from typing import SupportsInt

import polars as pl

MEANINGS = {
    "cars_not_observed": "Cars that left before the history starts, or join later. Left out.",
    "cars_built_on_inexact": "Build dates known by month or year. Ages count from its middle.",
    "cars_without_build_date": "Cars with no build date. Their parts' ages are unknown until a "
    "renewal, and they count as running from observed_from or the start of history.",
    "cars_without_km": "Cars with no odometer readings and no daily_km. Left out of the km clock.",
    "odometer_fell": "Readings below the one before. The car's usual run bridges the gap.",
    "odometer_not_from_new": "Cars whose first reading is too low to be their whole run. Their "
    "daily run stands in for the time before it.",
    "records_outside_car_life": "Uncouplings and repairs before the build or after retirement. "
    "Not used.",
    "uncouplings_inexact": "Uncouplings dated by month or year. Fitted as interval-censored, and "
    "otherwise placed at its middle.",
    "uncouplings_without_code": "Uncouplings with no fault code. They fail nothing.",
    "unmapped_fault_code": "Uses of a code that no component owns. It fails nothing: add it to a "
    "component or to ignore_codes.",
    "uncouplings_waiting": "Uncouplings still waiting for a repair. The car is out of service.",
    "uncouplings_unanswered": "Uncouplings that no repair answered. The failure counts, the car "
    "returns at once, and the downtime is unknown.",
    "repairs_open": "Repairs not yet released. The car is out of service.",
    "repairs_without_release": "Repairs whose release the logs omit. They end as they start, and "
    "the downtime is unknown.",
    "repairs_overlapping": "Repairs that start during another. The time counts once, for the "
    "heavier kind.",
    "repairs_dated_before_uncoupling": "Repairs dated by day alone, on the day of an uncoupling. "
    "They start at that uncoupling.",
    "register_repairs_not_in_log": "Planned repairs within the history that only the register "
    "shows. They renew components, with no downtime.",
    "failures_repeated_in_outage": "Failures of a component already awaiting or under repair. "
    "They end no spell.",
    "spells_zero_length": "Failures at the very moment a spell would start. They stay out of the "
    "life fits.",
    "spells_unknown_age": "Spells with no known renewal behind them. They count toward the "
    "long-run rate, not the life fits.",
}

SCHEMA = pl.Schema({"check": pl.String(), "detail": pl.String(), "count": pl.Int64()})


def counted(**counts: SupportsInt) -> pl.DataFrame:
    return pl.DataFrame([(name, "", int(n)) for name, n in counts.items()], SCHEMA, orient="row")


def with_meanings(counts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    meaning = pl.col("check").replace_strict(MEANINGS, return_dtype=pl.String)
    return pl.concat(counts).with_columns(meaning=meaning)
