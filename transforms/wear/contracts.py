"""The tables of measured wear."""

from dataclasses import replace

from scipy import special

from warehouse.contracts import Column, Table, figure
from warehouse.contracts.columns import CAR_ID, COHORT, COMPONENT

CONFIDENCE = 0.9
DEVIATE = float(special.ndtri((1 + CONFIDENCE) / 2))

MEASURE = Column("measure", "string", "What was measured, as `[measures]` names it.")


def _with_interval(name: str, meaning: str, unit: str | None = None) -> tuple[Column, ...]:
    return (
        figure(name, meaning, unit),
        figure(f"{name}_lower", f"The lower end of its {CONFIDENCE:.0%} interval.", unit),
        figure(f"{name}_upper", "The upper end.", unit),
    )


WEAR_FORECASTS = Table(
    name="wear_forecasts",
    row="One measure of a car in the fleet that has been read in the last three years.",
    key=("car_id", "measure"),
    columns=(
        CAR_ID,
        MEASURE,
        replace(COMPONENT, meaning="The component whose condition it shows."),
        COHORT,
        Column(
            "status",
            "string",
            "The first that holds of `renewed` (not read since, so it has no figures); "
            "`unconfirmed` (a position's last reading was odd, and is set aside until the next); "
            "`past limit`; `no rate` (no position in the fleet has been read twice); and `ok`.",
        ),
        Column(
            "position",
            "string",
            "The worst: the one that will be nearest to the limit in 30 days.",
            nullable=True,
        ),
        Column("axle", "int64", "Its axle, if its name holds a number and a side.", nullable=True),
        Column("side", "string", "And `left` or `right`.", nullable=True),
        *_with_interval("value", "Its true value at the cut-off, in the measure's unit."),
        Column("limit", "float64", "As set for the measure."),
        Column("unit", "string", "As set for the measure.", nullable=True),
        *_with_interval("rate_per_day", "Its mean speed from here to the limit."),
        *_with_interval(
            "days_to_limit",
            "The median time until any of the car's positions reaches the limit, if nothing is "
            "renewed. 0 once one has; null beyond a century.",
            "days",
        ),
        *_with_interval("km_to_limit", "That time at the car's daily run, if it is known.", "km"),
        Column("clock", "string", "`days` or `km`: by which the fleet's readings show it to wear."),
        Column("readings", "int64", "Those of the worst position that are used, since any jump."),
        Column("last_measured_at", "timestamp", "The car's last reading of this measure."),
    ),
)

WEAR_SCALES = Table(
    name="wear_scales",
    row="A measure with readings.",
    key=("measure",),
    columns=(
        MEASURE,
        Column("side", "float64", "1 where readings fall to the limit, and −1 where they rise."),
        Column("spread", "float64", "The standard deviation of its readings."),
        Column("sample_share", "float64", "Of the cars, those that are learnt from.", "share"),
    ),
    published=False,
)
