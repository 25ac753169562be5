"""Stored residual resources against how many of the parts then lasted."""

import numpy as np
import polars as pl
from scipy import special

from estimators.hazard.quasirandom import uniforms
from transforms.backtest.kept import KEPT_RESOURCES, resource_definition
from transforms.backtest.maturity import NONE_YET, SCORED_FOR
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.forecasts import day_of
from transforms.lives import is_dated_by_month
from transforms.units import DAYS_PER_MONTH
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.car_ids import respelt
from warehouse.contracts.columns import COMPONENT

ALL_TENTHS = 0
# Over many parts even a trifling excess is beyond chance.
_TOLERATED_RATIO = 1.25
_FEWEST_FOLLOWED = 30

RESOURCE_BACKTEST = Table(
    name="resource_backtest",
    row="A tenth of one component's parts, by the residual resource that each month's first run "
    "gave them, over the last three years and at most 10,000 cars.",
    key=("component", "tenth"),
    columns=(
        COMPONENT,
        Column("tenth", "int64", "1 for the shortest resources, 10 for the longest, 0 for all."),
        Column("parts", "int64", "The promises made. A part counts once for each month."),
        Column("followed", "int64", "Those whose resource has since run out, or who failed."),
        Column("failures", "int64", "Those who failed within their resource."),
        Column("promised_share", "float64", "The `residual_probability`.", "share"),
        figure(
            "lasted_share",
            "The share that lasted, by Nelson and Aalen. A part counts until it is renewed, its "
            f"car retires or the logs end. Null with under {_FEWEST_FOLLOWED} followed.",
            "share",
        ),
        figure("p_value", "The chance of so many failures, were the promise true.", "share"),
        Column(
            "missed",
            "bool",
            "Whether a quarter more failed than promised, beyond what `alert_probability` allows "
            "over the table. `data_quality` then warns.",
        ),
    ),
)


@builds(RESOURCE_BACKTEST)
def resource_backtest(fleet: Fleet) -> pl.DataFrame:
    outcomes = _outcomes(fleet, _promises(fleet))
    promised = fleet.options.residual_probability
    rows = pl.concat([_scores(outcomes), _scores(outcomes.with_columns(tenth=ALL_TENTHS))])
    rows = rows.with_columns(pl.when(pl.col("followed") >= _FEWEST_FOLLOWED).then("hazard"))
    hazard, unit = rows["hazard"].to_numpy(), rows["unit"].to_numpy()
    p_value = np.where(hazard == 0, 1.0, special.gammainc(hazard / unit, -np.log(promised) / unit))
    beyond_chance = pl.col("p_value") < fleet.options.alert_probability / pl.len()
    return (
        rows.with_columns(promised_share=promised, lasted_share=np.exp(-hazard), p_value=p_value)
        .fill_nan(None)
        .with_columns(
            missed=(
                beyond_chance & (pl.col("hazard") > -np.log(promised) * _TOLERATED_RATIO)
            ).fill_null(False)
        )
    )


def _promises(fleet: Fleet) -> pl.DataFrame:
    if KEPT_RESOURCES.name not in fleet.stored_forecasts:
        raise LeftOutError(NONE_YET)
    start, today = pl.col("period_start"), fleet.cutoff.date()
    promises = (
        fleet.stored_forecasts[KEPT_RESOURCES.name]
        .filter(
            start.is_between(max(today - SCORED_FOR, fleet.history_starts.date()), today, "left"),
            pl.col("definition") == resource_definition(fleet),
        )
        # Logs dated by month give several runs the same cut-off.
        .filter(pl.col("made_on") == pl.col("made_on").min().over("period_start"))
        .select("car_id", "component", "tenth", "residual_days", day=day_of(start, fleet.cutoff))
        .collect()
    )
    if promises.is_empty():
        raise LeftOutError(NONE_YET)
    cars = fleet.cars.select("car", "car_id").collect()
    # A forecast may be older than today's spelling of its car.
    respelled = promises.with_columns(car_id=respelt(promises["car_id"], cars["car_id"]))
    return respelled.join(cars, on="car_id").drop("car_id")


def _outcomes(fleet: Fleet, promises: pl.DataFrame) -> pl.DataFrame:
    """How much of its resource each part was followed for, and whether it failed within it."""
    spells = (
        fleet.spells.filter(pl.col("car").is_in(promises["car"].unique().implode()))
        .select(
            "car",
            pl.col("component").cast(pl.String),
            "failed",
            began=day_of("began_at", fleet.cutoff),
            ended=day_of("ended_at", fleet.cutoff),
        )
        .filter(pl.col("ended") > promises["day"].min())
        .collect()
        .sort("ended", "car", "component")
        .with_row_index("spell")
        .with_columns(last=pl.col("ended"))
    )
    if is_dated_by_month(fleet):
        # Most resources are shorter than the half month at which such a failure is placed.
        shift = (uniforms(np.cumsum(spells["failed"].to_numpy()), 0) - 0.5) * DAYS_PER_MONTH
        spells = spells.with_columns(pl.col("last") + pl.col("failed") * pl.Series(shift))
    used = (pl.col("last") - pl.max_horizontal("began", "day")).clip(0) / pl.col("residual_days")
    return (
        promises.sort("day")
        .join_asof(
            spells,
            left_on="day",
            right_on="ended",
            by=["car", "component"],
            strategy="forward",
            allow_exact_matches=False,
            check_sortedness=False,
        )
        .drop_nulls("spell")
        .select(
            "component",
            "tenth",
            "spell",
            used=used.clip(0, 1),
            failed=pl.col("failed") & (used < 1),
        )
    )


def _scores(outcomes: pl.DataFrame) -> pl.DataFrame:
    """Each group's cumulative hazard over the resource, and what one independent failure adds."""
    keys = ("component", "tenth")
    outcomes = outcomes.with_columns(pl.col("tenth").cast(pl.Int64))
    counts = outcomes.group_by(keys).agg(
        parts=pl.len(),
        followed=(pl.col("failed") | (pl.col("used") == 1)).sum(),
        failures=pl.col("failed").sum(),
        whole=(pl.col("used") == 1).sum(),
    )
    # One failure may break the promises of several months, and is then one piece of evidence.
    steps = (
        outcomes.filter(pl.col("used") < 1)
        .join(counts.select(*keys, "whole"), on=keys)
        .with_columns(
            at_risk=pl.col("whole") + pl.col("used").rank("max", descending=True).over(keys)
        )
        .filter("failed")
        .sort(*keys, "spell", "used")
        .group_by(*keys, "spell", maintain_order=True)
        .agg(step=(1 / pl.col("at_risk")).sum())
        .group_by(keys)
        .agg(hazard=pl.col("step").sum(), unit=(pl.col("step") ** 2).sum() / pl.col("step").sum())
    )
    return counts.join(steps, on=keys, how="left").with_columns(
        pl.col("hazard").fill_null(0.0).round_sig_figs(9),
        pl.col("unit").fill_null(1.0).round_sig_figs(9),
    )
