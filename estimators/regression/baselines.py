"""A baseline law whose hazard is multiplied by exp(predictor), the last of its parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from estimators.arrays import Floats
from estimators.fitting.coordinates import to_shape
from estimators.fitting.jet_likelihood import Ages, LifeModel
from estimators.fitting.jets import Jet
from estimators.laws import LifeLaw

_DIFFERENCE = 1e-4
# The centre; each parameter ahead and behind; both ahead and both behind.
_SHAPE_MOVES, _SCALE_MOVES = [0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]


class WeibullBaseline(LifeModel):
    """log H = shape × log age + predictor, so the predictor's constant carries the scale."""

    logged = (0,)

    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        shape, predictor = parameters
        return (shape * ages.log + predictor).exp(-1.0)

    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        shape, predictor = parameters
        worn = shape * ages.log + predictor
        return shape.log() + worn - ages.log + worn.exp(-1.0)


class AnyBaseline(LifeModel):
    """Log shape, log scale and predictor. The law's own derivatives are taken by differences."""

    def __init__(self, family: type[LifeLaw]) -> None:
        self.family = family

    def log_survival(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        baseline = self._differenced(parameters, ages, self.family.log_survival)
        return baseline * parameters[2].exp()

    def log_density(self, parameters: Sequence[Jet], ages: Ages) -> Jet:
        baseline = self._differenced(parameters, ages, self.family.log_survival)
        log_hazard = self._differenced(parameters, ages, self.family.log_density) - baseline
        return log_hazard + parameters[2] + baseline * parameters[2].exp()

    def _differenced(
        self, parameters: Sequence[Jet], ages: Ages, formula: Callable[[LifeLaw, Floats], Floats]
    ) -> Jet:
        def moved(by_shape: int, by_scale: int) -> Floats:
            shape = to_shape(self.family, parameters[0].value + by_shape * _DIFFERENCE)
            scale = np.exp(parameters[1].value + by_scale * _DIFFERENCE)
            return formula(self.family(shape, scale), ages.age)

        if not parameters[0].slopes:
            return Jet(moved(0, 0))
        centre, *around = map(moved, _SHAPE_MOVES, _SCALE_MOVES)
        pairs = list(zip(around[::2], around[1::2], strict=True))
        by_shape, by_scale, _ = ((a - b) / (2 * _DIFFERENCE) for a, b in pairs)
        shapes, scales, both = ((a - 2 * centre + b) / _DIFFERENCE**2 for a, b in pairs)
        bends = {(0, 0): shapes, (0, 1): (both - shapes - scales) / 2, (1, 1): scales}
        return Jet(centre, {0: by_shape, 1: by_scale}, bends)
