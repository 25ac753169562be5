"""How likely a car is to stay in the fleet."""

from estimators.forecasting.staying import StayingCurve
from transforms.forecasts.roster import Roster


def retirement_curve(roster: Roster) -> StayingCurve:
    """By the car's age, from the retirements in the register."""
    built = roster.days("built_day")
    return StayingCurve.fit(
        roster.days("first_day") - built,
        roster.days("last_day") - built,
        ~roster.cars["in_fleet"].to_numpy(),
    )
