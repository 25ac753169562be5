"""The dimensions of depots and stations: those listed, and those that only other records name."""

from collections.abc import Iterable

import polars as pl

from transforms.availability import NO_DEPOT
from transforms.builder import builds
from transforms.dimensions.keys import with_distinct_keys
from transforms.fleet import Fleet
from warehouse.contracts import SOURCES, Column, Table
from warehouse.contracts.columns import WRITTEN_AS

_LABEL = Column("label", "string", "The code and the name together, for axes and slicers.")

DIM_DEPOTS = Table(
    name="dim_depots",
    row=f"A depot that is listed or that a repair names, or `{NO_DEPOT}` for repairs naming none.",
    key=("depot_code",),
    columns=(
        *SOURCES["depots"].columns,
        _LABEL,
        Column("listed", "bool", "Whether the list of depots has it."),
        WRITTEN_AS,
    ),
)

DIM_STATIONS = Table(
    name="dim_stations",
    row="A station that is listed, or that a link, a depot or an uncoupling names.",
    key=("station_code",),
    columns=(
        *SOURCES["stations"].columns,
        _LABEL,
        Column("listed", "bool", "Whether the list of stations has it."),
        WRITTEN_AS,
    ),
)


@builds(DIM_DEPOTS)
def dim_depots(fleet: Fleet) -> pl.DataFrame:
    named = [_codes(fleet, "repairs", "depot_code"), pl.LazyFrame({"code": [NO_DEPOT]})]
    return _places(fleet, "depots", named)


@builds(DIM_STATIONS)
def dim_stations(fleet: Fleet) -> pl.DataFrame:
    named = [
        _codes(fleet, "links", "from_station_code"),
        _codes(fleet, "links", "to_station_code"),
        _codes(fleet, "depots", "station_code"),
        _codes(fleet, "uncouplings", "station_code"),
    ]
    return _places(fleet, "stations", named)


def _places(fleet: Fleet, source: str, named: Iterable[pl.LazyFrame]) -> pl.DataFrame:
    (key,) = SOURCES[source].key
    codes = pl.concat([_codes(fleet, source, key), *named]).unique().collect(engine="streaming")
    listed = fleet.source_or_empty(source).with_columns(listed=True)
    places = codes.lazy().rename({"code": key}).join(listed, on=key, how="left")
    return with_distinct_keys(places, key).with_columns(
        pl.col("listed").fill_null(False),
        label=pl.concat_str(key, "name", separator=" ", ignore_nulls=True),
    )


def _codes(fleet: Fleet, source: str, column: str) -> pl.LazyFrame:
    return fleet.source_or_empty(source).select(code=column).unique().drop_nulls()
