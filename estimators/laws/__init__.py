"""Life distributions behind one interface. A new family is one module and one entry below."""

from estimators.errors import InvalidInputError
from estimators.laws.base import LifeLaw
from estimators.laws.exponential import Exponential
from estimators.laws.gamma import Gamma
from estimators.laws.lognormal import Lognormal
from estimators.laws.rayleigh import Rayleigh
from estimators.laws.truncated_normal import TruncatedNormal
from estimators.laws.weibull import Weibull

__all__ = [
    "FAMILIES",
    "Exponential",
    "Gamma",
    "LifeLaw",
    "Lognormal",
    "Rayleigh",
    "TruncatedNormal",
    "Weibull",
    "family_named",
]

FAMILIES: dict[str, type[LifeLaw]] = {
    family.name: family
    for family in (Weibull, Gamma, Exponential, Rayleigh, Lognormal, TruncatedNormal)
}


def family_named(name: str) -> type[LifeLaw]:
    """The family of this name, in any case and with a hyphen or a space for the underscore."""
    key = name.strip().lower().replace("-", "_").replace(" ", "_")
    if key not in FAMILIES:
        raise InvalidInputError(f"Unknown family {name!r}. Choose from: {', '.join(FAMILIES)}.")
    return FAMILIES[key]
