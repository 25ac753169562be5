from dataclasses import replace

import numpy as np
import pytest

from estimators.errors import InvalidInputError
from estimators.queues import ReserveBrigade, excess_labour

LABOUR = [8.65, 9.93, 10.81, 11.245, 11.68]
LINE = ReserveBrigade(5642, 20, 105.41, 4, 6, excess_labour(LABOUR, 8.65))


def test_the_papers_first_example():
    assert LINE.excess_hours == pytest.approx(45.325)
    assert 105.41 * LINE.stay_hours(1) == pytest.approx(7307.5, abs=0.05)
    assert LINE.continuous_optimum == pytest.approx(4.115, abs=5e-4)
    assert LINE.best_workers == 4
    assert LINE.unit_cost(4) == pytest.approx(4852.67, abs=0.005)


def test_the_papers_second_example():
    line = replace(LINE, programme=15, excess_hours=excess_labour(LABOUR[:4], 8.65))
    assert line.excess_hours == pytest.approx(24.14)
    assert line.continuous_optimum == pytest.approx(2.601, abs=5e-4)
    assert line.best_workers == 3


def test_a_delay_at_each_of_four_positions_doubles_the_optimum():
    line = replace(LINE, delay_at_every_position=True)
    assert line.stay_hours(5) == pytest.approx((6 + 45.325 / 5) * 4)
    assert line.continuous_optimum == pytest.approx(2 * LINE.continuous_optimum)


def test_the_best_size_beats_every_other_even_where_rounding_would_not():
    for excess in np.linspace(0, 120, 241):
        line = replace(LINE, excess_hours=excess)
        assert line.best_workers == 1 + line.unit_cost(range(1, 30)).argmin()


def test_a_unit_under_the_norm_was_not_refused():
    with pytest.raises(InvalidInputError, match="norm"):
        excess_labour([7, 9], 8)
