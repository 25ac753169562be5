"""The stations, numbered, and the distances between them."""

from dataclasses import dataclass

import polars as pl

from estimators.arrays import Floats, Ints
from estimators.siting.distances import detour_distances, track_distances
from transforms.fleet import Fleet, LeftOutError

_ENDS = ("from_station_code", "to_station_code")


@dataclass(frozen=True)
class Track:
    stations: pl.DataFrame
    """In order of `station_code`: `station` (the row's number), `station_name`, coordinates and
    `candidate`. A station that only the links name is among them."""
    links: pl.DataFrame
    detour_factor: float

    @property
    def basis(self) -> str:
        return "great_circle" if self.links.is_empty() else "links"

    def distances_to(self, targets: Ints) -> Floats:
        """Where there are links they alone count: no track is invented for a station with none."""
        if self.links.is_empty():
            latitude, longitude = self.stations.select("latitude", "longitude").to_numpy().T
            return detour_distances(latitude, longitude, targets, self.detour_factor)
        codes, numbers = self.stations["station_code"], self.stations["station"]
        ends = self.links.select(pl.col(*_ENDS).replace_strict(codes, numbers)).to_numpy()
        return track_distances(len(codes), ends, self.links["length_km"].to_numpy(), targets)


def read_track(fleet: Fleet) -> Track:
    listed, links = (fleet.source_or_empty(name).collect() for name in ("stations", "links"))
    if links.is_empty() and listed.drop_nulls(["latitude", "longitude"]).is_empty():
        raise LeftOutError("needs files in inbox/links, or coordinates in inbox/stations")
    codes = pl.concat([listed["station_code"], *(links[end] for end in _ENDS)]).unique()
    stations = (
        codes.to_frame("station_code")
        .join(listed, on="station_code", how="left")
        .sort("station_code")
        .select(
            "station_code",
            "latitude",
            "longitude",
            "candidate",
            station_name="name",
            station=pl.int_range(pl.len()),
        )
    )
    return Track(stations, links, fleet.options.siting.detour_factor)
