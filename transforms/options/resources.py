"""Settings for residual resource, replacement ages and stock."""

from pydantic import Field

from transforms.options.base import Section


class DiagnosticsOptions(Section):
    confidence: float = Field(
        default=0.95,
        ge=0.5,
        lt=1,
        description="The one-sided confidence of the residual resource's lower bound.",
    )
    notice_days: int = Field(
        default=30,
        ge=1,
        le=36_525,
        description="A worn part is due for diagnostics once its resource is this short, unless it "
        "was inspected that recently or a planned repair comes that soon.",
    )
    wear_ratio: float = Field(
        default=2.5,
        ge=0,
        description="A part is worn when a new part's resource, and the fleet's median, are this "
        "many times its own. 0 counts every part of known age as worn.",
    )


class StockOptions(Section):
    service_level: float = Field(
        default=0.95,
        gt=0,
        lt=1,
        description="The chance that stock meets every failure until an order arrives.",
    )
    lead_time_days: float = Field(
        default=30, ge=0, le=3650, description="The lead time of a part whose record gives none."
    )
    review_days: float = Field(
        default=1, ge=0, le=3650, description="How often the stores can place an order."
    )
    depot_share_days: int = Field(
        default=365,
        ge=1,
        le=36_525,
        description="Demand is split among depots as the failures of this many days were.",
    )


class ResourcesOptions(Section):
    residual_probability: float = Field(
        default=0.99,
        gt=0,
        lt=1,
        description="The chance that a part outlasts its residual resource.",
    )
    life_probability: float = Field(
        default=0.9,
        gt=0,
        lt=1,
        description="The γ of the γ-percent life on the need-coefficient curves.",
    )
    least_replacement_saving: float = Field(
        default=0.01,
        ge=0,
        lt=1,
        description="A replacement age that saves less than this share of the cost is not advised.",
    )
    diagnostics: DiagnosticsOptions = Field(
        default=DiagnosticsOptions(), description="Which parts are due for deep diagnostics."
    )
    stock: StockOptions = Field(default=StockOptions(), description="How spare parts are stocked.")
