"""Settings for forecasts and their backtest."""

from typing import Annotated

from pydantic import Field

from transforms.options.base import Distinct, Section


class ForecastsOptions(Section):
    risk_covariates: Annotated[tuple[str, ...], Distinct] = Field(
        default=("car_type", "model", "builder", "daily_km"),
        description="Columns of the car register that may explain why some cars fail more often. "
        "Name only lasting properties: a column that failures change would flatter the backtest.",
    )
    adjust_forecasts: bool = Field(
        default=True,
        description="Whether forecasts follow the recent level of failures and each car's risk "
        "factors. If false, they follow the life laws alone.",
    )
    planned_repair_interval_days: int | None = Field(
        default=None,
        ge=1,
        le=36_525,
        description="The time between planned repairs, for cars whose next one the register does "
        "not date. Default: the median in the logs.",
    )
    watch_list_size: int = Field(
        default=200, ge=1, description="How many of the riskiest cars the watch list names."
    )
    alert_probability: float = Field(
        default=0.01,
        gt=0,
        lt=1,
        description="The chance that a run raises a failure alert when the forecasts are right.",
    )
