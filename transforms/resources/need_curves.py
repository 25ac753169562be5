"""The need coefficient of a new part against time, for each component and cohort."""

import numpy as np
import polars as pl
from scipy import special

from estimators.arrays import Floats
from estimators.laws import LifeLaw
from estimators.renewal import generations, renewals, resource_coefficient
from transforms.builder import builds
from transforms.fleet import Fleet
from transforms.lives import FORECAST_LAWS, laws_by_family
from warehouse.contracts import Column, Table
from warehouse.contracts.columns import COHORT, COMPONENT

MEAN_LIVES = np.array([0.01, 0.02, 0.05, *np.arange(1, 21) / 10, 2.5, 3, 4, 5])
_GENERATIONS = ("first_generation", "second_generation", "third_generation")

NEED_CURVES = Table(
    "need_curves",
    "The failures of a new part and its successors by one time, with no planned repair.",
    key=("component", "cohort", "mean_lives"),
    columns=(
        COMPONENT,
        COHORT,
        Column("mean_lives", "float64", "The time as a multiple of the mean life.", "ratio"),
        Column(
            "gamma_percent_lives",
            "float64",
            "The time as a multiple of the γ-percent life.",
            "ratio",
        ),
        Column("time_days", "float64", "The time.", "days"),
        Column(
            "need_coefficient",
            "float64",
            "The renewal function, or under minimal repair the cumulative hazard.",
            "ratio",
        ),
        Column("need_variance", "float64", "The variance of the count."),
        *(
            Column(
                name,
                "float64",
                f"The chance that the {name.split('_')[0]} failure has come.",
                "share",
            )
            for name in _GENERATIONS
        ),
        Column(
            "resource_coefficient", "float64", "K_γ: the γ-percent life ÷ the mean life.", "ratio"
        ),
    ),
)


@builds(NEED_CURVES)
def need_curves(fleet: Fleet) -> pl.DataFrame:
    fitted = fleet.table(FORECAST_LAWS).filter(clock="days").collect()
    curves = [NEED_CURVES.empty()]
    for (component,), cohorts in fitted.group_by("component"):
        minimal = fleet.options.components[str(component)].on_failure == "minimal"
        for rows, laws in laws_by_family(cohorts):
            keys = cohorts.select("component", "cohort")[rows.repeat(MEAN_LIVES.size)]
            curves.append(
                keys.hstack(_curves(laws[:, None], minimal, fleet.options.life_probability))
            )
    return pl.concat(curves)


def _curves(laws: LifeLaw, minimal: bool, probability: float) -> pl.DataFrame:
    time = laws.mean() * MEAN_LIVES
    k_gamma = resource_coefficient(laws, probability)
    if minimal:
        mean = variance = -laws.log_survival(time)
        reached = special.gammainc(np.arange(1, 4)[:, None, None], mean)
    else:
        count = renewals(laws, time)
        mean, variance, reached = count.mean, count.variance, generations(laws, time)
    columns: dict[str, Floats] = {
        "mean_lives": MEAN_LIVES,
        "gamma_percent_lives": MEAN_LIVES / k_gamma,
        "time_days": time,
        "need_coefficient": mean,
        "need_variance": variance,
        **dict(zip(_GENERATIONS, reached, strict=True)),
        "resource_coefficient": k_gamma,
    }
    return pl.DataFrame(
        {name: np.broadcast_to(v, time.shape).ravel() for name, v in columns.items()}
    )
