"""The faults of workmanship that came while a depot still answered for the car."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from transforms.builder import LeftOutError, builds
from transforms.cycles import repair_cycles
from transforms.fleet import Fleet
from transforms.forecasts import Mileage, Roster, day_of, moment_after
from transforms.history.order import nearest, of_car
from transforms.history.times import period_middle
from transforms.options.history import expand_codes
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COMPONENT, DEPOT_CODE, REPAIR_KIND
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_LISTED_FOR = timedelta(days=1096)
_CODES = ("fault_code", "fault_code_2", "fault_code_3")

WARRANTY_CLAIMS = Table(
    "warranty_claims",
    "An uncoupling of the last three years for a fault of workmanship, inside a depot's warranty.",
    key=("car_id", "uncoupled_at"),
    columns=(
        CAR_ID,
        Column("uncoupled_at", "timestamp", "When; the middle of its month, if so dated."),
        Column("fault_code", "string", "Its first code that counts as workmanship."),
        replace(COMPONENT, meaning="The component of that code, if it has one.").optional(),
        replace(DEPOT_CODE, meaning="The depot that answers for it."),
        replace(REPAIR_KIND, meaning="The kind of the repair under warranty."),
        Column("repaired_on", "date", "That repair's release, or its start if none is logged."),
        Column("days_since", "float64", "From then to the uncoupling.", "days"),
        figure("km_since", "The run in that time; null if the car's mileage is unknown.", "km"),
        figure(
            "cost",
            "The logged cost of the current repair that followed, given once for each.",
            "money",
        ),
    ),
)


@builds(WARRANTY_CLAIMS)
def warranty_claims(fleet: Fleet) -> pl.DataFrame:
    terms = fleet.options.warranty
    if not terms.codes:
        raise LeftOutError("needs the codes that count as workmanship: codes under [warranty]")
    roster, cycles = Roster.of(fleet), repair_cycles(fleet)
    faults = _faults(fleet, roster)
    planned = cycles.select(
        "car", "depot_code", "repair_kind", "released", began=moment_after(fleet, pl.col("day"))
    ).drop_nulls("began")
    since = pl.col("day") - pl.col("released")
    candidates = [
        nearest(faults, "uncoupled_at", planned, "began", "before")
        .filter(since <= (terms.days or float("inf")))
        .drop("began"),
        *_after_current_repairs(fleet, faults),
    ]
    claims = (
        pl.concat(candidates, how="diagonal")
        .filter(since > pl.col("margin_days"), pl.col("depot_code").is_not_null())
        .sort("car", "uncoupled_at", "released")
        .unique(["car", "uncoupled_at"], keep="last", maintain_order=True)
    )
    mileage, position = Mileage.of(fleet), claims["position"].to_numpy()
    km = mileage.at(position, claims["day"].to_numpy())
    km -= mileage.at(position, claims["released"].to_numpy())
    return (
        claims.with_columns(
            car_id=roster.cars["car_id"].gather(position),
            days_since=since,
            km_since=pl.when(pl.Series(mileage.own[position])).then(pl.Series(km).round()),
            repaired_on=moment_after(fleet, pl.col("released")).dt.date(),
        )
        .filter((pl.col("km_since") <= (terms.km or float("inf"))).fill_null(True))
        .with_columns(cost=pl.when(pl.col("outage").is_first_distinct()).then("cost"))
    )


def _faults(fleet: Fleet, roster: Roster) -> pl.DataFrame:
    """The uncouplings with a code of workmanship, each with the cost of its outage."""
    options, codes = fleet.options, expand_codes(fleet.options.warranty.codes)
    owner = {c: name for name, one in options.components.items() for c in expand_codes(one.codes)}
    since = max(fleet.cutoff - _LISTED_FOR, fleet.history_starts)
    # One that is dated by its year moves on by up to half of it.
    likely = fleet.source("uncouplings").filter(
        pl.col("uncoupled_at") >= since - timedelta(days=184),
        pl.any_horizontal(pl.col(_CODES).is_in(codes)),
    )
    faults = (
        roster.own(likely)
        .select(
            "car",
            "position",
            uncoupled_at=period_middle(pl.col("uncoupled_at")),
            fault_code=pl.coalesce(pl.when(pl.col(c).is_in(codes)).then(c) for c in _CODES),
            # A fault dated by the month of a repair may have come before it.
            margin_days=pl.col("precision").replace_strict({"exact": 0, "month": 15, "year": 182}),
        )
        .filter(pl.col("uncoupled_at") >= since)
        .drop_nulls("fault_code")
        .sort("car", "uncoupled_at", "fault_code")
        .unique(["car", "uncoupled_at"], keep="first", maintain_order=True)
        .with_columns(
            day=day_of("uncoupled_at", fleet.cutoff),
            component=pl.col("fault_code").replace_strict(
                owner, default=None, return_dtype=pl.String
            ),
        )
        .collect()
    )
    unplanned = ~pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS)
    logged = fleet.outages.filter(pl.col("ended_at") >= since).select(
        "car", "began_at", "ended_at", cost=pl.when(unplanned).then("cost")
    )
    outages = of_car(faults.select("car"), logged.collect()).with_row_index("outage")
    return (
        nearest(faults, "uncoupled_at", outages, "began_at", "before")
        .with_columns(cost=pl.when(pl.col("uncoupled_at") <= pl.col("ended_at")).then("cost"))
        .drop("began_at", "ended_at")
    )


def _after_current_repairs(fleet: Fleet, faults: pl.DataFrame) -> list[pl.DataFrame]:
    """The faults of a component that a current repair had lately mended, with that repair."""
    days = fleet.options.warranty.current_repair_days
    mended = fleet.failures.filter(
        pl.col("ended_at") >= fleet.cutoff - _LISTED_FOR - timedelta(days=days or 0),
        pl.col("repair_kind").is_in(["current_1", "current_2"]),
        pl.col("started_at").is_not_null(),
    ).select(
        "car",
        *("component", "depot_code", "repair_kind"),
        released=day_of("ended_at", fleet.cutoff),
    )
    if not days:
        return []
    since = pl.col("day") - pl.col("released")
    return [
        faults.join(
            of_car(faults.select("car"), mended.collect()).cast({"component": pl.String}),
            on=["car", "component"],
        ).filter(since.is_between(0, days, "right"))
    ]
