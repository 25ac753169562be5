import numpy as np
import pytest

from estimators.queues import Workload, separate_crews
from estimators.queues.seasons import fit_seasons
from tests.transforms.capacity.seasonal_depot import SeasonalDepot


def season(swing):
    return tuple(1 + swing * np.cos(2 * np.pi * np.arange(73) / 73))


@pytest.mark.parametrize("capacity", [None, 9])
def test_a_flat_season_is_the_stationary_queue(capacity):
    traits = {"service_variation": 1.5, "dispersion": 2.0}
    flat = separate_crews(Workload(4, 1, season=season(0), **traits), 5, capacity)
    assert vars(flat) == pytest.approx(
        vars(separate_crews(Workload(4, 1, **traits), 5, capacity)), rel=1e-3
    )


@pytest.mark.parametrize("crews", [22, 24, 29])
def test_the_wait_through_a_winter_is_that_of_a_first_come_queue(crews):
    workload = Workload(10, 0.5, service_variation=0.5**0.5, season=season(0.35))
    simulated = SeasonalDepot(0.35).mean_wait_days(crews, 100)
    assert separate_crews(workload, crews).mean_wait == pytest.approx(simulated, rel=0.1)


@pytest.mark.parametrize("swing", [0.2, 0.35])
def test_the_advised_crews_cost_little_more_than_the_best(swing):
    depot = SeasonalDepot(swing)
    tables = depot.tables(0)
    advised = tables["crew_recommendations"]["recommended_crews"].item()
    assert depot.excess_cost(advised) < 0.05
    january, july = tables["crews_by_month"].gather([0, 6]).to_dicts()
    assert january["offered_load"] == pytest.approx(20 * (1 + swing), rel=0.08)
    assert july["recommended_crews"] < advised <= january["recommended_crews"]
    assert tables["depot_load"]["dispersion"].item() == pytest.approx(1, abs=0.2)


def test_a_load_measured_low_does_not_leave_a_depot_a_crew_short():
    # Three cars a day for two days each keep six crews busy, so six can never catch up.
    tables = SeasonalDepot(0, cars_per_day=3).tables(3)
    assert tables["crew_options"].sort("cost_per_day", nulls_last=True)["crews"][0] == 6
    advice = tables["crew_recommendations"].select("recommended_crews", "basis")
    assert advice.row(0) == (7, "uncertain_load")


def test_small_depots_show_a_season_together_and_steady_ones_have_none():
    random, years = np.random.default_rng(0), np.arange(365) / 365
    rate = 0.5 * (1 + 0.2 * np.cos(2 * np.pi * years))
    seasons = fit_seasons([(years, random.poisson(rate)) for _ in range(20)])
    assert seasons[:, 0] == pytest.approx(np.full(20, 0.2), abs=0.08)
    assert not fit_seasons([(years, random.poisson(5, 365)) for _ in range(5)]).any()
