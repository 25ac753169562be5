"""Repair capacity: the depots' crews, the safe haul, and the network of repair points."""

from transforms.builder import Builder
from transforms.capacity.crews import (
    crew_advice,
    crew_arrangements,
    crews_by_month,
    depot_load,
    reserve_brigade,
)
from transforms.capacity.haul_trend import haul_trend
from transforms.capacity.network import SITE_TABLES, SiteRequest, site_builder, todays_network
from transforms.capacity.safe_haul import safe_haul
from transforms.forecasts import hazard_tables
from transforms.lives import life_tables
from transforms.wear import wear_tables

__all__ = ["BUILDERS", "SITE_TABLES", "SITING_INPUTS", "SiteRequest", "site_builder"]

BUILDERS: tuple[Builder, ...] = (
    depot_load,
    crew_advice,
    crews_by_month,
    crew_arrangements,
    reserve_brigade,
    safe_haul,
    haul_trend,
    todays_network,
)
SITING_INPUTS: tuple[Builder, ...] = (
    life_tables,
    wear_tables,
    hazard_tables,
    depot_load,
    safe_haul,
)
"""What must be built before `site_builder` runs."""
