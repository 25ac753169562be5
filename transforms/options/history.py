"""Settings that turn records into histories: components, cohorts and clocks."""

import re
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StrictInt

from transforms.options.base import Distinct, Section
from warehouse.contracts.vocabulary import PLANNED_REPAIR_KINDS, Clock, RepairKind

_CODE_RANGE = re.compile(r"(\d+)\s*[-–]\s*(\d+)")
_WIDEST_CODE_RANGE = 100_000


def expand_codes(codes: tuple[int | str, ...]) -> list[str]:
    """Fault codes as records hold them, with each range such as "119-122" written out."""
    expanded: list[str] = []
    for code in (str(code).strip() for code in codes):
        if bounds := _CODE_RANGE.fullmatch(code):
            first, last = map(int, bounds.groups())
            if not 0 <= last - first <= _WIDEST_CODE_RANGE:
                raise ValueError(
                    f'the range "{code}" must run upward, over at most {_WIDEST_CODE_RANGE:,} codes'
                )
            expanded += map(str, range(first, last + 1))
        else:
            expanded.append(str(int(code)) if code.isdecimal() else code)
    return list(dict.fromkeys(expanded))


def _valid_codes(codes: tuple[int | str, ...]) -> tuple[int | str, ...]:
    expand_codes(codes)
    return codes


Codes = Annotated[tuple[StrictInt | str, ...], AfterValidator(_valid_codes)]


class ComponentOptions(Section):
    codes: Codes = Field(
        min_length=1, description='The fault codes that fail it: numbers, or ranges like "119-122".'
    )
    on_failure: Literal["renew", "minimal"] = Field(
        default="renew",
        description="Whether the repair of a failure makes it new, or leaves its age running.",
    )
    renewed_by: tuple[RepairKind, ...] = Field(
        default=(), description="The kinds of repair that make it new, failed or not."
    )
    weibull_shape: float | None = Field(
        default=None,
        ge=0.05,
        le=100,
        description="A Weibull shape known beforehand. Only the scale is then fitted.",
    )
    safety_critical: bool = Field(
        default=False, description="Whether to publish its inspections and safe haul."
    )
    failure_cost: float | None = Field(
        default=None, gt=0, description="The whole cost of a failure in service."
    )
    replacement_cost: float | None = Field(
        default=None, gt=0, description="The cost of replacing it before it fails."
    )

    @property
    def gets_renewed(self) -> bool:
        return self.on_failure == "renew" or bool(self.renewed_by)


DEFAULT_COMPONENTS = {
    "axle_box": ComponentOptions(
        codes=("119-122", "150-159"), renewed_by=PLANNED_REPAIR_KINDS, safety_critical=True
    ),
    "wheelset": ComponentOptions(codes=("102-118", "130-148"), renewed_by=PLANNED_REPAIR_KINDS),
    "bogie": ComponentOptions(codes=("200-299",), on_failure="minimal"),
    "coupler": ComponentOptions(codes=("300-399",), renewed_by=PLANNED_REPAIR_KINDS),
    "brakes": ComponentOptions(codes=("400-499",), on_failure="minimal"),
    "body": ComponentOptions(codes=("500-569", "576-577", "580-599"), on_failure="minimal"),
    "frame": ComponentOptions(codes=("600-699",), on_failure="minimal"),
}


def _distinct_names(components: dict[str, ComponentOptions]) -> dict[str, ComponentOptions]:
    # Tables use `all` for the total, and Power BI merges keys that differ only in case or spaces.
    taken = {"", "all"}
    for name in components:
        if (folded := name.strip().lower()) in taken:
            raise ValueError(f'"{name}" is reserved, or too like another name. Rename it')
        taken.add(folded)
    return components


class HistoryOptions(Section):
    history_starts: date | None = Field(
        default=None,
        description="The logs are complete from this date. Default: the earliest uncoupling "
        "that is not a stray, long before the rest.",
    )
    cohort_by: Annotated[tuple[str, ...], Distinct] = Field(
        default=("model",), description="The columns of the car register that define a cohort."
    )
    clocks: Annotated[tuple[Clock, ...], Distinct] = Field(
        default=("days",),
        min_length=1,
        description="The clocks that lives are fitted on: `days`, `service_days`, `km`.",
    )
    horizons_days: Annotated[tuple[Annotated[int, Field(ge=1, le=36_525)], ...], Distinct] = Field(
        default=(30, 90, 365), min_length=1, description="How far ahead the forecasts look."
    )
    max_unobserved_days: int = Field(
        default=1100,
        ge=0,
        le=365_250,
        description="A renewal longer than this before observation starts leaves the age unknown.",
    )
    max_wait_days: int = Field(
        default=180,
        ge=0,
        le=36_525,
        description="A repair that starts longer than this after an uncoupling does not answer it.",
    )
    same_visit_days: int = Field(
        default=30,
        ge=0,
        le=36_525,
        description="An uncoupling longer than this after an unfinished stay shows the car ran.",
    )
    ignore_codes: Codes = Field(
        default=(), description="Fault codes that fail nothing and are not reported as unmapped."
    )
    components: Annotated[dict[str, ComponentOptions], AfterValidator(_distinct_names)] = Field(
        default=DEFAULT_COMPONENTS,
        min_length=1,
        description="The groups of fault codes. Naming any replaces all the default groups.",
    )
