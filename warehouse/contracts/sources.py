"""The input sources: what a record of each holds once it has been read."""

from dataclasses import dataclass, replace

import polars as pl

from warehouse.contracts.columns import (
    CAR_ID,
    COMPONENT,
    DEPOT_CODE,
    PART_CODE,
    REPAIR_KIND,
    STATE,
    STATION_CODE,
)
from warehouse.contracts.table import Column, ColumnType


@dataclass(frozen=True)
class Source:
    """A kind of input. A column that is not nullable is required of every record."""

    name: str
    row: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    required: bool = False
    dated_by: str | None = None
    """The time whose `Precision` each record carries, in a column named `precision`."""
    keeps_other_columns: bool = False
    """Whether a file's further columns are kept too, as text."""
    stand_ins: tuple[tuple[str, str], ...] = ()
    """Required columns, each with an optional one that a record may have in its place."""

    @property
    def schema(self) -> pl.Schema:
        precision = [("precision", pl.String())] if self.dated_by else []
        return pl.Schema([*((column.name, column.dtype) for column in self.columns), *precision])

    @property
    def of_cars(self) -> bool:
        """Whether each record belongs to one car."""
        return "car_id" in self.key

    @property
    def of_events(self) -> bool:
        """Whether different records may share a key, as two work orders of one day do."""
        return RECORD_ID in self.columns


def _optional(name: str, type: ColumnType, meaning: str, unit: str | None = None) -> Column:
    return Column(name, type, meaning, unit, nullable=True)


_ODOMETER_KM = Column("odometer_km", "float64", "The car's total run so far.", "km")
RECORD_ID = _optional(
    "record_id",
    "string",
    "The record's lasting id in the system that exports it. A later record with this id corrects "
    "it, whatever else has changed.",
)
_RECORDED_AT = _optional("recorded_at", "timestamp", "When the record was entered in that system.")

CARS = Source(
    "cars",
    "A car of the fleet, whether or not it ever failed.",
    key=("car_id",),
    columns=(
        CAR_ID,
        _optional("built_on", "date", "When the car was built."),
        _optional("car_type", "string", "The kind of car: gondola, tank, hopper."),
        _optional("model", "string", "The design's number."),
        _optional("builder", "string", "The works that built the car."),
        _optional("observed_from", "date", "When the logs begin to cover this car."),
        _optional("retired_on", "date", "When the car left the fleet."),
        _optional("last_depot_repair_on", "date", "The latest depot repair."),
        _optional("last_overhaul_on", "date", "The latest overhaul."),
        _optional("next_planned_repair_on", "date", "When the next planned repair falls due."),
        _optional("planned_retirement_on", "date", "When the car is due to leave the fleet."),
        _optional("daily_km", "float64", "The mean run on a day in service.", "km/day"),
        _optional("planned_repair_km", "float64", "The run allowed between planned repairs.", "km"),
    ),
    required=True,
    dated_by="built_on",
    keeps_other_columns=True,
)

UNCOUPLINGS = Source(
    "uncouplings",
    "A car taken out of service for a fault or a planned repair.",
    key=("car_id", "uncoupled_at", "fault_code"),
    columns=(
        CAR_ID,
        Column("uncoupled_at", "timestamp", "When the car was declared unserviceable."),
        Column("fault_code", "string", "The fault's code; `0` where the record gives none."),
        _optional("fault_code_2", "string", "A second fault found with the first."),
        _optional("fault_code_3", "string", "A third fault found with the first."),
        STATION_CODE.optional(),
        _ODOMETER_KM.optional(),
        RECORD_ID,
        _RECORDED_AT,
    ),
    required=True,
    dated_by="uncoupled_at",
)

