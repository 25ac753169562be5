"""The state model and the reserve curves: speed against SciPy, and error against closed forms."""

import argparse
from collections.abc import Callable
from time import perf_counter

import numpy as np
from scipy import linalg

from estimators.arrays import Floats
from estimators.availability import (
    SERVICEABLE,
    STATES,
    StateModel,
    availability_curve,
    survival_curve,
)
from estimators.availability.life_cycle import WORKING
from estimators.availability.outlook import availability_outlook
from estimators.laws import Exponential, Lognormal

HORIZONS_DAYS = (30, 90, 365)
ALL_WORKING = np.eye(len(STATES))[WORKING]


def best_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = perf_counter()
        work()
        times.append(perf_counter() - began)
    return min(times)


def random_stars(cohorts: int) -> tuple[Floats, Floats]:
    """Rates over six orders of magnitude, and the stationary laws by the star formula."""
    leave, back = 10 ** np.random.default_rng(1).uniform(-5, 1, (2, cohorts, len(STATES)))
    leave[:, WORKING] = back[:, WORKING] = 1
    rates = np.zeros((cohorts, len(STATES), len(STATES)))
    rates[:, WORKING], rates[:, :, WORKING] = leave, back
    weights = leave / back
    return rates, weights / weights.sum(axis=1, keepdims=True)


def batched(rates: Floats) -> Floats:
    model = StateModel(rates)
    for days in HORIZONS_DAYS:
        model.forecast(ALL_WORKING, days)
    return model.stationary(ALL_WORKING)


def one_by_one(rates: Floats) -> Floats:
    laws = []
    for generator in StateModel(rates).generator:
        for days in HORIZONS_DAYS:
            linalg.expm(generator * days)
        balance = linalg.svd(generator.T)[2][-1]
        laws.append(balance / balance.sum())
    return np.array(laws)


def with_intervals(rates: Floats) -> None:
    model, cars = StateModel(rates), np.tile(1000 * ALL_WORKING, (len(rates), 1))
    model.stationary_with_scaled_stay(cars, 0.9)
    for days in HORIZONS_DAYS:
        availability_outlook(model, np.full_like(cars, 1e6), cars, SERVICEABLE, days)


def state_models(cohorts: int) -> None:
    rates, exact = random_stars(cohorts)
    print(f"{cohorts:,} cohorts: the stationary law and {len(HORIZONS_DAYS)} forecasts")
    print(f"{'':34}{'seconds':>9}{'ratio':>7}{'worst relative error':>22}")
    ours, theirs = (best_seconds(lambda s=solve: s(rates)) for solve in (batched, one_by_one))
    for name, solve, seconds in (
        ("wagonlife", batched, ours),
        ("SciPy, one by one", one_by_one, theirs),
    ):
        error = np.abs(solve(rates) / exact - 1).max()
        print(f"{name:34}{seconds:9.3f}{seconds / ours:7.1f}{error:22.1e}")
    full = best_seconds(lambda: with_intervals(rates))
    print(f"{'wagonlife with intervals and gains':34}{full:9.3f}{full / ours:7.1f}")


def reserve_curves() -> None:
    print("\nReserve curves at 25 times, against the all-exponential chain; repairs take 3 hours")
    print(
        f"{'mean life, hours':>16}{'seconds':>9}{'relative error of 1 − K':>25}{'error of P':>12}"
    )
    for mean_life in (2e1, 2e3, 2e5):
        lam, mu, nu = 1 / mean_life, 1 / 3, 1 / 2
        chain = np.array([[-lam, lam, 0], [mu, -mu - nu, nu], [mu, 0, -mu]])
        times = np.geomspace(0.5, 30 * mean_life, 25)
        laws = [Exponential(scale=1 / rate) for rate in (lam, mu, nu)]
        began = perf_counter()
        available, unbroken = availability_curve(*laws, times), survival_curve(*laws, times)
        seconds = perf_counter() - began
        down = np.array([linalg.expm(chain * time)[0, 2] for time in times])
        survival = np.array([linalg.expm(chain[:2, :2] * time)[0].sum() for time in times])
        errors = np.abs((1 - available) / down - 1).max(), np.abs(unbroken - survival).max()
        print(f"{mean_life:16,.0f}{seconds:9.3f}{errors[0]:25.1e}{errors[1]:12.1e}")


def skewed_stays() -> None:
    days = np.array([1, 7, 30, 90, 365])
    model = StateModel(np.array([[0, 1 / 400], [1 / 4.2, 0]]))
    repair = Lognormal.with_mean(4.2, np.sqrt(2 * np.log(4.2 / 0.27)))
    rows = {
        "Markov chain": np.array([model.forecast([1, 0], day)[1] for day in days]),
        "lognormal, median 0.27": 1 - availability_curve(Exponential(scale=400), repair, 0, days),
    }
    print("\nCars in repair, of 1,000 working today: a failure in 400 days, repairs of mean 4.2")
    print(f"{'days ahead':24}" + "".join(f"{day:7}" for day in days))
    for name, shares in rows.items():
        print(f"{name:24}" + "".join(f"{1000 * share:7.1f}" for share in shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=1000)
    state_models(parser.parse_args().cohorts)
    reserve_curves()
    skewed_stays()
