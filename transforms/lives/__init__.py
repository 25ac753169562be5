"""Life distributions: the fits, the laws that forecasts use, their curves, and outlying cohorts."""

from transforms.builder import Builder
from transforms.lives.curves import FAILURE_RANKS, LIFE_CURVES
from transforms.lives.fit_columns import CLOCK_UNITS, limits, with_limits
from transforms.lives.forecast_laws import BASIS, FORECAST_LAWS
from transforms.lives.laws import error_components, laws_by_family
from transforms.lives.life_fits import LIFE_FITS
from transforms.lives.outliers import COHORT_OUTLIERS, cohort_outliers
from transforms.lives.spell_ages import is_dated_by_month
from transforms.lives.tables import life_tables

__all__ = [
    "BASIS",
    "BUILDERS",
    "CLOCK_UNITS",
    "COHORT_OUTLIERS",
    "FAILURE_RANKS",
    "FORECAST_LAWS",
    "LIFE_CURVES",
    "LIFE_FITS",
    "error_components",
    "is_dated_by_month",
    "laws_by_family",
    "life_tables",
    "limits",
    "with_limits",
]

BUILDERS: tuple[Builder, ...] = (life_tables, cohort_outliers)
