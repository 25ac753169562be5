"""Two Weibull laws as one: mixed in a population, or competing in every part."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from estimators.arrays import Bools, Floats, Ints
from estimators.fitting.columns import ages_of_groups
from estimators.fitting.jet_likelihood import Ages, LifeModel
from estimators.fitting.jets import Jet
from estimators.fitting.model_fit import ModelFit, Search, as_survival, exponentiated
from estimators.fitting.result import Interval, Method
from estimators.fitting.roots import falling_root
from estimators.ranges import checked_amounts, checked_probabilities

SHAPES, SCALES, SHARE = [0, 2], [1, 3], 4

_NODES, _WEIGHTS = special.roots_sh_legendre(64)


class Competing(LifeModel):
    """The parameters are each law's shape and log scale. The hazards add."""

    logged = tuple(SHAPES)

    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        first, second = _log_worn(parameters, ages)
        return first.exp(-1.0) + second.exp(-1.0)

    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        first, second = _log_worn(parameters, ages)
        log_hazard = (parameters[0].log() + first).log_add(parameters[2].log() + second) - ages.log
        return log_hazard + first.exp(-1.0) + second.exp(-1.0)


class Mixture(LifeModel):
    """The same, and then the log odds that a part follows the first law. The survivals add."""

    logged = tuple(SHAPES)

    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        first, second = _log_worn(parameters, ages)
        return _mixed(parameters[SHARE], first.exp(-1.0), second.exp(-1.0))

    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        pairs = zip(SHAPES, _log_worn(parameters, ages), strict=True)
        first, second = (parameters[n].log() + worn + worn.exp(-1.0) for n, worn in pairs)
        return _mixed(parameters[SHARE], first, second) - ages.log


def _log_worn(parameters: Sequence[Jet], ages: Ages) -> list[Jet]:
    return [parameters[n] * (-parameters[n + 1] + ages.log) for n in SHAPES]


def _mixed(log_odds: Jet, first: Jet, second: Jet) -> Jet:
    share = 1 / (1 + np.exp(-log_odds.value))
    log_rest = log_odds.through(np.log1p(-share), -share, -share * (1 - share))
    return (first + log_odds).log_add(second) + log_rest


class WeibullPair(ModelFit):
    """Two Weibull laws fitted to every group, as a mixture or as competing modes.

    The status is "one law suffices" where the pair beats a single Weibull law by no more than
    chance would, and "no finite estimate" where one of the two has no scale or shape that the data
    can bound, as when some parts seem never to fail.

    Attributes:
        shape: An array (groups, 2). A mixture has the shorter scale first, and competing modes
            the lower shape.
        scale: Likewise.
        share: In a mixture, the share of parts that follow the first law; else NaN.
        likelihood_ratio: Twice the gain in log-likelihood over one Weibull law, for any status.
    """

    def __init__(self, model: LifeModel, search: Search, unit: Floats, gain: Floats) -> None:
        super().__init__(search)
        self._model, self._unit, self.likelihood_ratio = model, unit, gain
        self.shape = np.exp(self._parameters[:, SHAPES])
        self.scale = unit[:, None] * np.exp(self._parameters[:, SCALES])
        self.share = np.full(len(unit), np.nan)
        if isinstance(model, Mixture):
            self.share = 1 / (1 + np.exp(-self._parameters[:, SHARE]))

    def __repr__(self) -> str:
        return self._shown("shape", "scale", *["share"] * isinstance(self._model, Mixture))

    def shape_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """Both shapes with their limits, as arrays (groups, 2)."""
        return exponentiated(self._parameter_limits(SHAPES, confidence, method))

    def scale_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """Both scales with their limits, as arrays (groups, 2)."""
        limits = self._parameter_limits(SCALES, confidence, method)
        return exponentiated(limits, self._unit[:, None])

    def share_interval(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The share with its limits."""
        if not isinstance(self._model, Mixture):
            return Interval(self.share, self.share, self.share)
        log_odds = self._parameter_limits([SHARE], confidence, method)[..., 0]
        return Interval(*(1 / (1 + np.exp(-log_odds))))

    def survival(
        self, ages: ArrayLike, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """Survival and its limits, as arrays (groups, ages)."""
        grid = ages_of_groups(ages, len(self.groups)) / self._unit[:, None]

        def log_worn(at: Floats, group: Ints, item: Ints) -> Floats:
            return np.log(self._worn(at, grid[group, item]))

        return as_survival(self._function_limits(log_worn, grid.shape[1], confidence, method))

    def percent_life(
        self, survival: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The age that this share of parts survives. 0.9 gives B10."""
        return self.residual_life(0.0, survival, confidence, method)

    def residual_life(
        self, age: float, probability: float, confidence: float = 0.95, method: Method = "auto"
    ) -> Interval:
        """The further time that a part of this age survives with this probability."""
        more = -np.log(checked_probabilities("probability", probability))
        now = checked_amounts("age", age) / self._unit

        def log_further(at: Floats, group: Ints, _: Ints) -> Floats:
            worn = more + (self._worn(at, now[group]) if age else np.zeros(at.shape[:-1]))
            return np.asarray(np.log(self._age_at(at, np.log(worn)) - now[group]))

        limits = self._function_limits(log_further, 1, confidence, method)
        return exponentiated(limits[..., 0], self._unit)

    def mean_life(self, confidence: float = 0.95, method: Method = "auto") -> Interval:
        """The mean life with its limits."""

        def log_mean(at: Floats, *_: Ints) -> Floats:
            inverse = np.exp(-at[..., SHAPES])
            if isinstance(self._model, Mixture):
                shares = special.expit(at[..., SHARE, None] * [1, -1])
                means = np.exp(at[..., SCALES] + special.gammaln(1 + inverse))
                return np.asarray(np.log((shares * means).sum(axis=-1)))
            # The integral of survival, to where either law alone leaves e⁻³⁰.
            last = (at[..., SCALES] + np.log(30) * inverse).min(axis=-1)
            age = np.exp(last)[..., None] * _NODES**3
            survival = np.exp(-self._worn(at[..., None, :], age))
            return np.asarray(last + np.log(survival @ (3 * _NODES**2 * _WEIGHTS)))

        limits = self._function_limits(log_mean, 1, confidence, method)
        return exponentiated(limits[..., 0], self._unit)

    def _worn(self, at: Floats, age: Floats) -> Floats:
        log_survival = self._model.log_survival(self._model.constants(at), Ages(age)).value
        return np.asarray(np.maximum(-log_survival, 0.0))

    def _age_at(self, at: Floats, log_worn: Floats) -> Floats:
        flat, level = at.reshape(-1, at.shape[-1]), log_worn.ravel()

        def surplus(which: Ints, x: Floats) -> tuple[Floats, Floats, Bools]:
            worn = self._worn(flat[which], np.exp(x))
            density = self._model.log_density(
                self._model.constants(flat[which]), Ages(np.exp(x), x)
            )
            value = level[which] - np.log(worn)
            return value, -np.exp(x + density.value + worn) / worn, np.abs(value) < 1e-13

        start = (flat[:, SCALES] + level[:, None] * np.exp(-flat[:, SHAPES])).min(axis=1)
        return np.exp(falling_root(surplus, start, -300.0, 300.0)[0]).reshape(log_worn.shape)
