"""The stock of each spare part that reaches the service level, for the fleet and by depot."""

from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.maintenance.stock import Demand, Stores
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.history.times import opens_run
from transforms.resources.part_uses import part_uses
from transforms.totals import ALL
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import DEPOT_CODE, PART_CODE
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS

_LEVELS = (
    figure("expected_demand", "Parts that failures use in the lead time.", "parts"),
    figure(
        "planned_demand", "Parts that planned repairs use in it. The stock covers both.", "parts"
    ),
    Column(
        "required_stock",
        "int64",
        "The least stock that covers the lead time with the chance `service_level`.",
        nullable=True,
    ),
    figure("safety_stock", "That stock less both demands.", "parts"),
    Column(
        "reorder_point",
        "int64",
        "Order whenever stock on hand and on order is below this, and at least up to it. It covers "
        "the lead time and the wait for the next review.",
        nullable=True,
    ),
)
STOCK_LEVELS = Table(
    "stock_levels",
    "One spare part, held in one pool for the whole fleet.",
    key=("part_code",),
    columns=(
        PART_CODE,
        Column("name", "string", "What the part is called.", nullable=True),
        Column("components", "string", "The components that use it, joined by `, `."),
        Column("status", "string", "`ok`, or why the demand is not known."),
        Column("lead_time_days", "float64", "From order to delivery.", "days"),
        Column("lead_time_assumed", "bool", "Whether it is the settings' default."),
        Column(
            "service_level",
            "float64",
            "The chance aimed at of no shortage in the lead time.",
            "share",
        ),
        *_LEVELS,
        figure("stock_on_hand", "As in the list of parts.", "parts"),
        figure("service_level_on_hand", "The chance that it gives.", "share"),
        Column("shortfall", "int64", "Required stock less stock on hand, or 0.", nullable=True),
        figure("unit_cost", "The price of one.", "money"),
        figure("shortfall_cost", "The price of the shortfall.", "money"),
    ),
    accumulates=True,
)
DEPOT_STOCK_LEVELS = Table(
    "depot_stock_levels",
    "One spare part at one depot, if each depot is to reach the service level from its own store.",
    key=("part_code", "depot_code"),
    columns=(
        PART_CODE,
        DEPOT_CODE,
        Column("recent_failures", "int64", "The depot's repairs that its share is taken from."),
        *_LEVELS,
    ),
)


@builds(STOCK_LEVELS, DEPOT_STOCK_LEVELS)
def stock_levels(fleet: Fleet) -> dict[Table, pl.DataFrame | LeftOutError]:
    uses = part_uses(fleet)
    known = uses.filter(status="ok")
    shares = known.join(_depot_shares(fleet), on="component")
    return {
        STOCK_LEVELS: _for_the_fleet(fleet, uses, known),
        DEPOT_STOCK_LEVELS: _for_depots(fleet, shares)
        if shares.height
        else LeftOutError("needs a depot_code on recent repairs of the parts' components"),
    }


def _depot_shares(fleet: Fleet) -> pl.DataFrame:
    since = fleet.cutoff - timedelta(days=fleet.options.stock.depot_share_days)
    failures = fleet.failures.filter(pl.col("failed_at") >= since)
    planned = fleet.outages.filter(
        pl.col("started_at") >= since, pl.col("repair_kind").is_in(PLANNED_REPAIR_KINDS)
    )
    return (
        pl.concat(
            rows.select(pl.col("depot_code").cast(pl.String), component=component.cast(pl.String))
            for rows, component in ((failures, pl.col("component")), (planned, pl.lit(ALL)))
        )
        .drop_nulls("depot_code")
        .group_by("component", "depot_code")
        .agg(recent_failures=pl.len())
        .collect(engine="streaming")
        .with_columns(all_failures=pl.col("recent_failures").sum().over("component"))
    )


def _for_the_fleet(fleet: Fleet, uses: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    keys, stores = _stores(known, "part_code")
    lead, cycle = (stores.demand(_failures(known, span)) for span in ("lead", "cycle"))
    on_hand = keys["stock_on_hand"].fill_null(0).to_numpy()
    levels = _levels(
        fleet, stores, lead, cycle, _planned(known, stores, known["lead_mean"].to_numpy())
    ).with_columns(
        keys["part_code"], service_level_on_hand=lead.service_level(on_hand / stores.lot)
    )
    shortfall = (pl.col("required_stock") - pl.col("stock_on_hand")).ceil().clip(0)
    return (
        uses.filter((pl.col("component") != ALL) | pl.col("part_code").is_first_distinct())
        .with_columns(components=pl.col("component").str.join(", ").over("part_code"))
        .unique("part_code", keep="first")
        .join(levels, on="part_code", how="left")
        .with_columns(
            service_level=fleet.options.stock.service_level,
            service_level_on_hand=pl.when(pl.col("stock_on_hand").is_not_null()).then(
                "service_level_on_hand"
            ),
            shortfall=shortfall,
            shortfall_cost=shortfall * pl.col("unit_cost"),
        )
    )


def _for_depots(fleet: Fleet, shares: pl.DataFrame) -> pl.DataFrame:
    shares = shares.sort("part_code", "depot_code", "component")
    seen, out_of = shares["recent_failures"].to_numpy(), shares["all_failures"].to_numpy()
    keys, stores = _stores(shares, "part_code", "depot_code")
    lead, cycle = (
        stores.demand(_failures(shares, span).share(seen, out_of)) for span in ("lead", "cycle")
    )
    planned = _planned(shares, stores, shares["lead_mean"].to_numpy() * seen / out_of)
    levels = _levels(fleet, stores, lead, cycle, planned)
    return keys.hstack(levels).with_columns(recent_failures=stores.total(seen))


def _stores(uses: pl.DataFrame, *key: str) -> tuple[pl.DataFrame, Stores]:
    """For uses in order of the key: the first use of each store, and the stores."""
    opens = uses.select(opens_run(*key)).to_series()
    store_of_use = opens.cum_sum().cast(pl.Int64).to_numpy() - 1
    return uses.filter(opens), Stores(store_of_use, uses["quantity"].to_numpy())


def _failures(uses: pl.DataFrame, span: str) -> Demand:
    return Demand(uses[f"{span}_mean"].to_numpy(), uses[f"{span}_variance"].to_numpy())


def _planned(uses: pl.DataFrame, stores: Stores, events: Floats) -> Floats:
    return stores.total(events * stores.quantity * (uses["component"] == ALL).to_numpy())


def _levels(
    fleet: Fleet, stores: Stores, lead: Demand, cycle: Demand, planned: Floats
) -> pl.DataFrame:
    level = fleet.options.stock.service_level
    required = lead.stock_for(level) * stores.lot
    expected = lead.mean * stores.lot
    return pl.DataFrame(
        {
            "expected_demand": np.maximum(expected - planned, 0.0),
            "planned_demand": planned,
            "required_stock": required,
            "safety_stock": required - expected,
            "reorder_point": np.maximum(cycle.stock_for(level) * stores.lot, required),
        }
    )
