"""All that is known of one car: its records, and its rows of the published tables."""

from datetime import date
from difflib import get_close_matches
from typing import Any

import polars as pl
import pyarrow.dataset as ds

from flows.home import Home
from flows.loading import last_snapshot
from flows.settings import read_settings
from transforms.fleet import Fleet
from transforms.forecasts import risk_reasons
from transforms.history import build_history, cut, find_period
from warehouse.bi.published_set import PublishedSet, open_published
from warehouse.contracts import UserError
from warehouse.contracts.car_ids import likeness, respelt

__all__ = ["describe_car"]

Row = dict[str, Any]
_SAID_ONCE = ("as_of", "car_id", "cohort")
_FAULT_CODES = ("fault_code", "fault_code_2", "fault_code_3")


def describe_car(home: Home, written: str, as_of: date | None = None) -> Row:
    """It takes no lock. `history` and `risk_reasons` are None where the records cannot be read."""
    published = open_published(home.published, as_of)
    car = _find(published, written)

    def own(table: str) -> list[Row]:
        rows = _read(published, table, ds.field("car_id") == car["car_id"])
        return rows.drop(_SAID_ONCE, strict=False).to_dicts()

    fleet = _fleet_of_one(home, car.pop("written_as"), published.manifest.as_of)
    factors = _read(published, "risk_factors").drop("as_of", "position", strict=False)
    reasons = None
    if fleet:
        reasons = (
            risk_reasons(fleet, factors).to_dicts() if factors.height and car["in_fleet"] else []
        )
    return car | {
        "next_planned_repair": next(iter(own("planned_repairs_due")), None),
        "risk": own("car_risk"),
        "risk_reasons": reasons,
        "parts": own("residual_resource"),
        "wear": own("wear_forecasts"),
        "warranty_claims": own("warranty_claims"),
        "history": _history(fleet) if fleet else None,
    }


def _read(published: PublishedSet, table: str, rows: ds.Expression | None = None) -> pl.DataFrame:
    if table not in published.tables:
        return pl.DataFrame()
    return pl.DataFrame(published.tables[table].parts[0].to_table(filter=rows))


def _find(published: PublishedSet, written: str) -> Row:
    cars, wanted = _read(published, "dim_cars"), pl.Series([written.strip()])
    found = cars.filter(pl.col("car_id") == wanted[0])
    if found.is_empty():
        found = cars.filter(pl.col("written_as") == respelt(wanted, cars["written_as"])[0])
    if found.height:
        return found.row(0, named=True)
    alike = cars.filter(likeness(pl.col("car_id")) == likeness(pl.lit(wanted[0])))["car_id"]
    neighbours = cars["car_id"].filter(cars["car_id"].str.starts_with(wanted[0][:4])).head(20_000)
    nearest = [*alike, *get_close_matches(wanted[0], neighbours.to_list(), n=1, cutoff=0.8)]
    hint = (
        f"Did you mean {nearest[0]}?"
        if nearest
        else 'List the cars with: wagonlife query "FROM dim_cars"'
    )
    raise UserError(f"No car {written} had been observed by {published.manifest.as_of}. {hint}")


def _fleet_of_one(home: Home, car_id: str, as_of: date) -> Fleet | None:
    if (snapshot := last_snapshot(home)) is None:
        return None
    settings = read_settings(home)
    period = find_period(snapshot.records, as_of, settings)
    records = cut(snapshot.records, period)
    ranks = records["cars"].filter(car_id=car_id).select("car").collect().to_series()
    if ranks.is_empty():
        return None
    history = build_history(records, period, settings, range(ranks[0], ranks[0] + 1))
    records["uncouplings"] = records["uncouplings"].filter(car=ranks[0])
    return Fleet(settings, period, records, (history,))


def _history(fleet: Fleet) -> list[Row]:
    """Its outages in order, each with the codes and the components that it answered."""
    outages = fleet.outages.collect().with_row_index("outage")
    codes = fleet.records["uncouplings"].unpivot(_FAULT_CODES, index="uncoupled_at").drop_nulls()
    failures = fleet.failures.select(
        uncoupled_at="failed_at", value=pl.col("component").cast(pl.String)
    )

    def answered(events: pl.LazyFrame, name: str) -> pl.DataFrame:
        # A record dated by its month stands at the month's start, and its outage in the middle.
        at = pl.when("exact").then("began_at").otherwise(pl.col("began_at").dt.truncate("1mo"))
        starts = outages.select("outage", at=at).sort("at", "outage")
        matched = (
            events.collect()
            .sort("uncoupled_at")
            .join_asof(starts, left_on="uncoupled_at", right_on="at")
        )
        return matched.group_by("outage").agg(pl.col("value").unique().sort().alias(name))

    rows = outages.join(answered(codes, "fault_codes"), "outage", "left", maintain_order="left")
    rows = rows.join(answered(failures, "components"), "outage", "left", maintain_order="left")
    return rows.select(
        *("began_at", "repair_kind", "started_at", "ending"),
        pl.col("fault_codes", "components").fill_null([]),
        *("station_code", "depot_code", "cost"),
        released_at=pl.when(ending="released").then("ended_at"),
        dated_exactly="exact",
    ).to_dicts()
