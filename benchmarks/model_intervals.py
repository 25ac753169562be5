"""How often the 95% intervals of the further estimators cover, and their 5% tests reject.

The simulators here share no code with the estimators.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import optimize

import estimators
from estimators.arrays import Floats
from estimators.diagnostics import kolmogorov_test
from estimators.fitting import Interval

Columns = dict[str, Any]
# A title, the groups' statuses, and for each figure the share of the groups that were "ok".
Line = tuple[str, Any, dict[str, Floats]]


def censored(life: Floats, longest: float, spells: int, rng: Generator, entry: Any = 0) -> Columns:
    end = entry + longest * rng.uniform(0.3, 1, len(life))
    group = np.arange(len(life)) // spells
    columns = {"time": np.minimum(life, end), "event": life <= end, "group": group}
    return columns | ({"entry": entry} if np.ndim(entry) else {})


def inspected(life: Floats, visits: Floats, spells: int) -> Columns:
    """`visits` has a row of ages for each part."""
    ages, rows = np.column_stack([0 * life, visits]), np.arange(len(life))
    passed = (ages < life[:, None]).sum(axis=1)
    return {
        "time": ages[rows, np.minimum(passed, visits.shape[1])],
        "event": passed <= visits.shape[1],
        "failed_after": ages[rows, passed - 1],
        "group": rows // spells,
    }


def regression(groups: int, spells: int, rng: Generator, late: bool = True) -> Columns:
    """Shape 1.8, scale 1; log hazard ratios 0.5 for `load` and −0.7 for the second `builder`."""
    count = groups * spells
    load, builder = rng.normal(size=count), rng.random(count) < 0.4
    entry = rng.uniform(0, 0.5, count) if late else 0
    wear = rng.standard_exponential(count) / np.exp(0.5 * load - 0.7 * builder)
    columns = censored((entry**1.8 + wear) ** (1 / 1.8), 1.2, spells, rng, entry)
    return columns | {"covariates": {"load": load, "builder": 1.0 * builder}}


def shifted(groups: int, spells: int, rng: Generator) -> Columns:
    """Shape 2.5, scale 1 and location 2."""
    return censored(2 + rng.weibull(2.5, groups * spells), 9, spells, rng)


def mixed(groups: int, spells: int, rng: Generator) -> Columns:
    """Three tenths of shape 1.5 and scale 0.15; the rest of shape 4 and scale 1."""
    count = groups * spells
    weak, sound = 0.15 * rng.weibull(1.5, count), rng.weibull(4, count)
    return censored(np.where(rng.random(count) < 0.3, weak, sound), 2.5, spells, rng)


def two_modes(groups: int, spells: int, rng: Generator) -> tuple[Columns, Any]:
    """Shape 0.8 and scale 2 against shape 5 and scale 1; and which came first."""
    early, worn = 2 * rng.weibull(0.8, groups * spells), rng.weibull(5, groups * spells)
    return censored(np.minimum(early, worn), 2.5, spells, rng), 1 * (worn < early)


def repaired(
    groups: int, units: int, rng: Generator, model: int, factor: float, shape: float, frail: bool
) -> Columns:
    """Kijima's process of scale 1, watched for 1.5 to 3; if `frail`, with unlike units."""
    count = groups * units
    end, proneness = rng.uniform(1.5, 3, count), rng.gamma(2, 0.5, count) if frail else 1.0
    age, virtual, unit = np.zeros(count), np.zeros(count), np.arange(count)
    rows = [np.array([unit, end, 0 * end])]
    while (age < end).any():
        wear = rng.standard_exponential(count) / proneness
        life = (virtual**shape + wear) ** (1 / shape) - virtual
        age = age + life
        virtual = virtual + factor * life if model == 1 else factor * (virtual + life)
        rows.append(np.array([unit, age, 1 + 0 * end])[:, age < end])
    unit, time, event = np.hstack(rows)
    unit = unit.astype(int)
    return {"time": time, "event": event, "unit": unit, "group": unit // units}


def holds(interval: Interval, truth: ArrayLike) -> Floats:
    return np.asarray((interval.lower <= truth) & (interval.upper >= truth), dtype=float)


def held_shapes(groups: int, rng: Generator) -> Iterator[Line]:
    for spells in (8, 20, 100):
        columns = censored(rng.standard_exponential(groups * spells), 2, spells, rng)
        result = estimators.fit("exponential", **columns)
        yield f"exponential, {spells}", result.status, {"scale": holds(result.scale_interval(), 1)}


def inspections(groups: int, rng: Generator) -> Iterator[Line]:
    count = groups // 10 * 100
    life = rng.weibull(2, count)
    rounded = np.maximum(np.round(8 * life), 1)
    for name, columns in {
        "rounded": {"time": rounded, "event": rounded > 0, "group": np.arange(count) // 100},
        "one visit": inspected(life, rng.uniform(0.05, 2, (count, 1)), 100),
        "common visits": inspected(life, np.tile([0.2, 0.4, 0.8, 1.1, 1.6], (count, 1)), 100),
        "own visits": inspected(life, rng.uniform(0.1, 0.5, (count, 6)).cumsum(1), 100),
    }.items():
        result = estimators.fit("weibull", **columns)
        rejects = kolmogorov_test(result).p_value <= 0.05
        yield f"kolmogorov_test, 100, {name}", result.status, {"rejects": rejects * 1.0}


def curves(groups: int, rng: Generator) -> Iterator[Line]:
    ages = np.array([0.5, 0.75, 1.0])
    for spells in (50, 300):
        count = groups * spells
        entry = rng.uniform(0, 0.4, count) * (rng.random(count) < 0.5)
        life, late = rng.weibull(2, count), np.sqrt(entry**2 + rng.standard_exponential(count))
        for name, columns in {
            "late entry": censored(late, 2, spells, rng, entry),
            "common visits": inspected(life, np.tile(np.arange(1, 7) / 4, (count, 1)), spells),
            "own visits": inspected(life, rng.uniform(0.1, 0.5, (count, 6)).cumsum(1), spells),
        }.items():
            result = estimators.kaplan_meier(**columns)
            within = columns.pop("group")
            test = estimators.log_rank(**columns, group=np.arange(count) % 2, within=within)
            figures = {
                "S": holds(result.at(ages), np.exp(-(ages**2))),
                "rejects": test.p_value < 0.05,
            }
            yield f"kaplan_meier, {spells}, {name}", result.status, figures


def recurrences(groups: int, rng: Generator) -> Iterator[Line]:
    for units in (30, 200):
        result = estimators.mean_cumulative(**repaired(groups, units, rng, 1, 1, 1, frail=True))
        figures = {
            "M": holds(result.at([0.5, 1, 2]), [0.5, 1, 2]),
            "trend": result.trend.p_value < 0.05,
        }
        yield f"mean_cumulative, {units} unlike units", result.status, figures


def regressions(groups: int, rng: Generator) -> Iterator[Line]:
    for spells in (40, 400):
        result = estimators.regress("weibull", **regression(groups, spells, rng))
        b10 = result.percent_life(0.9, {"load": 0, "builder": 0})
        figures = {
            "coefficients": holds(result.coefficient_interval(), [0.5, -0.7]),
            "shape": holds(result.shape_interval(), 1.8),
            "B10": holds(b10, (-np.log(0.9)) ** (1 / 1.8)),
        }
        yield f"regress, {spells}", result.status, figures


def locations(groups: int, rng: Generator) -> Iterator[Line]:
    for spells in (40, 200):
        result = estimators.fit("weibull3", **shifted(groups, spells, rng))
        figures = {
            "shape": holds(result.shape_interval(), 2.5),
            "scale": holds(result.scale_interval(), 1),
            "location": holds(result.location_interval(), 2),
            "B10": holds(result.percent_life(0.9), 2 + (-np.log(0.9)) ** 0.4),
        }
        yield f"weibull3, {spells}", result.status, figures


def pairs(groups: int, rng: Generator) -> Iterator[Line]:
    def b10(survival: Callable[[float], float]) -> float:
        return float(optimize.brentq(lambda age: survival(age) - 0.9, 0, 9))

    mixture = b10(lambda t: 0.3 * np.exp(-((t / 0.15) ** 1.5)) + 0.7 * np.exp(-(t**4)))
    bathtub = b10(lambda t: np.exp(-((t / 2) ** 0.8) - t**5))
    result = estimators.weibull_mixture(**mixed(groups, 150, rng))
    figures = {
        "shapes": holds(result.shape_interval(), [1.5, 4]),
        "scales": holds(result.scale_interval(), [0.15, 1]),
        "share": holds(result.share_interval(), 0.3),
        "B10": holds(result.percent_life(0.9), mixture),
    }
    yield "weibull_mixture, 150", result.status, figures
    columns, mode = two_modes(groups, 150, rng)
    result = estimators.competing_weibulls(**columns)
    figures = {
        "shapes": holds(result.shape_interval(), [0.8, 5]),
        "scales": holds(result.scale_interval(), [2, 1]),
        "B10": holds(result.percent_life(0.9), bathtub),
    }
    yield "competing_weibulls, 150", result.status, figures
    known = estimators.competing_modes("weibull", mode=mode, **columns)
    figures = {
        "S": holds(known.survival(bathtub), 0.9),
        "B10": holds(known.percent_life(0.9), bathtub),
    }
    yield "competing_modes, 150", known.status, figures


def false_pairs(groups: int, rng: Generator) -> Iterator[Line]:
    for spells in (30, 200):
        columns = censored(rng.weibull(2, groups * spells), 2.5, spells, rng)
        for estimator in (estimators.weibull_mixture, estimators.competing_weibulls):
            yield f"{estimator.__name__}, {spells} of one law", estimator(**columns).status, {}


def repairs(groups: int, rng: Generator) -> Iterator[Line]:
    for model, factor in ((1, 0.3), (2, 0.6)):
        columns = repaired(groups, 20, rng, model, factor, 2.5, frail=False)
        result = estimators.imperfect_repair(**columns, model=model)
        figures = {
            "factor": holds(result.factor_interval(), factor),
            "shape": holds(result.shape_interval(), 2.5),
            "scale": holds(result.scale_interval(), 1),
        }
        yield f"imperfect_repair, model {model}, 20 units", result.status, figures


STUDIES = {
    study.__name__: study
    for study in (
        held_shapes,
        inspections,
        curves,
        recurrences,
        regressions,
        locations,
        pairs,
        false_pairs,
        repairs,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=3000, help="simulated for each line")
    parser.add_argument("--study", choices=STUDIES, action="append")
    size = parser.parse_args()
    for name in size.study or STUDIES:
        for title, status, figures in STUDIES[name](size.groups, np.random.default_rng(1)):
            shares = (
                f"{name} "
                + "/".join(f"{100 * x:.1f}" for x in np.ravel(hits[status == "ok"].mean(0)))
                for name, hits in figures.items()
            )
            print(f"{title:42}", *shares, dict(Counter(status.tolist())), sep="  ", flush=True)


if __name__ == "__main__":
    main()
