"""Where a fleet's time goes: the life-cycle state model, and reserves of time."""

from estimators.availability.life_cycle import SERVICEABLE, STATES
from estimators.availability.rates import RateEstimate, estimate_rates
from estimators.availability.reserve import ReserveOutcome, least_reserve, with_time_reserve
from estimators.availability.reserve_curves import availability_curve, survival_curve
from estimators.availability.state_model import StateModel

__all__ = [
    "SERVICEABLE",
    "STATES",
    "RateEstimate",
    "ReserveOutcome",
    "StateModel",
    "availability_curve",
    "estimate_rates",
    "least_reserve",
    "survival_curve",
    "with_time_reserve",
]
