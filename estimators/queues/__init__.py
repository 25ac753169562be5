"""Repair shops as queues: how many crews, how to organise them, and whether arrivals are random."""

from estimators.queues.arrivals import Dispersion, GapFit, check_dispersion, fit_gaps
from estimators.queues.brigade import ReserveBrigade, excess_labour
from estimators.queues.paper import PaperQueue
from estimators.queues.shop import (
    Performance,
    Workload,
    mutual_help,
    separate_crews,
    with_reserve_crews,
)

__all__ = [
    "Dispersion",
    "GapFit",
    "PaperQueue",
    "Performance",
    "ReserveBrigade",
    "Workload",
    "check_dispersion",
    "excess_labour",
    "fit_gaps",
    "mutual_help",
    "separate_crews",
    "with_reserve_crews",
]
