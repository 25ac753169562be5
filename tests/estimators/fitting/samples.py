"""Seeded life data in every mix of censoring, and their likelihood in mpmath."""

import mpmath as mp
import numpy as np

from tests.estimators.laws.exact import exact_density, exact_survival


def draw(count, seed=0, shape=1.8, truncated=False, intervals=False, weighted=False):
    """Keyword arguments for `fit`: Weibull lives of scale 100, about half of them censored."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 60, count) * (rng.random(count) < 0.7) * truncated
    life = 100 * ((entry / 100) ** shape + rng.standard_exponential(count)) ** (1 / shape)
    end = entry + rng.uniform(5, 150, count)
    data = {"time": np.minimum(life, end), "event": life <= end}
    if truncated:
        data["entry"] = entry
    if intervals:
        vague = data["event"] & (rng.random(count) < 0.6)
        data["failed_after"] = np.where(vague, np.maximum(life // 30 * 30, entry), np.nan)
        data["time"] = np.where(vague, life // 30 * 30 + 30, data["time"])
    if weighted:
        data["weight"] = rng.integers(1, 4, count).astype(float)
    return data


def exact_log_likelihood(family, shape, scale, data):
    count = len(data["time"])
    defaults = {"entry": 0.0, "weight": 1.0, "failed_after": np.nan}
    columns = [data.get(name, np.full(count, value)) for name, value in defaults.items()]

    def survival(age):
        return exact_survival(family, shape, scale, age)

    total = 0
    for time, event, entry, weight, after in zip(
        data["time"], data["event"], *columns, strict=True
    ):
        if not event:
            chance = survival(time)
        elif np.isnan(after):
            chance = exact_density(family, shape, scale, time)
        else:
            chance = survival(after) - survival(time)
        total += weight * mp.log(chance / survival(entry))
    return total
