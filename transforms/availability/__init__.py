"""Where the fleet's time goes, what it will have next, and what slack or faster repairs buy."""

from transforms.availability.downtime import (
    DOWNTIME_BY_COMPONENT,
    DOWNTIME_BY_DEPOT,
    DOWNTIME_BY_REPAIR_KIND,
    NO_DEPOT,
    downtime,
)
from transforms.availability.observed import AVAILABILITY, AVAILABILITY_BY_MONTH
from transforms.availability.outlook import AVAILABILITY_FORECAST, STATE_FORECAST
from transforms.availability.repair_times import REPAIR_TIME_FITS, repair_lengths, repair_time_fits
from transforms.availability.reserve_curves import RESERVE_CURVES, reserve_curves
from transforms.availability.reserves import LEAST_RESERVE, TIME_RESERVES, time_reserves
from transforms.availability.state_tables import state_tables
from transforms.availability.states import (
    AVAILABILITY_GAINS,
    STATE_PROBABILITIES,
    TRANSITION_RATES,
)
from transforms.builder import Builder

__all__ = [
    "AVAILABILITY",
    "AVAILABILITY_BY_MONTH",
    "AVAILABILITY_FORECAST",
    "AVAILABILITY_GAINS",
    "BUILDERS",
    "DOWNTIME_BY_COMPONENT",
    "DOWNTIME_BY_DEPOT",
    "DOWNTIME_BY_REPAIR_KIND",
    "LEAST_RESERVE",
    "NO_DEPOT",
    "REPAIR_TIME_FITS",
    "RESERVE_CURVES",
    "STATE_FORECAST",
    "STATE_PROBABILITIES",
    "TIME_RESERVES",
    "TRANSITION_RATES",
    "state_tables",
]

BUILDERS: tuple[Builder, ...] = (
    state_tables,
    downtime,
    repair_lengths,
    repair_time_fits,
    time_reserves,
    reserve_curves,
)
