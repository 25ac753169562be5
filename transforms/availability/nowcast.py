"""The states of the last days, where the logs do not yet hold all their records.

An outage whose records are on their way looks like work, and one whose release is looks endless.
So the mix is read where the logs are settled, and the state model carries it on from there.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from estimators.arrays import Floats
from estimators.availability import SERVICEABLE, StateModel
from transforms.availability.ledger import Ledger, read_ledger
from transforms.fleet import Fleet
from transforms.reporting_delays import unsettled_days


@dataclass(frozen=True)
class Nowcast:
    cars: Floats
    """Those expected in each state at the cut-off: (cohorts, states)."""
    unlogged_days: Floats
    """The unserviceable car-days that the logs have yet to show: (cohorts, months)."""


def nowcast(fleet: Fleet, ledger: Ledger, model: StateModel) -> Nowcast:
    unlogged = np.zeros(ledger.days.shape[:2])
    days = min(unsettled_days(fleet), (fleet.cutoff - fleet.history_starts).days // 2)
    if days == 0:
        return Nowcast(ledger.today, unlogged)
    settled_at = fleet.cutoff - timedelta(days=days)
    settled = read_ledger(fleet, settled_at)
    # A cohort that has come since then is taken as the logs show it.
    known = settled.today.any(axis=-1, keepdims=True)
    start = np.where(known, settled.today, ledger.exposure + 1e-9)

    logged, months = ledger.days - settled.days, ledger.months
    month_of_day = pl.date_range(settled_at, fleet.cutoff, closed="left", eager=True)
    month = months.search_sorted(month_of_day.dt.month_start()).to_numpy()
    for index in np.unique(month):
        middle = float(np.flatnonzero(month == index).mean()) + 0.5
        share = model.forecast(start, middle)[:, ~SERVICEABLE].sum(axis=-1)
        shown = logged[:, index]
        unlogged[:, index] = share * shown.sum(axis=-1) - shown[:, ~SERVICEABLE].sum(axis=-1)
    cars = model.forecast(start, days) * ledger.today.sum(axis=-1, keepdims=True)
    return Nowcast(np.where(known, cars, ledger.today), unlogged * known)
