"""The families' textbook formulas in mpmath, sharing no code with the product."""

import mpmath as mp


def exact_survival(family, shape, scale, age):
    shape, z = mp.mpf(shape), mp.mpf(age) / scale
    if z == 0:
        return mp.mpf(1)
    if family == "gamma":
        return mp.gammainc(shape, z, mp.inf, regularized=True)
    if family == "lognormal":
        return mp.ncdf(-mp.log(z) / shape)
    if family == "truncated_normal":
        return mp.ncdf(shape - z) / mp.ncdf(shape)
    return mp.exp(-(z**shape))


def exact_density(family, shape, scale, age):
    shape, z = mp.mpf(shape), mp.mpf(age) / scale
    if family == "gamma":
        return z ** (shape - 1) * mp.exp(-z) / mp.gamma(shape) / scale
    if family == "lognormal":
        return mp.npdf(mp.log(z) / shape) / (shape * age)
    if family == "truncated_normal":
        return mp.npdf(z - shape) / mp.ncdf(shape) / scale
    return shape * z ** (shape - 1) * mp.exp(-(z**shape)) / scale
