"""What may be said of a fitted law in words, and how far it can be trusted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from warehouse.contracts.vocabulary import WHOLE_FLEET
from warehouse.report.material import Material, Row, grouped

_SIGNIFICANCE = 0.05
# A large fleet makes the least departure significant. To matter, it must also be this wide.
_WIDE_RATIO = 1.25
_ENOUGH_AT_RISK = 20
_EARLY_AGES = 0.1


@dataclass(frozen=True)
class Verdict:
    fit: Row
    """A row of `life_fits`."""
    curve: list[Row]
    """That fit's rows of `life_curves`."""

    @cached_property
    def misfit(self) -> Literal["poor_fit", "imperfect_fit"] | None:
        p_value = self.fit["kolmogorov_p_value"]
        if p_value is not None and p_value > _SIGNIFICANCE:
            return None
        if any(map(self._strays, self.curve)):
            return "poor_fit"
        return None if p_value is None else "imperfect_fit"

    @property
    def pattern(self) -> Literal["poor", "wears", "peaks", "early", "steady"]:
        """How the hazard moves with age."""
        if self.misfit == "poor_fit":
            return "poor"
        if self.fit["family"] == "lognormal":
            return "peaks"
        if self.fit["family"] == "truncated_normal" or (self.fit["shape_lower"] or 0) > 1:
            return "wears"
        return "early" if (self.fit["shape_upper"] or 1) < 1 else "steady"

    @property
    def doubts(self) -> list[str]:
        extrapolated = ["extrapolated"] if self.fit["extrapolated"] else []
        return extrapolated + ([self.misfit] if self.misfit else [])

    def is_beyond_the_data(self, column: str) -> bool:
        """Whether a life rests on the family's form alone. It can then be thousands of years."""
        if column == "b10_life":
            return not self.fit["youngest_age"] <= self.fit[column] <= self.fit["oldest_age"]
        return column == "mean_life" and self.fit["extrapolated"]

    def _strays(self, point: Row) -> bool:
        """Whether the law is outside the Kaplan-Meier band here, and far from the estimate."""
        lower, upper = point["empirical_survival_lower"], point["empirical_survival_upper"]
        fitted, seen = point["cumulative_hazard"], point["empirical_cumulative_hazard"]
        telling = point["age"] > _EARLY_AGES * self.fit["oldest_age"]
        if not (telling and point["at_risk"] >= _ENOUGH_AT_RISK and lower and upper and fitted):
            return False
        near = fitted / _WIDE_RATIO <= seen <= fitted * _WIDE_RATIO
        return not (near or lower <= point["survival"] <= upper)


def fleet_verdicts(material: Material) -> dict[str, Verdict]:
    """The whole fleet's best law for each component that has failures enough for one."""
    best = {"cohort": WHOLE_FLEET, "clock": "days", "selected": True}
    curves = grouped(material.rows("life_curves", **best), "component")
    fits = material.rows("life_fits", status="ok", few_failures=False, **best)
    return {fit["component"]: Verdict(fit, curves[fit["component"]]) for fit in fits}
