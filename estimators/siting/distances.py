"""Kilometres from every station to a few of them. Shape: (stations, targets); inf is no route."""

import numpy as np
import scipy

from estimators.arrays import Floats, Ints
from estimators.errors import InvalidInputError
from estimators.ranges import require_at_least

EARTH_RADIUS_KM = 6371.0088


def track_distances(stations: int, ends: Ints, km: Floats, targets: Ints) -> Floats:
    """Shortest paths over two-way links. `ends` has one row of two station numbers per link."""
    if not np.all(np.isfinite(km) & (km >= 0)):
        raise InvalidInputError("A link's length is negative or missing. Give 0 km or more.")
    if not len(targets):
        return np.empty((stations, 0))
    # A sparse matrix would add parallel links up, so only the shortest of each pair goes in.
    order = np.argsort(km, kind="stable")
    pairs, first = np.unique(np.sort(ends[order], axis=1), axis=0, return_index=True)
    graph = scipy.sparse.csr_array((km[order][first], pairs.T), shape=(stations, stations))
    distances: Floats = scipy.sparse.csgraph.dijkstra(graph, directed=False, indices=targets)
    return distances.T


def great_circle_km(latitude: Floats, longitude: Floats, start: Ints, end: Ints) -> Floats:
    """The haversine distance between numbered stations, NaN where a coordinate is NaN."""
    north, east = np.radians(latitude), np.radians(longitude)
    haversine = (
        np.sin((north[end] - north[start]) / 2) ** 2
        + np.cos(north[start]) * np.cos(north[end]) * np.sin((east[end] - east[start]) / 2) ** 2
    )
    km: Floats = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    return km


def detour_distances(latitude: Floats, longitude: Floats, targets: Ints, detour: float) -> Floats:
    """Great circles times a detour factor. A station without coordinates reaches only itself."""
    require_at_least(1, detour_factor=detour)
    stations = np.arange(len(latitude))[:, None]
    km = detour * great_circle_km(latitude, longitude, stations, targets[None, :])
    return np.where(stations == targets, 0.0, np.where(np.isnan(km), np.inf, km))
