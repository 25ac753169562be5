import numpy as np
import pytest

from estimators.recurrence import virtual_age


def test_both_models_by_hand():
    duration, first = [10, 20, 30, 5, 8, 1], [1, 0, 0, 0, 1, 0]
    assert virtual_age(duration, first, 0.5) == pytest.approx([0, 5, 15, 30, 0, 4])
    assert virtual_age(duration, first, 0.5, model=2) == pytest.approx([0, 5, 12.5, 21.25, 0, 4])


@pytest.mark.parametrize("model", [1, 2])
def test_the_ends_are_renewal_and_minimal_repair(model):
    duration = np.arange(1.0, 40)
    new, old = virtual_age(duration, duration == 1, [[0], [1]], model=model, initial_age=7)
    assert old == pytest.approx(7 + np.cumsum(duration) - duration)
    # Model 1 never mends the wear that came before the latest spell.
    assert new[1:] == pytest.approx(7 if model == 1 else 0)


def test_each_repair_may_have_its_own_factor():
    assert virtual_age([4, 6, 2, 9], [1, 0, 0, 0], [1, 0, 0.5, 1], model=2).tolist() == [0, 4, 0, 1]
