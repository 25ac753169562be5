"""The advice on fleets that break the textbook, against each fleet's true hazards.

python -m benchmarks.hazard_model --seeds 5
"""

import argparse
from collections import Counter

import numpy as np

from tests.advice import Advice
from tests.lifelike import KINDS
from wagonlife.cli.output import print_table


def scores(name: str, seeds: range, adjust: bool) -> dict:
    kind = KINDS[name]
    runs = [Advice(kind, seed, adjust_forecasts=adjust) for seed in seeds]
    tenths = np.array([run.risk_by_tenth for run in runs])
    errors = np.array([run.demand_errors() for run in runs])
    costs = np.array([run.policy_costs() for run in runs if run.replacement["policy"]])
    over_3 = max(np.mean(run.true_risks > 0.03) for run in runs)
    terms = Counter(term for run in runs for term in run.terms)
    return {
        "fleet": name,
        "true risk by tenth": f"{tenths.min():.2%} to {tenths.max():.2%}",
        "over 3%": f"{over_3:.1%}" if kind.hides_nothing else None,
        "demand, worst": f"{errors.flat[np.abs(errors).argmax()]:+.1%}",
        "mean at 90, 365": ", ".join(f"{error:+.1%}" for error in errors.mean(axis=0)),
        "stock suffices": f"{np.mean([run.stock_suffices() for run in runs]):.1%}",
        "advised": f"{len(costs)} of {len(runs)}",
        "worst cost ÷ today's": f"{costs[:, 0].max():.3f}" if len(costs) else None,
        "÷ best": f"{costs[:, 1].max():.3f}" if len(costs) else None,
        "terms": ", ".join(f"{term} {count}" for term, count in terms.items()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--fleet", choices=KINDS, action="append")
    parser.add_argument("--plain", action="store_true", help="with adjust_forecasts = false")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    print_table([scores(name, seeds, not given.plain) for name in given.fleet or KINDS])


if __name__ == "__main__":
    main()
