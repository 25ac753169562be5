"""The cars that each station can expect on the network's peak day."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from transforms.capacity.crews.load import SIGNIFICANCE
from transforms.capacity.window import recent_window
from transforms.fleet import Fleet


@dataclass(frozen=True)
class PeakDay:
    stations: pl.DataFrame
    """`station_code` and `peak_day_cars`, for the stations that uncouplings name."""
    dispersion: float


def find_peak_day(fleet: Fleet) -> PeakDay:
    """A high quantile of the daily totals, shared out as the whole window's uncouplings were.

    Uncouplings with no station count toward the total, so they are spread over those that have one.
    """
    window = recent_window(fleet)
    counts = window.uncouplings_by_day
    totals = np.bincount(counts["day"], counts["cars"], minlength=window.days)
    peak = np.quantile(totals, fleet.options.siting.peak_quantile, method="inverted_cdf")
    placed = counts.drop_nulls("station_code")
    stations = placed.group_by("station_code", maintain_order=True).agg(pl.col("cars").sum())
    cars = pl.col("cars")
    return PeakDay(
        stations.select("station_code", peak_day_cars=max(peak, 1.0) * cars / cars.sum()),
        _dispersion(placed),
    )


def _dispersion(counts: pl.DataFrame) -> float:
    """Pearson's statistic of the table of stations by days, per degree of freedom.

    It is 1 where cars come singly, and is taken as 1 unless they clearly do not.
    """
    cars = pl.col("cars").cast(pl.Float64)
    margins = cars.sum().over("station_code") * cars.sum().over("day")
    cells = counts.select(cars**2 / margins).to_series().to_numpy()
    statistic = int(counts["cars"].sum()) * (float(cells.sum()) - 1)
    freedom = (counts["station_code"].n_unique() - 1) * (counts["day"].n_unique() - 1)
    is_clear = (
        freedom > 0 and statistic > freedom and special.chdtrc(freedom, statistic) < SIGNIFICANCE
    )
    return statistic / freedom if is_clear else 1.0
