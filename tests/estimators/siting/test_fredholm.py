import numpy as np
import pytest

from estimators.errors import InvalidInputError
from estimators.siting import solve_by_quadrature
from estimators.siting.fredholm import approximate_successively, solve_separable

X = np.array([0, 0.3, 1, 2.5])


def identity(x):
    return x


def product_kernel(strength):
    return lambda x, s: strength * x * s


@pytest.mark.parametrize("strength", [-2, 0.5, 2.9])
def test_all_three_solve_a_textbook_equation(strength):
    # N = x + k·∫₀¹ x·s·N(s) ds has the solution x/(1 − k/3).
    expected, kernel = X / (1 - strength / 3), product_kernel(strength)
    steps = approximate_successively(identity, kernel, (0, 1))
    separable = solve_separable(identity, lambda x: strength * x, identity, (0, 1))
    assert steps.contraction == pytest.approx(abs(strength) / 3)
    for solution in (steps.solution, separable, solve_by_quadrature(identity, kernel, (0, 1))):
        assert solution(X) == pytest.approx(expected, rel=1e-9)


def test_beyond_a_contraction_of_one_only_the_steps_fail():
    assert approximate_successively(identity, product_kernel(6), (0, 1)).solution is None
    assert solve_by_quadrature(identity, product_kernel(6), (0, 1))(X) == pytest.approx(-X)


def test_a_kernel_that_does_not_separate():
    # With K = exp(x·s)/4 and N = exp(x), the integral is (exp(x + 1) − 1)/(4·(x + 1)).
    def free(x):
        return np.exp(x) - np.expm1(x + 1) / (4 * (x + 1))

    def kernel(x, s):
        return np.exp(x * s) / 4

    assert solve_by_quadrature(free, kernel, (0, 1))(X) == pytest.approx(np.exp(X), rel=1e-10)
    assert approximate_successively(free, kernel, (0, 1)).solution(X) == pytest.approx(np.exp(X))


def test_an_eigenvalue_of_one_has_no_single_solution():
    with pytest.raises(InvalidInputError, match="eigenvalue"):
        solve_by_quadrature(identity, product_kernel(3), (0, 1))
    with pytest.raises(InvalidInputError, match="eigenvalue"):
        solve_separable(identity, lambda x: 3 * x, identity, (0, 1))
