"""Whether the register seems to hold only cars that failed.

Cars that never failed are most of the evidence. Without them every life comes out too short.
"""

import polars as pl

from transforms.fleet import Fleet
from transforms.history.times import days_between
from transforms.quality.loading import account

# Where so many cars should have been spared, chance spares none less than once in a hundred.
_TELLING_CARS = 4.6


def lacks_unfailed_cars(fleet: Fleet) -> bool:
    cars = account(fleet, "counts").filter(source="cars").collect().row(0, named=True)
    if cars["derived"] > cars["loaded"] / 2:
        return True
    uncouplings = fleet.source("uncouplings").group_by("car").len("uncouplings")
    observed = (
        fleet.cars.select("car", days=days_between("observed_from", "observed_until"))
        .join(uncouplings, on="car", how="left")
        .collect(engine="streaming")
    )
    if observed["uncouplings"].has_nulls():
        return False
    rate = pl.col("uncouplings").sum() / pl.col("days").sum()
    expected_spared: float = observed.select((-rate * pl.col("days")).exp().sum()).item()
    return expected_spared >= _TELLING_CARS
