"""Settings for the life fits."""

from typing import Annotated

from pydantic import AfterValidator, Field

from transforms.options.base import Distinct, Section


def _known_family(name: str) -> str:
    # Imported late: commands that only read the settings need not load SciPy.
    from estimators.laws import family_named

    return family_named(name).name


FamilyName = Annotated[str, AfterValidator(_known_family)]


class FittingOptions(Section):
    min_failures: int = Field(
        default=5,
        ge=1,
        description="With fewer failures a cohort is forecast by the fleet's fit, and a whole "
        "fleet by a constant rate.",
    )
    own_fit_failures: int = Field(
        default=50,
        ge=1,
        description="With fewer failures a cohort's forecast law is shrunk toward the fleet's.",
    )
    bootstrap_spells: int = Field(
        default=10_000_000,
        ge=0,
        description="The most spells that one run may simulate for Kolmogorov p-values. Fits "
        "beyond it get none, and 0 turns the test off.",
    )
    false_discovery_rate: float = Field(
        default=0.05,
        gt=0,
        lt=1,
        description="The share of the cohorts flagged as outliers that may be flagged by chance.",
    )
    compare_by: Annotated[tuple[str, ...], Distinct] = Field(
        default=("model", "builder"),
        description="The register's columns whose values are compared for outliers, beside the "
        "depot of the last repair. The others are compared within the values of the first.",
    )


class LivesOptions(Section):
    families: Annotated[tuple[FamilyName, ...], Distinct] = Field(
        default=("weibull", "gamma"),
        min_length=1,
        description="The life distributions to fit: `weibull`, `gamma`, `exponential`, `rayleigh`, "
        "`lognormal`, `truncated_normal`. The one with the least AIC is selected.",
    )
    fitting: FittingOptions = Field(
        default=FittingOptions(), description="Small cohorts, checks of fit and outliers."
    )
