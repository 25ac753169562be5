"""The estimators beside `fit`, against the installed peers: their speed, and their answers.

Peers: `pip install -e ".[benchmarks]"`, and R with its survival package. Times are CPU times. The
published data sets are read from the peers' own packages.
"""

import argparse
import io
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from time import process_time
from typing import Any

import numpy as np

from benchmarks import model_intervals as simulate
from benchmarks.model_intervals import Columns
from benchmarks.model_peers import TASKS, Task, installed, run_r, timed_in_r
from estimators.arrays import Floats

_PEER_GROUPS = 60

# From R's survival package: the task, the set's name, and its columns as the tasks name them.
_LUNG = "with(lung, data.frame(time, event = status - 1, a = age, b = sex, at = 365))"
_VALVES = """with(valveSeat, data.frame(unit = id, event = status, at = 600,
    time = time + 0.1 * duplicated(cbind(id, time))))"""
_SETS_IN_R = (
    (
        "kaplan_meier",
        "generator fans",
        "with(genfan, data.frame(time = hours, event = status, at = 5000))",
    ),
    (
        "Turnbull",
        "turbine wheels",
        """subset(with(turbine, data.frame(time = hours, event = rep(1:0, each = 11), at = 30,
        failed_after = 0, weight = c(failed, inspected - failed))), weight > 0)""",
    ),
    ("log_rank", "lung cancer", _LUNG),
    ("mean_cumulative", "valve seats", _VALVES),
    (
        "regress",
        "capacitors",
        "with(capacitor, data.frame(time, event = status, a = temperature, b = voltage))",
    ),
    (
        "competing_modes",
        "gammopathy",
        """with(mgus2, data.frame(time = ifelse(pstat, ptime, futime), event = 1 * (pstat | death),
        a = pstat))""",
    ),
    ("imperfect_repair 1", "valve seats", _VALVES),
    ("imperfect_repair 2", "valve seats", _VALVES),
)


def simulated(task: str, groups: int, spells: int) -> Columns:
    rng = np.random.default_rng(1)
    if task == "weibull3":
        columns = simulate.shifted(groups, spells, rng)
    elif task == "weibull_mixture":
        columns = simulate.mixed(groups, spells, rng)
    elif task == "competing_modes":
        columns, mode = simulate.two_modes(groups, spells, rng)
        columns["a"] = mode
    elif task == "Turnbull":
        visits = (rng.integers(1, 4, (groups * spells, 6)) / 8).cumsum(axis=1)
        columns = simulate.inspected(rng.weibull(2, groups * spells), visits, spells)
    elif task.startswith(("mean", "imperfect")):
        model = 1 + task.endswith("2")
        columns = simulate.repaired(groups, spells // 5, rng, model, 0.4, 2.5, frail=False)
    else:
        columns = simulate.regression(groups, spells, rng, late=False)
        columns["a"], columns["b"] = columns.pop("covariates").values()
    order = np.argsort(columns["group"], kind="stable")
    return {name: x[order] for name, x in columns.items()} | {"at": np.full(len(order), 0.75)}


def published() -> Iterator[tuple[str, str, Columns]]:
    for task, name, frame in _SETS_IN_R:
        printed = run_r(f"data(reliability)\nwrite.csv({frame}, row.names = FALSE, quote = FALSE)")
        if printed is not None:
            rows = np.genfromtxt(io.StringIO(printed), delimiter=",", names=True)
            columns = {column: rows[column] for column in rows.dtype.names or ()}
            yield task, name, columns | {"event": columns["event"] == 1}
    if installed("surpyval"):
        steel = import_module("surpyval.datasets").load_bofors_steel()
        columns = {"time": steel["x"].to_numpy(), "weight": steel["n"].to_numpy()}
        for task in ("weibull3", "weibull_mixture"):
            yield task, "Bofors steel", columns | {"event": columns["time"] > 0}


def _timed(call: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    times = []
    while len(times) < 2 or sum(times) < seconds:
        began, result = process_time(), call()
        times.append(process_time() - began)
    return float(np.median(times[1:])), result


def _peer_runs(
    task: Task, groups: list[Columns], seconds: float
) -> Iterator[tuple[str, float, Floats]]:
    for package, figures in task.peers.items():
        if peer := installed(package):
            figures(peer, groups[0])
            found, began = [], process_time()
            for columns in groups:
                found.append(np.ravel(figures(peer, columns)))
                if process_time() - began > seconds:
                    break
            yield package, (process_time() - began) / len(found), np.array(found)
    if in_r := timed_in_r(task, {name: np.hstack([d[name] for d in groups]) for name in groups[0]}):
        yield "R survival", *in_r


def _difference(ours: Floats, theirs: Floats) -> float:
    ours = ours[: len(theirs), : theirs.shape[1]]
    return float(np.nanmedian((np.abs(theirs - ours) / np.maximum(np.abs(ours), 1e-3)).max(axis=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=1000)
    parser.add_argument("--spells", type=int, default=100, help="in each group")
    parser.add_argument("--seconds", type=float, default=0.5, help="for each peer and task")
    parser.add_argument("--task", choices=TASKS, action="append")
    size = parser.parse_args()
    warnings.simplefilter("ignore")

    print(f"{'':32}{'µs a group':>12}{'× ours, many':>14}{'× ours, one':>13}  median difference")
    for name in size.task or TASKS:
        task, columns = TASKS[name], simulated(name, size.groups, size.spells)
        rows = [columns["group"] == n for n in range(min(size.groups, _PEER_GROUPS))]
        groups = [{key: x[own] for key, x in columns.items()} for own in rows]
        many, ours = _timed(lambda: task.ours(columns), size.seconds)  # noqa: B023
        one, _ = _timed(lambda: task.ours(groups[0]), size.seconds / 5)  # noqa: B023
        print(f"{name:20}{'wagonlife':12}{many / size.groups * 1e6:12,.1f}")
        for peer, each, theirs in _peer_runs(task, groups, size.seconds):
            ratios = f"{each * size.groups / many:14,.0f}{each / one:13,.1f}"
            print(f"{'':20}{peer:12}{each * 1e6:12,.1f}{ratios}  {_difference(ours, theirs):.0e}")

    print("\nPublished data")
    for name, title, columns in published() if not size.task else ():
        ours = TASKS[name].ours(columns)
        print(f"{name:20}{title:16}{np.round(ours[0], 5)}")
        for peer, _, theirs in _peer_runs(TASKS[name], [columns], 0):
            print(f"{'':20}{peer:16}{np.round(theirs[0], 5)}  {_difference(ours, theirs):.0e}")


if __name__ == "__main__":
    main()
