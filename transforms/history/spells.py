"""One component's spells at risk (rules 4, 5 and 7), and its age at the cut-off.

A component's life is a row of interruptions: its build, its failures until their release, and the
repairs that renew it. A spell is the gap between one and the next.
"""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from transforms.history.checks import counted
from transforms.history.clocks import Clock
from transforms.history.observation import WINDOW
from transforms.history.order import in_order, of_car, running_latest
from transforms.history.times import closes_run, following
from transforms.options.history import ComponentOptions


def find_interruptions(
    cars: pl.DataFrame,
    failures: pl.DataFrame,
    repairs: pl.DataFrame,
    component: ComponentOptions,
    max_unobserved_days: int,
) -> pl.DataFrame:
    """Every interruption in order, with when the component is next at risk and its age's origin."""
    builds = cars.select("car", from_at="built_at", to_at="built_at", failure=False, renews=True)
    failed = failures.select(
        "car",
        *(() if failures["exact"].all() else ("earliest_at", "latest_at")),
        "depot_code",
        from_at="failed_at",
        to_at="ended_at",
        failure=True,
        renews=component.on_failure == "renew",
    )
    planned = repairs.filter(pl.col("repair_kind").is_in(list(component.renewed_by))).select(
        "car", "depot_code", from_at="started_at", to_at="ended_at", failure=False, renews=True
    )
    # Ties keep this order, so a failure ends the spell before a planned repair can censor it.
    ordered = in_order(pl.concat([builds, failed, planned], how="diagonal"), "from_at")
    rows = of_car(cars, ordered, *WINDOW, "built_known", "cohort")
    oldest_trusted = pl.col("observed_from") - timedelta(days=max_unobserved_days)
    origin_known = pl.col("built_known") | (pl.col("origin_at") > pl.col("built_at"))
    trusted = (pl.col("origin_at") >= oldest_trusted) | (not component.gets_renewed)
    return rows.with_columns(
        resumes_at=running_latest(rows, pl.col("to_at")),
        origin_at=running_latest(rows, pl.when("renews").then("to_at").otherwise("built_at")),
        renewed_at=running_latest(rows, pl.when("failure").then("built_at").otherwise("to_at")),
    ).with_columns(
        age_known=origin_known & trusted,
        renewed_at=pl.when(pl.col("built_known") | (pl.col("renewed_at") > pl.col("built_at")))
        .then("renewed_at")
        .otherwise("observed_from"),
    )


def find_spells(
    interruptions: pl.DataFrame, clocks: Mapping[str, Clock]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The spells, and the counts of failures that end none."""
    gaps = interruptions.select(
        "car",
        "cohort",
        "age_known",
        "origin_at",
        "renewed_at",
        "observed_from",
        "observed_until",
        last_depot_code="depot_code",
        began_at=pl.max_horizontal("resumes_at", "observed_from"),
        ended_at=pl.coalesce(following("from_at", "car"), "observed_until"),
        # The row after a car's last is the next car's build, which is no failure.
        failed=pl.col("failure").shift(-1, fill_value=False),
    )
    if some_inexact := "latest_at" in interruptions.columns:
        gaps = gaps.hstack(interruptions.select(pl.col("earliest_at", "latest_at").shift(-1)))
    began, ended = pl.col("began_at"), pl.col("ended_at")
    failures = gaps.filter("failed", ended >= pl.col("observed_from"), ended <= began)
    spells = gaps.filter(ended > began)
    if some_inexact:
        inexact = pl.col("earliest_at") < pl.col("latest_at")
        spells = spells.with_columns(
            failed_after_at=pl.when(inexact).then(pl.max_horizontal("earliest_at", began)),
            failed_by_at=pl.when(inexact)
            .then(pl.min_horizontal("latest_at", "observed_until"))
            .otherwise(ended),
        )
    checks = counted(
        spells_zero_length=failures.filter(ended == began).height,
        failures_repeated_in_outage=failures.filter(ended < began).height,
        spells_unknown_age=(~spells["age_known"]).sum(),
    )
    ages = [column for name, clock in clocks.items() for column in _spell_ages(spells, name, clock)]
    kept = ("car", "cohort", "began_at", "ended_at", "failed", "age_known", "last_depot_code")
    return spells.select(*kept, "renewed_at", *ages), checks


def find_ages(
    interruptions: pl.DataFrame, cars: pl.DataFrame, clocks: Mapping[str, Clock]
) -> pl.DataFrame:
    """The component's age on each car in the fleet, whose observation ends at the cut-off."""
    in_fleet = cars.select("car", "car_id").filter(cars["in_fleet"])
    present = of_car(in_fleet, interruptions.filter(closes_run("car")), "car_id")
    ages = {
        f"age_{name}": _age(
            clock, _origin(clock, present), *_read(clock, present, "observed_until")
        )
        for name, clock in clocks.items()
    }
    in_repair = pl.col("resumes_at") >= pl.col("observed_until")
    kept = ("car", "car_id", "cohort", "age_known", "renewed_at")
    return present.select(*kept, **ages, in_repair=in_repair)


def _spell_ages(spells: pl.DataFrame, name: str, clock: Clock) -> list[pl.Expr]:
    origin = _origin(clock, spells)
    began, ended = _read(clock, spells, "began_at", "ended_at")
    failed_after, failed_by = pl.lit(None, pl.Float64), ended
    if "failed_by_at" in spells.columns:
        failed_after, failed_by = _read(clock, spells, "failed_after_at", "failed_by_at")
    return [
        ((ended - began) / clock.steps_per_unit).alias(f"exposure_{name}"),
        _age(clock, origin, began).alias(f"entry_{name}"),
        _age(clock, origin, failed_by).alias(f"time_{name}"),
        _age(clock, origin, failed_after).alias(f"failed_after_{name}"),
    ]


def _read(clock: Clock, rows: pl.DataFrame, *times: str) -> list[pl.Expr]:
    return [pl.lit(clock.read(rows.select("car", at=time))) for time in times]


def _origin(clock: Clock, rows: pl.DataFrame) -> pl.Expr:
    return pl.lit(clock.read_origin(rows.select("car", at="origin_at")))


def _age(clock: Clock, origin: pl.Expr, reading: pl.Expr) -> pl.Expr:
    return pl.when("age_known").then((reading - origin) / clock.steps_per_unit)
