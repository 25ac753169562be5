"""Settings for planned repairs, the budget and the warranty."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from transforms.options.base import Section, Texts
from transforms.options.history import Codes
from warehouse.contracts.vocabulary import RepairKind


class NormOptions(Section):
    repair_kind: Literal["depot", "overhaul", "overhaul_extension"] = Field(
        default="depot",
        description="The repair that falls due. It is counted from the last one at least as heavy.",
    )
    cars: dict[str, Texts] = Field(
        default={},
        description='The cars that it is for, by columns of the register: { car_type = "tank" }. '
        "Of the norms that fit a car, the one naming most columns holds, and of those the last.",
    )
    days: int | None = Field(default=None, ge=60, le=36_525, description="The time allowed.")
    km: float | None = Field(
        default=None,
        ge=1000,
        description="The run allowed. For depot repairs, the register's `planned_repair_km` "
        "overrides it.",
    )
    new_car_days: int | None = Field(
        default=None, ge=60, le=36_525, description="The time from the build, if it differs."
    )
    new_car_km: float | None = Field(
        default=None, ge=1000, description="The run from the build, if it differs."
    )

    @model_validator(mode="after")
    def _sets_a_limit(self) -> Self:
        if self.days is None and self.km is None:
            raise ValueError("a norm needs days, km or both")
        return self


class WarrantyOptions(Section):
    codes: Codes = Field(
        default=(),
        description="The fault codes that count as workmanship. With none, no claim is listed.",
    )
    days: int | None = Field(
        default=None,
        ge=1,
        le=36_525,
        description="How long a depot answers for a planned repair. Default: until the next one.",
    )
    km: float | None = Field(default=None, gt=0, description="The run that ends it sooner.")
    current_repair_days: int = Field(
        default=0,
        ge=0,
        le=36_525,
        description="How long a depot answers for the component that a current repair mended.",
    )


class PlanOptions(Section):
    plan_months: int = Field(
        default=12,
        ge=12,
        le=60,
        description="How many whole months the planned repairs and the budget look ahead.",
    )
    repair_prices: dict[RepairKind, Annotated[float, Field(ge=0)]] = Field(
        default={},
        description="The price of a repair by kind, such as { depot = 2900 }, in place of the one "
        "that the logged costs give.",
    )
    norms: dict[str, NormOptions] = Field(
        default={}, description="When planned repairs fall due. With none, the logs tell."
    )
    warranty: WarrantyOptions = Field(
        default=WarrantyOptions(), description="Which failures a depot answers for."
    )
