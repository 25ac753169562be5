"""The crews advised from one year's logs, priced on a simulated first-come queue.

python -m benchmarks.seasonal_crews
"""

import numpy as np

from tests.transforms.capacity.seasonal_depot import SeasonalDepot
from wagonlife.cli.output import print_table

LOGS, YEARS = 20, 20


def scores(depot: SeasonalDepot) -> dict:
    advised = [
        depot.tables(seed)["crew_recommendations"]["recommended_crews"].item()
        for seed in range(LOGS)
    ]
    excess = [depot.excess_cost(crews, YEARS) for crews in advised]
    return {
        "cars a day": depot.cars_per_day,
        "swing": f"±{depot.swing:.0%}",
        "crews advised": f"{min(advised)} to {max(advised)}",
        "mean cost over the best": f"{np.mean(excess):.1%}",
        "worst": f"{max(excess):.1%}",
    }


if __name__ == "__main__":
    print_table([scores(SeasonalDepot(s, rate)) for rate in (3.0, 20.0) for s in (0, 0.2, 0.35)])
