"""Each estimator beside `fit`, and the peers' ways to the same figures on one group's columns."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import estimators
from benchmarks.model_intervals import Columns
from estimators.arrays import Floats


class Task(NamedTuple):
    """`ours` gives a row of figures for each group. `r` is a function of a data frame `d`."""

    ours: Callable[[Columns], Any]
    peers: dict[str, Callable[[Any, Columns], Any]]
    r: str | None = None


def _only(columns: Columns, *names: str) -> Columns:
    return {name: columns[name] for name in (*names, "group", "weight") if name in columns}


def _lives(columns: Columns) -> Columns:
    return _only(columns, "time", "event", "failed_after")


def _xcn(d: Columns) -> Columns:
    return {"x": d["time"], "c": 1 - d["event"].astype(int), "n": d.get("weight")}


def _ends(d: Columns) -> tuple[Floats, Floats]:
    return np.where(d["event"], d["failed_after"], d["time"]), np.where(
        d["event"], d["time"], np.inf
    )


def _ages(d: Columns) -> Floats:
    return np.asarray(d["at"][:1])


def _covariates(d: Columns) -> Floats:
    return np.column_stack([d["a"], d["b"]])


def _regress(d: Columns) -> Any:
    return np.atleast_2d(
        estimators.regress("weibull", **_lives(d), covariates=_covariates(d)).coefficients
    )


def _lifelines_regress(lifelines: Any, d: Columns) -> Any:
    frame = import_module("pandas").DataFrame(
        {name: d[name] for name in ("time", "event", "a", "b")}
    )
    found = lifelines.WeibullAFTFitter().fit(frame, "time", "event").params_
    return -found["lambda_"][["a", "b"]] * np.exp(found["rho_"].iloc[0])


def _weibull3(d: Columns) -> Any:
    found = estimators.fit("weibull3", **_lives(d))
    return np.column_stack([found.scale, found.shape, found.location])


def _surpyval_weibull3(surpyval: Any, d: Columns) -> Any:
    found = surpyval.Weibull.fit(**_xcn(d), offset=True)
    return [*found.params, found.gamma]


def _mixture(d: Columns) -> Any:
    found = estimators.weibull_mixture(**_lives(d), threshold=0)
    return np.column_stack([found.scale, found.shape, found.share])


def _surpyval_mixture(surpyval: Any, d: Columns) -> Any:
    found = surpyval.MixtureModel(surpyval.Weibull, 2)
    found.fit(**_xcn(d))
    order = np.argsort(found.params[:, 0])
    return [*found.params[order].T.ravel(), found.w[order[0]]]


def _surpyval_modes(surpyval: Any, d: Columns) -> Any:
    failed = (d["event"] & (d["a"] == mode) for mode in (0, 1))
    return [surpyval.Weibull.fit(d["time"], c=1 - own).params[0] for own in failed]


def _mean_cumulative(d: Columns) -> Any:
    found = estimators.mean_cumulative(**_only(d, "time", "event", "unit"))
    return np.hstack([found.mean_at(_ages(d)), np.sqrt(found.variance_at(_ages(d)))])


def _surpyval_mean_cumulative(surpyval: Any, d: Columns) -> Any:
    return surpyval.NonParametricCounting.fit(**_xcn(d), i=d["unit"]).mcf(_ages(d))


def _kijima(model: int) -> Task:
    def ours(d: Columns) -> Any:
        found = estimators.imperfect_repair(**_only(d, "time", "event", "unit"), model=model)
        return np.column_stack([found.factor, found.scale, found.shape])

    def theirs(surpyval: Any, d: Columns) -> Any:
        found = surpyval.GeneralizedRenewal.fit(**_xcn(d), i=d["unit"], kijima="i" * model)
        return [found.q, *found.model.params]

    return Task(ours, {"surpyval": theirs})


TASKS = {
    "kaplan_meier": Task(
        lambda d: np.hstack(estimators.kaplan_meier(**_lives(d)).at(_ages(d))),
        {
            "surpyval": lambda s, d: s.KaplanMeier.fit(**_xcn(d)).sf(_ages(d)),
            "lifelines": lambda s, d: (
                s.KaplanMeierFitter().fit(d["time"], d["event"]).predict(d["at"][0])
            ),
        },
        """f <- survfit(Surv(time, event) ~ 1, d, conf.type = "log-log")
        i <- findInterval(d$at[1], f$time); c(f$surv[i], f$lower[i], f$upper[i])""",
    ),
    "Turnbull": Task(
        lambda d: estimators.kaplan_meier(**_lives(d)).at(_ages(d)).estimate,
        {
            "surpyval": lambda s, d: s.Turnbull.fit(
                xl=_ends(d)[0], xr=_ends(d)[1], n=d.get("weight"), turnbull_estimator="Kaplan-Meier"
            ).sf(_ages(d))
        },
        """l <- ifelse(d$event, d$failed_after, d$time); r <- ifelse(d$event, d$time, NA)
        f <- survfit(Surv(l, r, type = "interval2") ~ 1, weights = d$weight)
        f$surv[findInterval(d$at[1], f$time)]""",
    ),
    "log_rank": Task(
        lambda d: estimators.log_rank(
            d["time"], d["event"], d["b"], within=d.get("group")
        ).statistic[:, None],
        {
            "surpyval": lambda s, d: s.logrank(**_xcn(d), Z=d["b"]).statistic,
            "lifelines": lambda _, d: (
                import_module("lifelines.statistics")
                .multivariate_logrank_test(d["time"], d["b"], d["event"])
                .test_statistic
            ),
        },
        "survdiff(Surv(time, event) ~ b, d)$chisq",
    ),
    "mean_cumulative": Task(
        _mean_cumulative,
        {"surpyval": _surpyval_mean_cumulative},
        """d <- d[order(d$unit, d$time), ]
        d$start <- ifelse(duplicated(d$unit), c(0, head(d$time, -1)), 0)
        f <- survfit(Surv(start, time, event) ~ 1, d, id = unit, robust = TRUE, timefix = FALSE)
        i <- findInterval(d$at[1], f$time); c(f$cumhaz[i], f$std.chaz[i])""",
    ),
    "regress": Task(
        _regress,
        {
            "surpyval": lambda s, d: s.WeibullPH.fit(**_xcn(d), Z=_covariates(d)).params[2:],
            "lifelines": _lifelines_regress,
        },
        "f <- survreg(Surv(time, event) ~ a + b, d); -coef(f)[-1] / f$scale",
    ),
    "weibull3": Task(_weibull3, {"surpyval": _surpyval_weibull3}),
    "weibull_mixture": Task(_mixture, {"surpyval": _surpyval_mixture}),
    "competing_modes": Task(
        lambda d: estimators.competing_modes("weibull", **_lives(d), mode=d["a"]).scale,
        {"surpyval": _surpyval_modes},
        "sapply(0:1, function(m) exp(coef(survreg(Surv(time, event & a == m) ~ 1, d))))",
    ),
    "imperfect_repair 1": _kijima(1),
    "imperfect_repair 2": _kijima(2),
}

_TIMED_IN_R = """
rows <- read.csv(commandArgs(TRUE)[1])
groups <- split(rows, rows$group)
figures <- function(d) { %s }
invisible(figures(groups[[1]]))
used <- system.time(found <- sapply(groups, figures))
cat(format(c(used[["user.self"]] + used[["sys.self"]], found), digits = 15))
"""


@cache
def installed(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        return None


def run_r(script: str, columns: Columns | None = None) -> str | None:
    """What the script prints, given the columns as a CSV file; None without R."""
    if (rscript := shutil.which("Rscript")) is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        file, table = Path(folder, "script.R"), Path(folder, "rows.csv")
        file.write_text(f"library(survival)\n{script}")
        if columns:
            rows = np.column_stack(list(columns.values()))
            np.savetxt(table, rows, "%.17g", ",", header=",".join(columns), comments="")
        return subprocess.run(
            [rscript, file, table], capture_output=True, text=True, check=True
        ).stdout


def timed_in_r(task: Task, columns: Columns) -> tuple[float, Floats] | None:
    """CPU seconds a group, and a row of figures for each."""
    columns = {"group": 0 * columns["time"]} | columns
    if task.r is None or (printed := run_r(_TIMED_IN_R % task.r, columns)) is None:
        return None
    seconds, *figures = map(float, printed.replace("NA", "nan").split())
    groups = len(np.unique(columns["group"]))
    return seconds / groups, np.reshape(figures, (groups, -1))
