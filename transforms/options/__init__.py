"""The settings that transforms obey, a module for each subject."""

from transforms.options.availability import AvailabilityOptions
from transforms.options.capacity import CapacityOptions
from transforms.options.forecasts import ForecastsOptions
from transforms.options.history import HistoryOptions
from transforms.options.lives import LivesOptions
from transforms.options.quality import QualityOptions
from transforms.options.reading import ReadingOptions
from transforms.options.resources import ResourcesOptions

__all__ = ["Options"]


# Pydantic lists the fields of the last base first, and the manual follows that order.
class Options(
    CapacityOptions,
    ResourcesOptions,
    ForecastsOptions,
    AvailabilityOptions,
    QualityOptions,
    ReadingOptions,
    LivesOptions,
    HistoryOptions,
):
    """Every subject's settings, as top-level keys and tables of `wagonlife.toml`."""
