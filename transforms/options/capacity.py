"""Settings for crews and repair points."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from transforms.options.base import Section
from warehouse.contracts.vocabulary import REPAIR_KINDS, RepairKind

Chance = Annotated[float, Field(gt=0, le=1)]
Amount = Annotated[float, Field(ge=1e-9, le=1e15)]


class CrewOptions(Section):
    window_days: int = Field(
        default=365,
        ge=7,
        le=36_525,
        description="The recent days from which depots' rates and the peak day are measured.",
    )
    repair_kinds: tuple[RepairKind, ...] = Field(
        default=REPAIR_KINDS,
        min_length=1,
        description="The kinds of repair that the depots' crews and the repair points do.",
    )
    min_repairs: int = Field(
        default=30, ge=5, description="A depot with fewer repairs in the window gets no advice."
    )
    service_target: float = Field(
        default=0.99, gt=0, lt=1, description="The share of its cars that a depot should repair."
    )
    wait_target_hours: float = Field(
        default=8,
        ge=0.01,
        description="The longest mean wait for a crew. It decides only where costs are not given.",
    )
    patience_hours: Amount | None = Field(
        default=None,
        description="How long a car waits, on average, before it is sent elsewhere. "
        "Default: none is.",
    )
    reserve_crews: int = Field(
        default=1, ge=1, le=10_000, description="The reserve that mutual help is compared with."
    )
    crew_day_cost: Amount | None = Field(
        default=None, description="What it costs to staff one repair position for a calendar day."
    )
    idle_car_day_cost: Amount | None = Field(
        default=None, description="What a car loses in a day out of service."
    )
    turned_away_car_cost: Amount | None = Field(
        default=None,
        description="The cost of sending a car elsewhere, with its idle time. "
        "Needed where yards are limited or patience is set.",
    )
    worker_month_wage: Amount | None = Field(
        default=None, description="What one worker of a reserve brigade costs in 30 days."
    )


class SafeHaulOptions(Section):
    detection_probability: Chance = Field(
        default=0.9, description="The chance that one inspection finds a fault that is there."
    )
    inspection_cost: Amount | None = Field(
        default=None, description="The cost of inspecting one car once."
    )
    inspection_point_upkeep: Amount | None = Field(
        default=None,
        description="In place of inspection_cost: a point's upkeep, of which 16% is counted.",
    )
    cars_passing: Amount | None = Field(
        default=None, description="The cars that pass that point in the period of its upkeep."
    )
    crash_loss: Amount | None = Field(default=None, description="The loss from one crash.")
    crash_risk: Chance | None = Field(
        default=None, description="The chance that a fault left unfound ends in a crash."
    )
    inspections: Amount | None = Field(
        default=None,
        description="Inspections between deep diagnostics, where a rule and not cost fixes them.",
    )
    daily_km: Amount | None = Field(
        default=None, description="A car's daily run. Default: each cohort's mean."
    )
    age_days: float | None = Field(
        default=None,
        ge=0,
        le=36_525,
        description="The part's age. Default: the part that nine in ten of today's outlast.",
    )

    @model_validator(mode="after")
    def _upkeep_has_its_cars(self) -> Self:
        if (self.inspection_point_upkeep is None) != (self.cars_passing is None):
            raise ValueError("inspection_point_upkeep and cars_passing must be given together")
        return self


class SitingOptions(Section):
    max_haul_km: Amount | None = Field(
        default=None, description="A limit on any haul to repair, besides the safe haul."
    )
    peak_quantile: Chance = Field(
        default=0.99,
        description="The peak day has at least as many uncouplings as this share of all days.",
    )
    detour_factor: float = Field(
        default=1.3, ge=1, le=10, description="Track km per great-circle km, used with no links."
    )
    part_availability: Chance | None = Field(
        default=None,
        description="The chance that a car's part is in stock at a point. "
        "Default: shortages are not counted.",
    )
    depot_part_availability: dict[str, Chance] = Field(
        default={}, description="The same by depot code, for depots that differ."
    )
    cars_per_crew_day: Amount | None = Field(
        default=None, description="What one crew repairs in a day. Default: as the logs show."
    )
    deliveries_per_day: Amount | None = Field(
        default=None,
        description="How often a day cars are shunted into a point. Default: as places fall free.",
    )
    new_point_crews: int | None = Field(
        default=None,
        ge=1,
        le=100_000,
        description="The crews of a new point. Default: the median of today's.",
    )
    new_point_yard_places: int | None = Field(
        default=None,
        ge=0,
        le=100_000,
        description="The waiting places of a new point. Default: the median of today's.",
    )
    tie_cars: float = Field(
        default=0.01,
        ge=0,
        le=1e6,
        description="Plans within this many unrepaired cars, or within 0.1%, count as equal, "
        "and the shorter haul wins. Raise it to trade cars for kilometres.",
    )


class CapacityOptions(Section):
    crews: CrewOptions = Field(
        default=CrewOptions(), description="How many crews each depot needs, and what they cost."
    )
    safe_haul: SafeHaulOptions = Field(
        default=SafeHaulOptions(),
        description="Inspections and the safe haul of the components marked safety_critical.",
    )
    siting: SitingOptions = Field(
        default=SitingOptions(), description="The network of repair points on a peak day."
    )
