"""The network of repair points on a peak day: as it is, and with new points."""

from transforms.capacity.network.contracts import (
    CATCHMENTS,
    NETWORK_SCORE,
    REPAIR_POINTS,
    SITE_ASSIGNMENTS,
    SITE_GAINS,
    SITE_SUMMARY,
    SITE_TABLES,
    SITE_UNREACHABLE_STATIONS,
    SITES,
    UNREACHABLE_STATIONS,
)
from transforms.capacity.network.sites import SiteRequest, site_builder
from transforms.capacity.network.today import todays_network

__all__ = [
    "CATCHMENTS",
    "NETWORK_SCORE",
    "REPAIR_POINTS",
    "SITES",
    "SITE_ASSIGNMENTS",
    "SITE_GAINS",
    "SITE_SUMMARY",
    "SITE_TABLES",
    "SITE_UNREACHABLE_STATIONS",
    "UNREACHABLE_STATIONS",
    "SiteRequest",
    "site_builder",
    "todays_network",
]
