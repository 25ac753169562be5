"""The dimensions of the star: a row for each car, component, cohort, depot and station.

They are built from the records and the settings, so that checking the other tables against them
can find a fault.
"""

from transforms.builder import Builder
from transforms.dimensions.cars import DIM_CARS, DIM_COHORTS, dim_cars, dim_cohorts
from transforms.dimensions.components import DIM_COMPONENTS, dim_components
from transforms.dimensions.places import DIM_DEPOTS, DIM_STATIONS, dim_depots, dim_stations

__all__ = [
    "BUILDERS",
    "DIM_CARS",
    "DIM_COHORTS",
    "DIM_COMPONENTS",
    "DIM_DEPOTS",
    "DIM_STATIONS",
    "PLACE_BUILDERS",
]

PLACE_BUILDERS: tuple[Builder, ...] = (dim_depots, dim_stations)
BUILDERS: tuple[Builder, ...] = (dim_cars, dim_cohorts, dim_components, *PLACE_BUILDERS)
