"""Renewal theory: how many times a position needs a new part."""

from estimators.renewal.aged_parts import renewals_from_age
from estimators.renewal.need import Need, need_for_spares
from estimators.renewal.new_parts import Renewals, generations, renewal_function, renewals
from estimators.renewal.relative_time import gamma_percent_life, resource_coefficient

__all__ = [
    "Need",
    "Renewals",
    "gamma_percent_life",
    "generations",
    "need_for_spares",
    "renewal_function",
    "renewals",
    "renewals_from_age",
    "resource_coefficient",
]
