"""Models, builders and depots whose parts fail more than the rest of the fleet's."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import polars as pl

from estimators.arrays import Ints
from estimators.diagnostics import false_discovery_rates, hazard_ratios
from estimators.diagnostics.age_bands import AgeBands
from transforms.builder import LeftOutError, builds
from transforms.fleet import Fleet
from transforms.lives.fit_columns import with_limits
from transforms.lives.scorecard import DEPOT_SCORECARD, depot_scorecard
from transforms.lives.spell_ages import is_dated_by_month, spell_ages
from transforms.threads import each_in_threads
from transforms.totals import ALL
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COMPONENT

_DEPOT = "last_depot"
# Only the commonest models are told apart when builders and depots are compared within models.
_MOST_STRATA = 20

COHORT_OUTLIERS = Table(
    "cohort_outliers",
    "One component in one model, builder or depot, compared with the others at like ages, "
    "and for a builder or depot, within like models. Where `depot_scorecard` judges the depots, "
    "their rows repeat its figures.",
    key=("component", "factor", "class"),
    columns=(
        COMPONENT,
        Column(
            "factor",
            "string",
            "A column of the register, or `last_depot`: that of the car's last planned repair or, "
            "where those cannot be compared, of the part's last repair of any kind.",
        ),
        Column("class", "string", "The model, builder or depot."),
        Column("failures", "int64", "Its failures, those at unknown ages included."),
        Column("exposure_days", "float64", "Its parts' time at risk.", "days"),
        figure(
            "expected_failures",
            "The failures that the fleet's rates at its ages would give.",
            "failures",
        ),
        *with_limits(
            "hazard_ratio", "Its failure rate ÷ the others', by Mantel and Haenszel.", "ratio"
        ),
        figure("p_value", "The chance of so many failures if its rate were the others'.", "share"),
        figure("q_value", "The least false discovery rate that flags it.", "share"),
        Column("outlier", "bool", "Whether it fails significantly more than the others."),
    ),
)


@builds(COHORT_OUTLIERS, DEPOT_SCORECARD)
def cohort_outliers(fleet: Fleet) -> dict[Table, pl.DataFrame | LeftOutError]:
    by_month = is_dated_by_month(fleet)
    scorecard = depot_scorecard(fleet, by_month)
    depots = scorecard.filter(pl.col("component") != ALL, status="ok").select(
        pl.exclude("ratio", "ratio_lower", "ratio_upper"),
        pl.col("ratio", "ratio_lower", "ratio_upper").name.prefix("hazard_"),
        pl.col("depot_code").alias("class"),
        factor=pl.lit(_DEPOT),
    )
    others = _by_mantel_haenszel(fleet, by_month, with_depots=depots.is_empty())
    return {
        COHORT_OUTLIERS: pl.concat(COHORT_OUTLIERS.conform(rows) for rows in (others, depots)),
        DEPOT_SCORECARD: scorecard
        if scorecard.height
        else LeftOutError("needs a depot_code on recent repairs in inbox/repairs"),
    }


def _by_mantel_haenszel(fleet: Fleet, by_month: bool, with_depots: bool) -> pl.DataFrame:
    register = fleet.cars.collect_schema()
    factors = [name for name in fleet.options.fitting.compare_by if name in register]
    cars = fleet.cars.select(pl.col("car").alias("_car"), *factors).collect()
    by_car = {factor: _levels_by_car(cars["_car"], cars[factor]) for factor in factors}
    by_component = each_in_threads(
        lambda component: list(_comparisons(fleet, component, by_month, by_car, with_depots)),
        sorted(fleet.options.components),
    )
    frames = list(chain.from_iterable(by_component))
    if not frames:
        return COHORT_OUTLIERS.empty()
    rows = pl.concat(frames)
    q_value = false_discovery_rates(rows["p_value"].to_numpy())
    flagged = q_value <= fleet.options.fitting.false_discovery_rate
    return rows.with_columns(q_value=q_value, outlier=flagged)


def _comparisons(
    fleet: Fleet,
    component: str,
    by_month: bool,
    by_car: dict[str, tuple[pl.Series, Ints]],
    with_depots: bool,
) -> Iterator[pl.DataFrame]:
    # A failure dated by its month counts at the month's middle.
    time = pl.mean_horizontal("failed_after", "time")
    spells = (
        spell_ages(fleet, component, "days", by_month)
        .filter(~pl.col("same_month"))
        .select("car", "entry", time, "exposure", "failed", *["last_depot_code"] * with_depots)
        .collect()
    )
    if not spells["failed"].any():
        return
    car = spells["car"].to_numpy().astype(np.int64)
    bands = AgeBands(*(column.to_numpy() for column in spells[:, 1:5]))
    dispersion = bands.dispersion(car)

    def compared(factor: str, levels: pl.Series, level: Ints, stratum: Ints) -> pl.DataFrame:
        # Spells with no level are tallied last, and left out.
        count, strata = len(levels) + 1, int(stratum.max()) + 1
        tallies = bands.tally(level * strata + stratum, count * strata)
        failures, exposure = (part.reshape(count, -1)[:-1] for part in tallies)
        telling = failures.any(axis=0)
        ratios = hazard_ratios(failures[:, telling], exposure[:, telling], dispersion)
        columns = {
            "class": levels,
            "failures": failures.sum(axis=1),
            "exposure_days": exposure.sum(axis=1),
            "expected_failures": ratios.expected,
            "hazard_ratio": ratios.ratio,
            "hazard_ratio_lower": ratios.lower,
            "hazard_ratio_upper": ratios.upper,
            "p_value": ratios.p_value,
        }
        rows = pl.DataFrame(columns).filter(pl.col("p_value").is_not_nan())
        return rows.with_columns(component=pl.lit(component), factor=pl.lit(factor))

    # The first factor is held level for the rest, lest a builder be blamed for a poor model.
    stratum = np.zeros_like(car)
    for position, (factor, (levels, level_of_car)) in enumerate(by_car.items()):
        yield compared(factor, levels, level_of_car[car], stratum)
        if position == 0:
            rank = np.argsort(np.argsort(-np.bincount(level_of_car), kind="stable"))
            stratum = np.minimum(rank, _MOST_STRATA)[level_of_car][car]
    if with_depots:
        yield compared(_DEPOT, *_levels(spells["last_depot_code"]), stratum)


def _levels(values: pl.Series) -> tuple[pl.Series, Ints]:
    """The distinct values in order, and each row's position among them; nulls come after all."""
    values = values.cast(pl.String)
    levels = values.unique().drop_nulls().sort()
    position = values.cast(pl.Enum(levels)).to_physical().cast(pl.Int64).fill_null(len(levels))
    return levels, position.to_numpy()


def _levels_by_car(car: pl.Series, values: pl.Series) -> tuple[pl.Series, Ints]:
    levels, position = _levels(values)
    rank = car.to_numpy()
    by_rank = np.full(int(rank.max(initial=0)) + 1, len(levels))
    by_rank[rank] = position
    return levels, by_rank
