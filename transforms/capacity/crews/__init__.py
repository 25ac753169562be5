"""Each depot as a queue: its load, the crews that it needs, and how to organise them."""

from transforms.capacity.crews.advice import CREW_OPTIONS, CREW_RECOMMENDATIONS, crew_advice
from transforms.capacity.crews.arrangements import CREW_ARRANGEMENTS, crew_arrangements
from transforms.capacity.crews.brigade import RESERVE_BRIGADE, reserve_brigade
from transforms.capacity.crews.load import DEPOT_LOAD, depot_load
from transforms.capacity.crews.months import crews_by_month

__all__ = [
    "CREW_ARRANGEMENTS",
    "CREW_OPTIONS",
    "CREW_RECOMMENDATIONS",
    "DEPOT_LOAD",
    "RESERVE_BRIGADE",
    "crew_advice",
    "crew_arrangements",
    "crews_by_month",
    "depot_load",
    "reserve_brigade",
]
