import math

import numpy as np
import pytest

import fastinterp as fi
from tests.support import assert_close, assert_same


def test_lebesgue_constants():
    assert fi.lebesgue_constant(np.linspace(-1, 1, 11)) == pytest.approx(29.89996, rel=1e-6)
    assert fi.lebesgue_constant(fi.chebyshev_points(11)) == pytest.approx(2.420969, rel=1e-6)
    assert fi.lebesgue_constant([0, 1], (-1, 3)) == pytest.approx(5)
    assert fi.lebesgue_constant([4]) == fi.lebesgue_constant([4], (0, 9)) == 1
    n = 500  # at first-kind points the maximum is at the ends, and has a closed form
    exact = np.mean(1 / np.tan((2 * np.arange(n) + 1) * np.pi / (4 * n)))
    assert fi.lebesgue_constant(fi.chebyshev_points(n, kind=1), (-1, 1)) == pytest.approx(exact)


def test_lagrange_basis(rng):
    x, at = rng.permutation(fi.chebyshev_points(9)), rng.uniform(-2, 2, (4, 5))
    naive = [np.prod([(at - b) / (a - b) for b in x if b != a], axis=0) for a in x]
    np.testing.assert_allclose(fi.lagrange_basis(x, at), np.moveaxis(naive, 0, -1), rtol=1e-13)
    assert_same(fi.lagrange_basis(x, x), np.eye(9))
    assert np.isnan(fi.lagrange_basis(x, np.nan)).all()


@pytest.mark.parametrize("n", [1, 4, 11, 120])
def test_error_bound_at_first_kind_points(n):
    x = fi.chebyshev_points(n, kind=1)
    expected = 3 * 2.0 ** (1 - n) / math.factorial(n)
    assert fi.interpolation_error_bound(x, 3, (-1, 1)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_error_bounds_are_attained_by_a_power():
    x, q = np.array([0, 3, 10, 14.0]), np.linspace(0, 14, 200_001)
    p = fi.Barycentric(x, x**4)
    assert fi.interpolation_error_bound(x, 24) == pytest.approx(np.abs(p(q) - q**4).max())
    slope_error = np.abs(p(x, 1) - 4 * x**3).max()
    assert fi.interpolation_error_bound(x, 24, nu=1) == pytest.approx(slope_error)
    with pytest.raises(ValueError, match="0 or 1"):
        fi.interpolation_error_bound(x, 1, nu=2)


def test_differentiation_matrix(rng):
    assert_close(fi.differentiation_matrix([0, 1, 2]) * 2, [[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])
    x = rng.permutation(fi.chebyshev_points(20))
    for nu in range(4):
        assert_close(fi.differentiation_matrix(x, nu) @ np.exp(x), np.exp(x), 4 * 200**nu)
    assert not fi.differentiation_matrix(x, 20).any()
