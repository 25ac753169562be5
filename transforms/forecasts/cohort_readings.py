"""What the hazard says of each cohort: whether its parts wear, and how short its resources run."""

from dataclasses import replace

import numpy as np
import polars as pl

from estimators.arrays import Bools, Floats
from estimators.hazard.baseline import node_of
from transforms.forecasts.outlook import Outlook
from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import COHORT, COMPONENT
from warehouse.contracts.vocabulary import WHOLE_FLEET

HAZARD_MODEL = "hazard_model"
"""The `basis` of a figure that the plain law did not give."""

_WEAKEST_SHARE = 0.1
_REFITTED = ("refitted_shape", "refitted_scale")
# Wear is judged from a fifth of an old part's age, and must show by this many standard errors.
_YOUNG_SHARE, _BEYOND_CHANCE = 0.2, 2.5

COHORT_HAZARDS = Table(
    name="cohort_hazards",
    row="A component of a cohort with cars in the fleet.",
    key=("component", "cohort"),
    columns=(
        COMPONENT,
        COHORT,
        Column("is_plain", "bool", "Whether the hazard model is the plain life law."),
        Column("wears", "bool", "Whether most of its parts' hazards clearly rise with age."),
        Column("has_own_shape", "bool", "Whether the refitted model gives it one."),
        figure("refitted_shape", "Where the model is one Weibull law, but not the plain one."),
        figure("refitted_scale", "That law's scale.", "days"),
        figure("weak_days", "The resource that nine parts in ten exceed.", "days"),
        figure("weak_age_days", "The age of the part that has it, if known.", "days"),
    ),
    published=False,
)


def read_cohorts(outlook: Outlook, residual_days: pl.Series, age_days: Floats) -> pl.DataFrame:
    options, present = outlook.fleet.options, outlook.steps.present
    parts = present.cars.select("cohort").with_columns(
        wears=_wears(outlook)[outlook.parts.own_curve],
        days=residual_days,
        part=pl.int_range(pl.len()),
    )
    figures = {"wears": pl.col("wears").mean() > 0.5}
    if outlook.hazard.fit.is_one_weibull_law:
        parts = parts.hstack(_weibull_laws(outlook))
        figures |= {name: pl.col(name).median() for name in _REFITTED}
    set_age = options.safe_haul.age_days
    if options.components[outlook.hazard.name].safety_critical:
        rank = (
            ((pl.len() - 1) * (_WEAKEST_SHARE if set_age is None else 0.5)).round().cast(pl.Int64)
        )
        figures["part"] = pl.col("part").sort_by("days", "part").get(rank)
    by_cohort = parts.group_by("cohort").agg(**figures).cast({"cohort": pl.String})
    rows = pl.concat([by_cohort, parts.select(cohort=pl.lit(WHOLE_FLEET), **figures)])
    shaped = pl.Series(present.cohorts).filter(pl.Series(outlook.model.curve_of_cohort > 0))
    days, age = np.full((2, rows.height), np.nan)
    if "part" in figures:
        part = rows["part"].to_numpy()
        days, age = residual_days.to_numpy()[part], age_days[part]
        if set_age is not None:
            age, typical = np.full(part.size, float(set_age)), outlook.first_failure(part)
            typical = replace(typical, parts=typical.parts.renewed().at_age(age))
            days = typical.days_to(-np.log(options.residual_probability))
    rows = rows.with_columns(
        *(pl.lit(None).alias(name) for name in _REFITTED if name not in figures),
        component=pl.lit(outlook.hazard.name),
        has_own_shape=pl.col("cohort").is_in(shaped.implode()) & (not outlook.model.is_plain),
        is_plain=outlook.model.is_plain,
        weak_days=days,
        weak_age_days=age,
    )
    return COHORT_HAZARDS.conform(rows)


def _weibull_laws(outlook: Outlook) -> pl.DataFrame:
    """Each part's law, from its curve's height and slope at one age."""
    age = np.full(len(outlook.parts), outlook.hazard.old_age_days / 2)
    cumulative, hazard = outlook.model.baseline.cumulative_and_hazard(outlook.parts.own_curve, age)
    shape = age * hazard / cumulative
    scale = age * (cumulative * outlook.parts.relative_risk) ** (-1 / shape)
    return pl.DataFrame([shape, scale], _REFITTED, orient="col")


def _wears(outlook: Outlook) -> Bools:
    """For each curve of the baseline."""
    baseline = outlook.model.baseline
    curve = np.arange(baseline.source.size)
    old = np.full(curve.size, outlook.hazard.old_age_days)
    young = np.maximum(baseline.safest_age(curve, old), _YOUNG_SHARE * old)
    rise = baseline.log_hazard[curve, node_of(old)] - baseline.log_hazard[curve, node_of(young)]
    moves = baseline.error_directions(curve, old) - baseline.error_directions(curve, young)
    return np.asarray(rise > _BEYOND_CHANCE * np.linalg.norm(moves, axis=0) + 1e-9)