REPAIRS = Source(
    "repairs",
    "A repair of one car.",
    key=("car_id", "started_at", "repair_kind"),
    columns=(
        CAR_ID,
        REPAIR_KIND,
        Column("started_at", "timestamp", "When the work began."),
        _optional("released_at", "timestamp", "When the car went back into service."),
        DEPOT_CODE.optional(),
        _optional("labour_hours", "float64", "The work spent.", "person-hours"),
        _optional("cost", "float64", "What the repair cost.", "money"),
        RECORD_ID,
        _RECORDED_AT,
    ),
    dated_by="started_at",
)

CAR_STATES = Source(
    "states",
    "A car's stay in storage, idle, under supervised running or on trials.",
    key=("car_id", "started_at"),
    columns=(
        CAR_ID,
        replace(STATE, meaning="`storage`, `idle`, `supervised`, `initial` (trials) or `working`."),
        Column("started_at", "timestamp", "When the stay began."),
        _optional("ended_at", "timestamp", "When the stay ended."),
    ),
)

MILEAGE = Source(
    "mileage",
    "An odometer reading.",
    key=("car_id", "read_on"),
    columns=(
        CAR_ID,
        Column("read_on", "date", "When the odometer was read."),
        _ODOMETER_KM,
        _optional(
            "run_since_repair_km",
            "float64",
            "The run since the last planned repair. It may stand in for `odometer_km`.",
            "km",
        ),
    ),
    stand_ins=(("odometer_km", "run_since_repair_km"),),
)

MEASUREMENTS = Source(
    "measurements",
    "One reading of something that wears or grows toward a limit, at one position on a car.",
    key=("car_id", "measured_at", "measure", "position"),
    columns=(
        CAR_ID,
        Column("measured_at", "timestamp", "When the reading was taken."),
        Column("measure", "string", "What was measured, as `[measures]` names it."),
        Column("value", "float64", "The reading, in the unit of the measure's limit."),
        _optional("position", "string", "Where on the car; in a wide export, the column's header."),
        _ODOMETER_KM.optional(),
        _optional("run_since_repair_km", "float64", "The run since the last planned repair.", "km"),
    ),
)

PARTS = Source(
    "parts",
    "A spare part that a component's failures use.",
    key=("part_code", "component"),
    columns=(
        PART_CODE,
        COMPONENT,
        _optional("name", "string", "What the part is called."),
        _optional("quantity_per_failure", "float64", "Mean use by one failure; 1 if not given."),
        _optional("quantity_per_planned_repair", "float64", "Mean use by one; none if not given."),
        _optional("lead_time_days", "float64", "From order to delivery.", "days"),
        _optional("unit_cost", "float64", "The price of one.", "money"),
        _optional("stock_on_hand", "float64", "How many the whole fleet's stores hold."),
    ),
)

STATIONS = Source(
    "stations",
    "A station of the network.",
    key=("station_code",),
    columns=(
        STATION_CODE,
        _optional("name", "string", "What the station is called."),
        _optional("latitude", "float64", "North of the equator.", "degrees"),
        _optional("longitude", "float64", "East of Greenwich.", "degrees"),
        _optional("candidate", "bool", "Whether a new repair point could open here."),
    ),
)

LINKS = Source(
    "links",
    "Track between two neighbouring stations, usable both ways.",
    key=("from_station_code", "to_station_code"),
    columns=(
        Column("from_station_code", "string", "One end."),
        Column("to_station_code", "string", "The other end."),
        Column("length_km", "float64", "The length of the track.", "km"),
    ),
)

DEPOTS = Source(
    "depots",
    "A repair depot or repair point that is open today.",
    key=("depot_code",),
    columns=(
        DEPOT_CODE,
        _optional("name", "string", "What the depot is called."),
        STATION_CODE.optional(),
        _optional("crews", "int64", "How many cars it can work on at once."),
        _optional("yard_places", "int64", "How many more cars can wait."),
    ),
)

SOURCES: dict[str, Source] = {
    source.name: source
    for source in (
        CARS,
        UNCOUPLINGS,
        REPAIRS,
        CAR_STATES,
        MILEAGE,
        MEASUREMENTS,
        PARTS,
        STATIONS,
        LINKS,
        DEPOTS,
    )
}
