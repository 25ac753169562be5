"""An invented railway: stations, the track between them, and depots."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

from wagonlife.demo.calendar import Floats, Integers

_GRID = (12, 25)
_LATITUDES = (48.0, 56.0)
_LONGITUDES = (58.0, 86.0)
_EARTH_RADIUS_KM = 6371.0
_CANDIDATES = 30
_CROWDED_WAIT_FACTOR = 2.5
_CROWDED_LOAD_PER_CREW = 1.15

_NAME_PARTS = (
    ("Al", "Bel", "Dor", "Esk", "Gal", "Ist", "Kor", "Lun", "Mar", "Nev", "Ost", "Sar", "Tul"),
    ("a", "e", "i", "o"),
    ("brin", "dask", "lvet", "mbor", "nvik", "rsed", "stal", "vrun"),
)  # fmt: skip


@dataclass(frozen=True)
class Network:
    stations: pl.DataFrame
    links: pl.DataFrame
    traffic_share: Floats
    """By station: the share of all uncouplings made there."""
    nearest_depot: Integers
    """By station: the depot that repairs its cars."""
    depot_station: Integers
    wait_factor: Floats
    """By depot: how much longer than usual cars wait there."""
    load_per_crew: Floats
    """By depot: how busy its crews are meant to be."""

    @property
    def depot_codes(self) -> pl.Series:
        return pl.Series([f"D{number + 1:02}" for number in range(len(self.depot_station))])

    def depots(self, cars_in_work: Floats) -> pl.DataFrame:
        """The `depots` source, staffed for the mean number of cars in work at each."""
        needed = cars_in_work / self.load_per_crew
        crews = np.where(self.load_per_crew > 1, np.floor(needed), np.ceil(needed)).clip(min=1)
        sites = self.stations[self.depot_station]
        return pl.DataFrame(
            {
                "depot_code": self.depot_codes,
                "name": sites["name"] + " depot",
                "station_code": sites["station_code"],
                "crews": crews.astype(np.int64),
                "yard_places": (2 + 2 * crews).astype(np.int64),
            }
        )


def draw_network(rng: np.random.Generator, cars: int) -> Network:
    latitude, longitude = _scatter(rng)
    count = len(latitude)
    track_km = _lay_track(rng, _great_circle_km(latitude, longitude))
    haul_km = shortest_path(track_km, directed=False)
    lines_met = np.count_nonzero(track_km + track_km.T, axis=0)
    traffic = lines_met**2 * rng.lognormal(0, 0.9, count)

    depots = int(np.clip(np.sqrt(cars) / 9, 3, 60))
    sites = _spread_out(haul_km, traffic, depots + _CANDIDATES)
    depot_station = np.sort(sites[:depots])
    nearest_depot = haul_km[:, depot_station].argmin(axis=1)
    busiest_first = np.argsort(-np.bincount(nearest_depot, traffic))
    crowded = np.isin(np.arange(depots), busiest_first[: 1 if depots < 10 else 2])

    codes = _station_codes(count)
    names = ["".join(parts) for parts in product(*_NAME_PARTS)]
    origin, end = np.nonzero(track_km)
    return Network(
        stations=pl.DataFrame(
            {
                "station_code": codes,
                "name": rng.choice(names, count, replace=False),
                "latitude": latitude,
                "longitude": longitude,
                "candidate": np.isin(np.arange(count), sites[depots:]),
            }
        ),
        links=pl.DataFrame(
            {
                "from_station_code": codes.gather(origin),
                "to_station_code": codes.gather(end),
                "length_km": track_km[origin, end],
            }
        ),
        traffic_share=traffic / traffic.sum(),
        nearest_depot=nearest_depot,
        depot_station=depot_station,
        wait_factor=np.where(crowded, _CROWDED_WAIT_FACTOR, rng.uniform(0.7, 1.2, depots)),
        load_per_crew=np.where(crowded, _CROWDED_LOAD_PER_CREW, rng.uniform(0.55, 0.8, depots)),
    )


def _scatter(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One station somewhere in each cell of a grid, so that no two crowd each other."""
    cell = np.indices(_GRID).reshape(2, -1)
    north, east = (cell + rng.uniform(0.08, 0.92, cell.shape)) / np.array(_GRID)[:, None]
    return (
        np.interp(north, (0, 1), _LATITUDES).round(4),
        np.interp(east, (0, 1), _LONGITUDES).round(4),
    )


def _great_circle_km(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(latitude), np.radians(longitude)
    points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    chord = np.linalg.norm(points[:, :, None] - points[:, None, :], axis=0)
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(chord / 2))


def _lay_track(rng: np.random.Generator, direct_km: Floats) -> Floats:
    """Track lengths above the diagonal: the shortest tree, then a chord across each long detour."""
    winding_km = np.triu(direct_km * rng.uniform(1.05, 1.3, direct_km.shape)).round(1)
    track_km: Floats = minimum_spanning_tree(winding_km).toarray()
    haul_km = shortest_path(track_km, directed=False)
    neighbours = np.argwhere((winding_km > 0) & (direct_km < 110))
    for a, b in neighbours[np.argsort(direct_km[tuple(neighbours.T)])]:
        if haul_km[a, b] > 6 * direct_km[a, b]:
            track_km[a, b] = winding_km[a, b]
            by_chord = haul_km[:, [a]] + track_km[a, b] + haul_km[[b], :]
            haul_km = np.minimum(haul_km, np.minimum(by_chord, by_chord.T))
    return track_km


def _spread_out(haul_km: Floats, traffic: Floats, count: int) -> Integers:
    """Stations that are busy and far from those chosen before them."""
    chosen = [traffic.argmax()]
    while len(chosen) < count:
        chosen.append((np.sqrt(traffic) * haul_km[chosen].min(axis=0)).argmax())
    return np.array(chosen)


def _station_codes(count: int) -> pl.Series:
    """Five digits and the 1520 mm railways' check digit, a weighted sum modulo 11."""
    serial = 70_000 + 30 * np.arange(count)
    digits = serial[:, None] // 10 ** np.arange(4, -1, -1) % 10
    first_try, second_try = digits @ np.arange(1, 6) % 11, digits @ np.arange(3, 8) % 11
    check = np.where(first_try < 10, first_try, second_try % 10)
    return pl.Series(serial * 10 + check).cast(pl.String)
