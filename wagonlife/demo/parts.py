"""The spare parts, with stores sized to the fleet."""

from collections.abc import Mapping

import polars as pl

from wagonlife.demo.calendar import DAYS_PER_YEAR

# `cover` is the stock as a multiple of the mean demand over the lead time: under 1, it runs short.
_COLUMNS = (
    "part_code", "component", "name", "quantity_per_failure", "lead_time_days", "unit_cost", "cover"
)  # fmt: skip
_PARTS = (
    ("AX-01", "axle_box", "Cassette bearing", 2.0, 75.0, 210.0, 0.7),
    ("AX-02", "axle_box", "Seal kit", 1.0, 20.0, 14.0, 3.0),
    ("BD-01", "body", "Hatch lock", 0.8, 15.0, 22.0, 2.5),
    ("BD-02", "body", "Hatch cover", 0.3, 40.0, 130.0, 1.9),
    ("BG-01", "bogie", "Spring set", 0.6, 30.0, 48.0, 2.2),
    ("BG-02", "bogie", "Friction wedge", 1.2, 25.0, 19.0, 2.4),
    ("BG-03", "bogie", "Side frame", 0.17, 90.0, 950.0, 0.85),
    ("BR-01", "brakes", "Air distributor", 0.4, 45.0, 340.0, 0.6),
    ("BR-02", "brakes", "Brake pipe", 0.5, 10.0, 26.0, 3.5),
    ("CP-01", "coupler", "Draft gear", 0.45, 60.0, 420.0, 2.0),
    ("CP-02", "coupler", "Coupler head", 0.3, 50.0, 380.0, 2.3),
    ("FR-01", "frame", "Centre plate", 0.55, 35.0, 110.0, 2.6),
    ("WS-01", "wheelset", "Wheelset", 0.35, 60.0, 1400.0, 1.6),
)
# Each planned repair uses so many. The stores hold them too, for the same share of the lead time.
_PER_PLANNED_REPAIR = {"AX-02": 2.0, "BG-02": 1.5}
_PLANNED_REPAIRS_PER_FAILURE = 0.5


def parts_list(failures_per_year: Mapping[str, int]) -> pl.DataFrame:
    """The `parts` source."""
    failures_per_day = pl.col("component").replace_strict(failures_per_year) / DAYS_PER_YEAR
    planned_per_day = _PLANNED_REPAIRS_PER_FAILURE * sum(failures_per_year.values()) / DAYS_PER_YEAR
    per_repair = pl.col("part_code").replace_strict(_PER_PLANNED_REPAIR, default=None)
    per_day = failures_per_day * pl.col("quantity_per_failure")
    demand = (per_day + planned_per_day * per_repair.fill_null(0)) * pl.col("lead_time_days")
    return (
        pl.DataFrame(_PARTS, schema=_COLUMNS, orient="row")
        .with_columns(
            stock_on_hand=(demand * pl.col("cover")).ceil(), quantity_per_planned_repair=per_repair
        )
        .drop("cover")
    )
