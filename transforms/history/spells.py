"""Each component's spells at risk (rules 4, 5 and 7), and its age at the cut-off.

A component's life is a row of interruptions: its build, its failures until their release, and the
repairs that renew it. A spell is the gap between one and the next.
"""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from transforms.history.checks import counted
from transforms.history.clocks import Clock
from transforms.history.faults import component_type
from transforms.history.observation import WINDOW, of_car
from transforms.history.period import Period
from transforms.history.times import closes_run, following, opens_run
from transforms.options.history import HistoryOptions
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

# A register may date a repair by its uncoupling, its start or its paperwork.
_SAME_REPAIR_WITHIN = timedelta(days=45)
# At one moment, a failure ends the spell before a planned repair can censor it.
_BUILD, _FAILURE, _PLANNED = (pl.lit(order, pl.UInt8) for order in range(3))


def register_renewals(cars: pl.DataFrame, outages: pl.DataFrame) -> pl.DataFrame:
    """The planned repairs that the register shows and the repair log does not."""
    at = pl.col("at")
    shown = pl.concat(
        cars.select("car", *WINDOW, repair_kind=pl.lit(kind), at=pl.col(column).cast(pl.Datetime))
        for kind, column in (("depot", "last_depot_repair_on"), ("overhaul", "last_overhaul_on"))
    ).filter(at.is_between("built_at", "observed_until", closed="right"))
    planned = outages.filter(
        pl.col("started_at").is_not_null(),
        pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS),
    )
    logged = shown.join(planned, on="car").filter(
        at >= pl.col("began_at") - _SAME_REPAIR_WITHIN,
        at <= pl.col("ended_at") + _SAME_REPAIR_WITHIN,
    )
    return shown.join(logged, on=["car", "repair_kind"], how="anti")


def find_interruptions(
    cars: pl.DataFrame, failures: pl.DataFrame, repairs: pl.DataFrame, options: HistoryOptions
) -> pl.DataFrame:
    """Every interruption in order, with when the component is next at risk and its age's origin."""
    components = pl.DataFrame(
        [
            (name, component.on_failure == "renew", component.gets_renewed, component.renewed_by)
            for name, component in options.components.items()
        ],
        schema={
            "component": component_type(options),
            "failure_renews": pl.Boolean,
            "gets_renewed": pl.Boolean,
            "repair_kind": pl.List(pl.String),
        },
        orient="row",
    )
    builds = cars.join(components, how="cross").select(
        "component", "car", from_at="built_at", to_at="built_at", order=_BUILD, renews=True
    )
    failed = failures.select(
        "component",
        "car",
        "earliest_at",
        "latest_at",
        "depot_code",
        from_at="failed_at",
        to_at="ended_at",
        order=_FAILURE,
        renews=pl.col("component").is_in(
            components.filter("failure_renews")["component"].implode()
        ),
    )
    renewing = components.explode("repair_kind", empty_as_null=False)
    planned = repairs.join(renewing, on="repair_kind", maintain_order="left").select(
        "component",
        "car",
        "depot_code",
        from_at="started_at",
        to_at="ended_at",
        order=_PLANNED,
        renews=True,
    )
    ordered = pl.concat([builds, failed, planned], how="diagonal").sort(
        "component", "car", "from_at", "order", maintain_order=True
    )
    gets_renewed = pl.col("component").is_in(
        components.filter("gets_renewed")["component"].implode()
    )
    oldest_trusted = pl.col("observed_from") - timedelta(days=options.max_unobserved_days)
    return (
        of_car(cars, ordered, *WINDOW, "cohort")
        .with_columns(life=opens_run("component", "car").cum_sum())
        .with_columns(
            resumes_at=pl.col("to_at").cum_max().over("life"),
            origin_at=pl.when("renews").then("to_at").otherwise("built_at").cum_max().over("life"),
        )
        .with_columns(age_known=~gets_renewed | (pl.col("origin_at") >= oldest_trusted))
    )


def find_spells(
    interruptions: pl.DataFrame, clocks: Mapping[str, Clock]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The spells, and the counts of failures that end none."""
    gaps = interruptions.select(
        "component",
        "car",
        "cohort",
        "age_known",
        "origin_at",
        "observed_from",
        "observed_until",
        last_depot_code="depot_code",
        began_at=pl.max_horizontal("resumes_at", "observed_from"),
        ended_at=pl.coalesce(following("from_at", "life"), "observed_until"),
        failed=(following("order", "life") == _FAILURE).fill_null(False),
        earliest_at=following("earliest_at", "life"),
        latest_at=following("latest_at", "life"),
    )
    began, ended = pl.col("began_at"), pl.col("ended_at")
    failures = gaps.filter("failed", ended >= pl.col("observed_from"), ended <= began)
    inexact = pl.col("earliest_at") < pl.col("latest_at")
    spells = gaps.filter(ended > began).with_columns(
        failed_after_at=pl.when(inexact).then(pl.max_horizontal("earliest_at", began)),
        failed_by_at=pl.when(inexact).then(pl.min_horizontal("latest_at", "observed_until")),
    )
    checks = counted(
        spells_zero_length=failures.filter(ended == began).height,
        failures_repeated_in_outage=failures.filter(ended < began).height,
        spells_unknown_age=(~spells["age_known"]).sum(),
    )
    ages = [column for name, clock in clocks.items() for column in _spell_ages(spells, name, clock)]
    return spells.select(
        "car",
        pl.col("component").cast(pl.String),
        "cohort",
        "began_at",
        "ended_at",
        "failed",
        "age_known",
        "last_depot_code",
        *ages,
    ), checks


def find_component_ages(
    interruptions: pl.DataFrame, cars: pl.DataFrame, clocks: Mapping[str, Clock], period: Period
) -> pl.DataFrame:
    present = (
        of_car(cars.filter("in_fleet"), interruptions.filter(closes_run("life")), "car_id")
        .sort("car", "component")
        .with_columns(cutoff=pl.lit(period.cutoff, pl.Datetime("us")))
    )
    return present.select(
        "car",
        "car_id",
        pl.col("component").cast(pl.String),
        "cohort",
        "age_known",
        *(
            _age(clock, _read(clock, present, "origin_at"), _read(clock, present, "cutoff")).alias(
                f"age_{name}"
            )
            for name, clock in clocks.items()
        ),
        in_repair=pl.col("resumes_at") >= pl.col("cutoff"),
    )


def _spell_ages(spells: pl.DataFrame, name: str, clock: Clock) -> list[pl.Expr]:
    origin, began, ended, failed_after, failed_by = (
        _read(clock, spells, column)
        for column in ("origin_at", "began_at", "ended_at", "failed_after_at", "failed_by_at")
    )
    return [
        ((ended - began) / clock.steps_per_unit).alias(f"exposure_{name}"),
        _age(clock, origin, began).alias(f"entry_{name}"),
        _age(clock, origin, pl.coalesce(failed_by, ended)).alias(f"time_{name}"),
        _age(clock, origin, failed_after).alias(f"failed_after_{name}"),
    ]


def _read(clock: Clock, rows: pl.DataFrame, column: str) -> pl.Expr:
    if rows[column].null_count() == rows.height:
        return pl.lit(None, pl.Int64)
    return pl.lit(clock.read(rows.select("car", at=column)))


def _age(clock: Clock, origin: pl.Expr, reading: pl.Expr) -> pl.Expr:
    return pl.when("age_known").then((reading - origin) / clock.steps_per_unit)
