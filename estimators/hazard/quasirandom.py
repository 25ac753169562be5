"""Draws that cover their range evenly, so that a few paths do the work of many, and never vary."""

import numpy as np

from estimators.arrays import Floats, Ints

_NUMBERS = np.arange(2, 8000)
# Square roots of distinct primes are independent over the rationals, as Weyl's sequence needs.
_PRIMES = _NUMBERS[(_NUMBERS[:, None] % _NUMBERS[:88] == 0).sum(axis=1) == (_NUMBERS < 90)]
_STRIDES = np.sqrt(_PRIMES) % 1


def uniforms(path: Ints, dimension: int) -> Floats:
    """Each path's draw in (0, 1). Dimensions are independent, and neighbours spread evenly."""
    return np.asarray((path + 0.5) * _STRIDES[dimension % _STRIDES.size] % 1)


def exponentials(path: Ints, paths: int, dimension: int) -> Floats:
    """For a handful of paths: every dimension takes the same quantiles, in an order of its own."""
    rank = np.argsort(np.argsort(uniforms(path, dimension)))
    return np.asarray(-np.log((rank + 0.5) / paths))
