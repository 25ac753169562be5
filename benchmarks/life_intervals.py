"""Simulations of the life fits: how often intervals cover, and what small cohorts gain.

Prints the coverage of 95% intervals, the shape's bias before and after correction, the error
before and after shrinkage, and how often the Kolmogorov test rejects.
"""

import argparse
from typing import NamedTuple

import numpy as np

from estimators import fit
from estimators.arrays import Bools, Floats, Ints
from estimators.diagnostics import kolmogorov_test
from estimators.fitting import Fit, Interval
from estimators.fitting.small_cohorts import shrink
from estimators.laws import Gamma, LifeLaw, Lognormal, Weibull

TRUE_LAWS = {law.name: law for law in (Weibull(1.7, 1e3), Gamma(2.0, 1e3), Lognormal(0.8, 1e3))}


class Spells(NamedTuple):
    time: Floats
    event: Bools
    entry: Floats
    group: Ints

    def fit(self, family: str) -> Fit:
        return fit(family, self.time, self.event, entry=self.entry, group=self.group)


def watch(
    law: LifeLaw, group: Ints, longest: float, truncated: bool, rng: np.random.Generator
) -> Spells:
    """Parts watched for up to `longest`; under truncation, from an age of up to half of that."""
    entry = rng.uniform(0, longest / 2, len(group)) * truncated
    end = entry + longest * rng.uniform(0.2, 1, len(group))
    life = law.inverse_log_survival(law.log_survival(entry) - rng.standard_exponential(len(group)))
    return Spells(np.minimum(life, end), life <= end, entry, group)


def cohorts_with(
    law: LifeLaw, failures: int, count: int, truncated: bool, reach: float = 0.5, seed: int = 1
) -> Spells:
    """Cohorts with this many failures on average, watched until a share `reach` would fail."""
    rng, longest = np.random.default_rng(seed), float(law.inverse_log_survival(np.log1p(-reach)))
    failed_share = watch(law, np.arange(5000), longest, truncated, rng).event.mean()
    return watch(
        law, np.arange(count).repeat(round(failures / failed_share)), longest, truncated, rng
    )


def coverage(result: Fit, law: LifeLaw) -> dict[str, float]:
    """The share of the fitted cohorts whose interval holds the true value."""

    def share(interval: Interval, truth: Floats) -> float:
        return float(((interval.lower <= truth) & (truth <= interval.upper))[result.ok].mean())

    age = float(law.mean()) / 3
    return {
        "shape": share(result.shape_interval(), law.shape),
        "scale": share(result.scale_interval(), law.scale),
        "mean": share(result.mean_life(), law.mean()),
        "B1": share(result.percent_life(0.99), law.residual_life(0, 0.99)),
        "B10": share(result.percent_life(0.9), law.residual_life(0, 0.9)),
        "residual": share(result.residual_life(age, 0.99), law.residual_life(age, 0.99)),
    }


def shrinkage_errors(failures: int, spread: float, fleets: int, seed: int = 1) -> dict[str, Floats]:
    """Root mean square errors of log shape and log B10 in fleets of 12 unlike cohorts.

    The cohorts' log scales vary with deviation `spread`, and their log shapes by half of it.
    """
    rng, count = np.random.default_rng(seed), 12 * fleets
    truth = Weibull(*(np.exp(rng.normal(0, [[spread / 2], [spread]], (2, count))) * [[1.7], [1e3]]))
    group, fleet_of = np.arange(count).repeat(4 * failures), np.arange(count) // 12
    spells = watch(truth[group], group, 800.0, False, rng)
    plain, whole = spells.fit("weibull"), spells._replace(group=fleet_of[group]).fit("weibull")
    shrunk = shrink(plain, whole, fleet_of)

    def errors(shape: Floats, scale: Floats) -> Floats:
        law, true = Weibull(shape[plain.ok], scale[plain.ok]), truth[plain.ok]
        ratios = [law.shape / true.shape, law.residual_life(0, 0.9) / true.residual_life(0, 0.9)]
        return np.asarray(np.sqrt(np.mean(np.log(ratios) ** 2, axis=1)))

    return {
        "plain": errors(plain.shape, plain.scale),
        "fleet": errors(whole.shape[fleet_of], whole.scale[fleet_of]),
        "shrunk": errors(shrunk.shape, shrunk.scale),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=2000, help="simulated for each line")
    parser.add_argument("--family", choices=TRUE_LAWS, action="append")
    parser.add_argument(
        "--reach", type=float, default=0.5, help="share failed by the longest watch"
    )
    size = parser.parse_args()

    print("Coverage of 95% intervals, and the shape's mean error, in per cent")
    for family in size.family or ("weibull", "gamma"):
        law = TRUE_LAWS[family]
        for failures, truncated in ((n, late) for n in (10, 30, 300) for late in (False, True)):
            result = cohorts_with(law, failures, size.cohorts, truncated, size.reach).fit(family)
            shares = "  ".join(f"{k} {100 * v:.1f}" for k, v in coverage(result, law).items())
            shapes = np.array([result.shape, result.corrected_shape]) / law.shape
            plain, corrected = 100 * (shapes[:, np.isfinite(shapes[1])].mean(axis=1) - 1)
            print(
                f"  {family:9} {failures:3} failures, {'truncated' if truncated else 'from new':9}"
                f"  {shares}  bias {plain:+.1f}, corrected {corrected:+.1f}"
                f"  fitted {100 * result.ok.mean():.1f}"
            )

    print("\nError of log shape / log B10 (root mean square)")
    for failures, spread in ((n, spread) for n in (5, 15, 40) for spread in (0.0, 0.2, 0.5)):
        errors = shrinkage_errors(failures, spread, size.cohorts // 24)
        figures = "  ".join(f"{name} {a:.3f} / {b:.3f}" for name, (a, b) in errors.items())
        print(f"  {failures:2} failures, spread {spread:.1f}:  {figures}")

    print("\nWeibull fits that the Kolmogorov test rejects at 5%, in per cent")
    for family in ("weibull", "lognormal"):
        for failures, truncated in ((n, late) for n in (30, 1000) for late in (False, True)):
            count = size.cohorts // (5 if family == "weibull" else 20)
            spells = cohorts_with(TRUE_LAWS[family], failures, count, truncated, 0.8)
            rejected = 100 * np.mean(kolmogorov_test(spells.fit("weibull")).p_value <= 0.05)
            start = "truncated" if truncated else "from new"
            print(f"  true law {family:9} {failures:4} failures, {start:9}  {rejected:.1f}")


if __name__ == "__main__":
    main()
