"""Columns that several subjects share. A table's own columns stand beside its builder."""

from warehouse.contracts.table import Column

CAR_ID = Column("car_id", "string", "The car's number, as in the register.", references="dim_cars")
COHORT = Column(
    "cohort",
    "string",
    "`all` for the whole fleet, else the `cohort_by` values joined by ` / `.",
    references="dim_cohorts",
)
COMPONENT = Column(
    "component",
    "string",
    "A group of fault codes, as named in the settings.",
    references="dim_components",
)
CLOCK = Column("clock", "string", "What age is measured in: `days`, `service_days` or `km`.")
FAMILY = Column("family", "string", "The family of the life distribution.")
HORIZON_DAYS = Column("horizon_days", "int64", "How far ahead the forecast looks.", "days")
STATE = Column("state", "string", "One of the eleven life-cycle states.")
REPAIR_KIND = Column(
    "repair_kind",
    "string",
    "`maintenance`, `current_1`, `current_2`, `depot`, `overhaul` or `overhaul_extension`.",
)
STATION_CODE = Column("station_code", "string", "The station's code.", references="dim_stations")
DEPOT_CODE = Column("depot_code", "string", "The repair depot's code.", references="dim_depots")
PART_CODE = Column("part_code", "string", "The spare part's code.")
WRITTEN_AS = Column(
    "written_as",
    "string",
    "The key as the records spell it. Where keys differ only in case or trailing spaces, all but "
    "the first are published with ` (2)`, ` (3)` and so on, in every table.",
)
MONTH = Column("month", "date", "The first day of the calendar month.")
STATUS = Column("status", "string", "`ok`, or why the row's figures are null or not to be used.")
