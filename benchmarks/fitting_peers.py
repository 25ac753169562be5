"""Other packages' life fits, one cohort a call, each giving (shape, scale)."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from time import process_time
from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats

# ReLife asks for memory by the square of the spells, and the others take minutes.
_LARGEST_FOR_SLOW_PEERS = 5_000


class Cohort(NamedTuple):
    time: Floats
    event: Bools
    entry: Floats | None


Peer = Callable[[str, Cohort], tuple[float, float]]


class PeerRun(NamedTuple):
    name: str
    seconds_per_cohort: float
    parameters: Floats


def _surpyval(family: str, cohort: Cohort) -> tuple[float, float]:
    model = getattr(import_module("surpyval"), family.capitalize())
    first, second = model.fit(cohort.time, c=1 - cohort.event, tl=cohort.entry).params
    return (second, first) if family == "weibull" else (first, 1 / second)


def _relife(family: str, cohort: Cohort) -> tuple[float, float]:
    model = getattr(import_module("relife.lifetime_models"), family.capitalize())()
    shape, rate = model.fit(cohort.time, event=cohort.event, entry=cohort.entry).get_params()
    return shape, 1 / rate


def _lifelines(_family: str, cohort: Cohort) -> tuple[float, float]:
    fitter = import_module("lifelines").WeibullFitter()
    fitter.fit(cohort.time, cohort.event, entry=cohort.entry)
    return fitter.rho_, fitter.lambda_


def _scipy(family: str, cohort: Cohort) -> tuple[float, float]:
    stats = import_module("scipy.stats")
    data = stats.CensoredData.right_censored(cohort.time, ~cohort.event)
    shape, _, scale = (stats.weibull_min if family == "weibull" else stats.gamma).fit(data, floc=0)
    return shape, scale


_SURVREG = """
library(survival)
rows <- read.csv(commandArgs(TRUE)[1])
cohorts <- split(rows, rows$cohort)
fit <- function(cohort) {
  model <- survreg(Surv(time, event) ~ 1, cohort)
  c(1 / model$scale, exp(coef(model)))
}
invisible(fit(cohorts[[1]]))
seconds <- sum(system.time(fits <- sapply(cohorts, fit))[1:2])
cat(format(c(seconds, fits), digits = 15))
"""


def run_peers(family: str, cohorts: Sequence[Cohort], seconds_each: float) -> list[PeerRun]:
    """Every installed peer that can fit these data, on as many cohorts as its time allows."""
    truncated = cohorts[0].entry is not None
    peers: dict[str, Peer] = {"surpyval": _surpyval}
    if len(cohorts[0].time) <= _LARGEST_FOR_SLOW_PEERS:
        peers["relife"] = _relife
        if family == "weibull":
            peers["lifelines"] = _lifelines
        if not truncated:
            peers["scipy"] = _scipy
    runs = []
    for package, fit_one in peers.items():
        try:
            name = f"{package} {version(package)}"
        except PackageNotFoundError:
            continue
        # The first call pays for imports, and is not timed.
        warm_up = Cohort(*(None if part is None else part[:1000] for part in cohorts[0]))
        _attempt(fit_one, family, warm_up)
        fits, began = [], process_time()
        for cohort in cohorts:
            fits.append(_attempt(fit_one, family, cohort))
            if process_time() - began > seconds_each:
                break
        runs.append(PeerRun(name, (process_time() - began) / len(fits), np.array(fits)))
    if family == "weibull" and not truncated:
        runs += _survreg(cohorts)
    return runs


def _attempt(peer: Peer, family: str, cohort: Cohort) -> tuple[float, float]:
    """Peers refuse some tiny cohorts, each with errors of its own."""
    try:
        return peer(family, cohort)
    except Exception:
        return np.nan, np.nan


def _survreg(cohorts: Sequence[Cohort]) -> list[PeerRun]:
    if (rscript := shutil.which("Rscript")) is None:
        return []
    rows = np.vstack(
        [np.column_stack([c.time, c.event, np.full(len(c.time), n)]) for n, c in enumerate(cohorts)]
    )
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "fit.R"), Path(folder, "spells.csv")
        script.write_text(_SURVREG)
        np.savetxt(table, rows, "%.17g", ",", header="time,event,cohort", comments="")
        done = subprocess.run([rscript, script, table], capture_output=True, text=True, check=False)
    if done.returncode:
        return []
    seconds, *fits = map(float, done.stdout.replace("NA", "nan").split())
    return [PeerRun("R survreg", seconds / len(cohorts), np.reshape(fits, (-1, 2)))]
