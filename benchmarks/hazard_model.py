"""The advice on fleets that break the textbook, against each fleet's true hazards.

python -m benchmarks.hazard_model --seeds 5
"""

import argparse
import json
from collections import Counter
from pathlib import Path

import numpy as np
import vl_convert

from tests.advice import Advice
from tests.lifelike import KINDS
from wagonlife.cli.output import print_table
from warehouse.report.charts.grammar import AMBER, BLUE

PICTURED = ("as assumed", "half the age", "comebacks", "bad batch", "two modes", "unequal cars")


def scores(name: str, runs: list[Advice]) -> dict:
    kind = KINDS[name]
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


def draw(seed: int, file: Path) -> None:
    rows = [
        {"fleet": name, "model": model, "tenth": tenth, "risk": 100 * risk}
        for name in PICTURED
        for model, adjust in (("hazard model", True), ("plain law", False))
        for tenth, risk in enumerate(
            Advice(KINDS[name], seed, adjust_forecasts=adjust).risk_by_tenth, 1
        )
    ]
    panel = {
        "width": 230,
        "height": 130,
        "mark": {"type": "line", "point": True},
        "encoding": {
            "x": {"field": "tenth", "title": "Tenth, by resource", "axis": {"labelAngle": 0}},
            "y": {"field": "risk", "type": "quantitative", "title": "True risk, % (1 promised)"},
            "color": {"field": "model", "title": None, "scale": {"range": [BLUE, AMBER]}},
        },
    }
    facet = {"field": "fleet", "title": None, "sort": PICTURED, "header": {"labelFontSize": 13}}
    chart = {"data": {"values": rows}, "facet": facet, "columns": 3, "spec": panel}
    file.write_bytes(vl_convert.vegalite_to_png(json.dumps(chart), scale=1.4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--fleet", choices=KINDS, action="append")
    parser.add_argument("--plain", action="store_true", help="with adjust_forecasts = false")
    parser.add_argument("--picture", type=Path, help="draw the manual's PNG instead")
    given = parser.parse_args()
    if given.picture:
        return draw(given.first_seed, given.picture)
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    rows = [
        scores(
            name, [Advice(KINDS[name], seed, adjust_forecasts=not given.plain) for seed in seeds]
        )
        for name in given.fleet or KINDS
    ]
    return print_table(rows)


if __name__ == "__main__":
    main()
