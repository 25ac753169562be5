"""Batched life fits, standard errors included, beside the peers that are installed.

Peers: `pip install -e ".[benchmarks]"`, and R with its survival package for survreg.
"""

import argparse
import warnings
from time import process_time

import numpy as np

from benchmarks.fitting_peers import Cohort, run_peers
from estimators import fit
from estimators.arrays import Floats

_PEER_SPELLS = 200_000


def simulate(cohorts: int, spells: int, truncated: bool = False) -> Cohort:
    """Weibull lives of shapes 0.8 to 3, cohort after cohort, about 80% censored and none tied."""
    rng = np.random.default_rng(1)
    shape = rng.uniform(0.8, 3, cohorts).repeat(spells)
    longest_watch = (0.245 * (shape + 1)) ** (1 / shape)
    entry = rng.uniform(0, 0.5, len(shape)) * longest_watch if truncated else 0 * shape
    end = entry + (longest_watch - entry) * (1 - rng.random(len(shape)))
    life = (entry**shape + rng.standard_exponential(len(shape))) ** (1 / shape)
    return Cohort(1000 * np.minimum(life, end), life <= end, 1000 * entry if truncated else None)


def time_ours(family: str, data: Cohort, cohorts: int, repeats: int) -> tuple[float, Floats]:
    """Median CPU seconds from raw columns to estimates and standard errors, and the estimates."""
    group = np.arange(cohorts).repeat(len(data.time) // cohorts)
    seconds = []
    for _ in range(repeats):
        began = process_time()
        result = fit(family, data.time, data.event, entry=data.entry, group=group)
        figures = np.column_stack([result.shape, result.scale, result.shape_se, result.scale_se])
        seconds.append(process_time() - began)
    return float(np.median(seconds)), figures[:, :2]


def compare(title: str, cohorts: int, spells: int, truncated: bool, peer_seconds: float) -> None:
    data = simulate(cohorts, spells, truncated)
    print(f"\n{title}: {cohorts:,} × {spells:,} spells, {1 - data.event.mean():.0%} censored")
    print(f"  {'family':8}{'package':20}{'µs a cohort':>14}{'times ours':>12}  largest difference")
    for family in ("weibull", "gamma"):
        seconds, ours = time_ours(family, data, cohorts, repeats=7 if spells == 1000 else 1)
        print(f"  {family:8}{'wagonlife':20}{seconds / cohorts * 1e6:14,.1f}{1:12}")
        # Peers fail or stall on a cohort with no estimate, so they get none of those.
        chosen = np.flatnonzero(np.isfinite(ours[:, 0]))[:200]
        taken = min(spells, _PEER_SPELLS)
        sample = [
            Cohort(*(None if part is None else part[first : first + taken] for part in data))
            for first in chosen * spells
        ]
        for peer in run_peers(family, sample, peer_seconds):
            each = peer.seconds_per_cohort * spells / taken
            difference = np.nanmax(
                np.abs(peer.parameters / ours[chosen[: len(peer.parameters)]] - 1)
            )
            note = f"{difference:.0e} in {np.isfinite(peer.parameters[:, 0]).sum()} cohorts"
            if taken < spells:
                note = f"time scaled up from {taken:,} spells"
            ratio = each * cohorts / seconds
            print(f"  {'':8}{peer.name:20}{each * 1e6:14,.1f}{ratio:12,.0f}  {note}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=2000, help="of 1,000 spells each")
    parser.add_argument("--small-cohorts", type=int, default=100_000, help="of 20 spells each")
    parser.add_argument("--large-spells", type=int, default=10_000_000, help="in one cohort")
    parser.add_argument("--peer-seconds", type=float, default=1.0, help="for each peer and case")
    size = parser.parse_args()
    warnings.simplefilter("ignore")
    for title, cohorts, spells, truncated in (
        ("Right-censored", size.cohorts, 1000, False),
        ("Left-truncated", size.cohorts, 1000, True),
        ("Small cohorts", size.small_cohorts, 20, False),
        ("One large cohort", 1, size.large_spells, False),
    ):
        if cohorts * spells:
            compare(title, cohorts, spells, truncated, size.peer_seconds)


if __name__ == "__main__":
    main()
