"""The renewal function beside ReLife's, at equal accuracy: `python -m benchmarks.renewal`.

Each cohort has its own Weibull shape, and its curve is wanted at ten times up to the horizon.
ReLife's public call takes one shape at a time, so it is timed on a sample of the cohorts and scaled
up. Each sampled cohort gets the fewest steps, to within a factor of √2, that reach the accuracy.
Where the limit on steps stops it short, the ratio is a lower bound and is marked with >.
"""

import argparse
import time
from collections.abc import Callable, Iterator

import numpy as np
from relife.lifetime_models import Weibull as PeerWeibull
from relife.stochastic_processes import RenewalProcess

from benchmarks.renewal_references import by_midpoints, weibull_series
from estimators.arrays import Floats
from estimators.laws import Weibull
from estimators.renewal import renewal_function
from wagonlife.cli.output import print_table

POINTS = 10
REQUIRED_ERROR = 1e-4
CASES = {
    "wear-out, shapes 1 to 4": (1.0, 4.0),
    "early failures, shapes 0.2 to 1": (0.2, 1.0),
    "steep, shapes 4 to 10": (4.0, 10.0),
}


def best_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def reference(law: Weibull, times: Floats) -> Floats:
    """The power series where it converges, else a fine recursion with Richardson's correction."""
    if law.shape < 1.5 and (times[-1] / law.scale) ** law.shape < 20:
        return weibull_series(float(law.shape), times)
    coarse, fine = (by_midpoints(law.cdf, times[-1], POINTS * n)[1][n - 1 :: n] for n in (400, 800))
    return fine + (fine - coarse) / 3


def peer_attempts(law: Weibull, exact: Floats, horizon: float, most_steps: int) -> Iterator[tuple]:
    """ReLife's error and seconds on ever finer grids."""
    process = RenewalProcess(PeerWeibull(float(law.shape), float(1 / law.scale)))
    per_point = 2
    while POINTS * per_point <= most_steps:
        start = time.process_time()
        curve = process.renewal_function(horizon, POINTS * per_point + 1)[1].ravel()
        seconds = time.process_time() - start
        yield np.abs(curve[per_point::per_point] / exact - 1).max(), seconds
        per_point = round(per_point * 2**0.5)


def compare(shapes: tuple[float, float], arguments: argparse.Namespace) -> dict[str, object]:
    laws = Weibull.with_mean(1, np.geomspace(*shapes, arguments.cohorts))
    times = np.linspace(0, arguments.horizon, POINTS + 1)[1:]
    ours = renewal_function(laws[:, None], times)
    our_seconds = best_seconds(lambda: renewal_function(laws[:, None], times))

    sample = ((np.arange(arguments.sample) + 0.5) / arguments.sample * len(ours)).astype(int)
    exact = np.array([reference(laws[i], times) for i in sample])
    our_error = np.abs(ours[sample] / exact - 1).max()
    targets = {"ReLife ÷ ours, at 1e-4": REQUIRED_ERROR, "at our error": our_error}
    peer_seconds, cut_short = dict.fromkeys(targets, 0.0), dict.fromkeys(targets, False)
    for cohort, curve in zip(sample, exact, strict=True):
        attempts = []
        for attempt in peer_attempts(laws[cohort], curve, times[-1], arguments.most_steps):
            attempts.append(attempt)
            if attempt[0] <= min(targets.values()):
                break
        for name, target in targets.items():
            error, seconds = next((a for a in attempts if a[0] <= target), attempts[-1])
            peer_seconds[name] += seconds * len(ours) / len(sample)
            cut_short[name] |= error > target
    ratios = {
        name: f"{'>' if cut_short[name] else ''}{seconds / our_seconds:,.0f}×"
        for name, seconds in peer_seconds.items()
    }
    return {"our seconds": round(our_seconds, 3), "our error": f"{our_error:.0e}", **ratios}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=1000)
    parser.add_argument("--horizon", type=float, default=10, help="in mean lives")
    parser.add_argument("--sample", type=int, default=8, help="cohorts that ReLife solves")
    parser.add_argument("--most-steps", type=int, default=20_000, help="ReLife's finest grid")
    arguments = parser.parse_args()
    rows = [{"cohorts": name, **compare(shapes, arguments)} for name, shapes in CASES.items()]
    print_table(rows, f"{arguments.cohorts:,} cohorts, to {arguments.horizon:g} mean lives")


if __name__ == "__main__":
    main()
