"""The settings that transforms obey, a module for each subject."""

from typing import Self

from pydantic import model_validator

from transforms.options.availability import AvailabilityOptions
from transforms.options.capacity import CapacityOptions
from transforms.options.forecasts import ForecastsOptions
from transforms.options.history import HistoryOptions
from transforms.options.lives import LivesOptions
from transforms.options.plan import PlanOptions
from transforms.options.quality import QualityOptions
from transforms.options.reading import ReadingOptions
from transforms.options.resources import ResourcesOptions

__all__ = ["Options"]


# Pydantic lists the fields of the last base first, and the manual follows that order.
class Options(
    CapacityOptions,
    PlanOptions,
    ResourcesOptions,
    ForecastsOptions,
    AvailabilityOptions,
    QualityOptions,
    ReadingOptions,
    LivesOptions,
    HistoryOptions,
):
    """Every subject's settings, as top-level keys and tables of `wagonlife.toml`."""

    @model_validator(mode="after")
    def _measures_are_of_components(self) -> Self:
        for name, measure in self.measures.items():
            if measure.component not in self.components:
                raise ValueError(
                    f'measures.{name}.component: "{measure.component}" is not a component. '
                    f"Choose from {', '.join(self.components)}"
                )
        return self
