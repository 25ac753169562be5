"""What slack in the timetable would buy, for each component over the whole fleet."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.availability import least_reserve, with_time_reserve
from estimators.laws import FAMILIES, LifeLaw
from transforms.availability.downtime import DOWNTIME_BY_COMPONENT, NONE_RELEASED
from transforms.availability.observed import AVAILABILITY
from transforms.availability.releases import OBSERVABLE, RELEASE_STATUS_MEANING
from transforms.availability.repair_times import REPAIR_LENGTHS, REPAIR_TIME_FITS
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.totals import ALL
from transforms.units import DAYS_PER_YEAR
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

_TOO_FEW = "too few repairs"

RESERVE_DAYS = Column(
    "reserve_days", "float64", "A fixed slack, whole again after each failure. 0 is none.", "days"
)
_STATUS = Column(
    "status", "string", f"{RELEASE_STATUS_MEANING}; `{_TOO_FEW}`: no repair law could be selected."
)


_WITHOUT = figure(
    "availability_without_reserve", "MTBF ÷ (MTBF + MTTR), for this component alone.", "share"
)
_REPLAYED = figure(
    "replayed_availability",
    "A check on the repair law: the availability that the logged outages give with this reserve.",
    "share",
)

TIME_RESERVES = Table(
    name="time_reserves",
    row="A component, with a reserve within which a repair counts as no outage.",
    key=("component", "reserve_days"),
    columns=(
        COMPONENT,
        RESERVE_DAYS,
        Column("repair_family", "string", "The selected law of downtime.", nullable=True),
        figure("outage_probability", "The share of failures that outlast the reserve.", "share"),
        figure("mean_time_between_outages_days", "From one outage's end to the next.", "days"),
        figure("mean_outage_days", "The mean time beyond the reserve.", "days"),
        figure("availability", "The share of time in no outage of this component.", "share"),
        _WITHOUT,
        _REPLAYED,
        figure("outages_avoided_per_year", "Failures that the reserve covers.", "1/year"),
        figure("days_covered_per_year", "Downtime that the reserve covers.", "car-days/year"),
        _STATUS,
    ),
)

LEAST_RESERVE = Table(
    name="least_reserve",
    row="A component, with the least fixed reserve that brings it to a target availability.",
    key=("component", "target_availability"),
    columns=(
        COMPONENT,
        Column("target_availability", "float64", "From `target_availabilities`.", "share"),
        figure("least_reserve_days", "0 where the target is met with no reserve.", "days"),
        _WITHOUT,
        _REPLAYED,
        _STATUS,
    ),
)


@dataclass(frozen=True)
class Cycle:
    """A component's observed round of running and repair."""

    mean_life_days: float
    repair: LifeLaw
    """The selected law of downtime, stretched to the observed mean so that totals reconcile."""


def component_cycles(fleet: Fleet) -> tuple[dict[str, Cycle], pl.DataFrame]:
    """The cycles that are known, and a `status` for every component."""
    laws = fleet.table(REPAIR_TIME_FITS).filter("selected", repair_kind=ALL, phase="downtime")
    observed = fleet.table(DOWNTIME_BY_COMPONENT).filter(cohort=WHOLE_FLEET)
    has_law = (
        pl.col("family").is_not_null()
        & (pl.min_horizontal("mean_time_between_failures_days", "mean_time_to_repair_days") > 0)
    ).fill_null(False)
    never_failed = pl.col("status").is_null()
    lacks_only_a_law = (never_failed | OBSERVABLE | (pl.col("status") == NONE_RELEASED)) & ~has_law
    rows = (
        pl.LazyFrame({"component": list(fleet.options.components)})
        .join(observed, on="component", how="left")
        .join(laws.select("component", "family", "shape"), on="component", how="left")
        .with_columns(status=pl.when(lacks_only_a_law).then(pl.lit(_TOO_FEW)).otherwise("status"))
        .collect()
    )
    cycles = {
        row["component"]: Cycle(
            row["mean_time_between_failures_days"],
            FAMILIES[row["family"]].with_mean(row["mean_time_to_repair_days"], row["shape"]),
        )
        for row in rows.filter(OBSERVABLE).iter_rows(named=True)
    }
    return cycles, rows.select("component", "status")


def reserves_to_compare(fleet: Fleet) -> Floats:
    return np.unique([0.0, *fleet.options.reserves_days])


@builds(TIME_RESERVES, LEAST_RESERVE)
def time_reserves(fleet: Fleet) -> dict[Table, pl.DataFrame]:
    cycles, statuses = component_cycles(fleet)
    reserves, targets = reserves_to_compare(fleet), np.array(fleet.options.target_availabilities)
    lengths = fleet.table(REPAIR_LENGTHS).filter(repair_kind=ALL, phase="downtime").collect()
    whole = fleet.table(AVAILABILITY).filter(cohort=WHOLE_FLEET)
    running_share = pl.col("running_days") / pl.col("observed_days")
    running_cars = whole.select(pl.col("cars") * running_share).collect().item()

    compared, least = [TIME_RESERVES.empty()], [LEAST_RESERVE.empty()]
    for name, cycle in cycles.items():
        life, repair, logged = cycle.mean_life_days, cycle.repair, lengths.filter(component=name)
        outcome = with_time_reserve(life, repair, reserves)
        failures_per_year = running_cars * DAYS_PER_YEAR / life
        covered_days = repair.excess(0.0) - repair.excess(reserves)
        shared = {"component": name, "availability_without_reserve": outcome.availability[0]}
        figures = {
            "reserve_days": reserves,
            "repair_family": repair.name,
            "outage_probability": outcome.outage_probability,
            "mean_time_between_outages_days": outcome.mean_time_between_failures,
            "mean_outage_days": outcome.mean_repair_time,
            "availability": outcome.availability,
            "replayed_availability": _replayed(cycle, logged, reserves),
            "outages_avoided_per_year": failures_per_year * repair.cdf(reserves),
            "days_covered_per_year": failures_per_year * covered_days,
        }
        compared.append(pl.DataFrame(shared | figures))
        needed = least_reserve(life, repair, targets)
        figures = {
            "target_availability": targets,
            "least_reserve_days": needed,
            "replayed_availability": _replayed(cycle, logged, needed),
        }
        least.append(pl.DataFrame(shared | figures))
    return {
        TIME_RESERVES: _for_all(statuses, pl.Series("reserve_days", reserves), compared),
        LEAST_RESERVE: _for_all(statuses, pl.Series("target_availability", targets), least),
    }


def _replayed(cycle: Cycle, logged: pl.DataFrame, reserves: ArrayLike) -> Floats:
    """1 − Ψ(r) ÷ (T + T_r), with Ψ from the logged lengths instead of a law."""
    days, count = logged["days"].to_numpy(), logged["count"].to_numpy()
    beyond = (np.maximum(days - np.asarray(reserves)[:, None], 0) * count).sum(axis=1)
    excess = beyond / logged.filter("released")["count"].sum()
    return np.asarray(1 - excess / (cycle.mean_life_days + cycle.repair.mean()))


def _for_all(statuses: pl.DataFrame, cases: pl.Series, known: list[pl.DataFrame]) -> pl.DataFrame:
    figures = pl.concat(known, how="diagonal").drop("status")
    every_case = statuses.join(cases.to_frame(), how="cross")
    return every_case.join(figures, on=["component", cases.name], how="left")
