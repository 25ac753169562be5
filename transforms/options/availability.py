"""Settings for states and time reserves."""

from typing import Annotated

from pydantic import Field

from transforms.options.base import Distinct, Section
from transforms.options.lives import FamilyName


class AvailabilityOptions(Section):
    max_missing_release_share: float = Field(
        default=0.25,
        ge=0,
        lt=1,
        description="Availability is null where a larger share of outages has no usable release.",
    )
    stay_reduction: float = Field(
        default=0.1,
        gt=0,
        lt=1,
        description="The share by which `availability_gains` shortens each state's stay.",
    )
    repair_time_families: Annotated[tuple[FamilyName, ...], Distinct] = Field(
        default=("exponential", "gamma", "lognormal", "weibull"),
        min_length=1,
        description="The laws fitted to repair times; also `rayleigh` and `truncated_normal`.",
    )
    reserves_days: Annotated[tuple[Annotated[float, Field(ge=0, le=3650)], ...], Distinct] = Field(
        default=(0.25, 1.0, 3.0, 7.0),
        description="The time reserves to compare with having none.",
    )
    target_availabilities: Annotated[tuple[Annotated[float, Field(gt=0, lt=1)], ...], Distinct] = (
        Field(
            default=(0.999, 0.9999),
            min_length=1,
            description="The availabilities of one component for which to find the least reserve.",
        )
    )
