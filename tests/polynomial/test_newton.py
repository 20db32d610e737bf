import math

import numpy as np
import pytest

import fastinterp as fi
from fastinterp._kernels.polynomial.weights import leja_permutation
from tests.support import assert_close, assert_same

X = np.arange(6) / 5
Y = np.sin(10 * X) + np.cos(10 * X)
NEWTON = [1, -2.534247049, -17.459341209, 112.323852246, -294.646874977, 436.858809729]
POWERS = [1, 40.861957665, -389.24180144, 1077.5024358, -1168.3644944, 436.85880973]


def test_known_coefficients():
    p = fi.Newton(X, Y, order="given")
    assert_same(p.nodes, X)
    for found in p.coef, fi.divided_differences(X, Y):
        assert found == pytest.approx(NEWTON, rel=1e-9)
    for found in p.to_monomial().coef, fi.solve_vandermonde(X[::-1], Y[::-1]):
        assert found == pytest.approx(POWERS, rel=1e-9)
    x = np.arange(11) / 10
    found = fi.solve_vandermonde(x, 2 * x + x * np.sin(40 * x))[[1, 5, 10]]
    assert found == pytest.approx([363.24705174, 2411360.8287, -599575.07962], rel=1e-9)


def test_vandermonde_matches_a_dense_solve(rng):
    x, y = rng.permutation(fi.chebyshev_points(19)), rng.normal(size=(19, 2)) + 1j
    assert_close(fi.solve_vandermonde(x, y), np.linalg.solve(np.vander(x, increasing=True), y), 1e7)
    with pytest.warns(fi.ConditioningWarning, match="Chebyshev"):
        fi.solve_vandermonde(fi.chebyshev_points(1001), rng.random(1001))


@pytest.mark.parametrize(("n", "domain"), [(200, (-1, 1)), (200, (0, 1e-9)), (3000, (0, 5.6))])
def test_accurate_at_many_chebyshev_points(n, domain):
    x, q = fi.chebyshev_points(n, domain), np.linspace(*domain, 999)
    p = fi.Newton(x, np.sin(20 * x / domain[1]))
    assert_close(p(q), np.sin(20 * q / domain[1]), 5 * n)
    assert_close(p.to_chebyshev()(q), p(q), 5 * n)
    assert_close(p.derivative()(q) * domain[1], 20 * np.cos(20 * q / domain[1]), n * n)


def test_a_sorted_order_warns():
    x = fi.chebyshev_points(90)
    with pytest.warns(fi.ConditioningWarning, match="leja"):
        fi.Newton(x, np.abs(x), order="given")


def test_leja_order_is_greedy(rng):
    x = rng.normal(size=40)
    ordered = x[fi.leja_order(x)]
    assert abs(ordered[0]) == np.abs(x).max()
    for k in range(1, 40):
        assert np.abs(ordered[k:, None] - ordered[:k]).prod(axis=1).argmax() == 0


@pytest.mark.parametrize("n", [31, 32, 33, 64, 65, 150])
def test_leja_order_is_greedy_wherever_the_best_point_stands(rng, n):
    x = rng.uniform(-2, 2, n)
    ordered = x[fi.leja_order(x)]
    for k in range(1, n):
        assert np.log(np.abs(ordered[k:, None] - ordered[:k])).sum(axis=1).argmax() == 0
    for first in range(n - 1):  # of two as large, the earlier leads
        tied = x.copy()
        tied[first], tied[rng.integers(first + 1, n)] = 3, -3
        assert fi.leja_order(tied)[0] == first


def test_hermite():
    x, q = fi.chebyshev_points(60, (0, 3), 1), np.linspace(0.01, 2.99, 200)
    p = fi.hermite(x, np.sin(9 * x), 9 * np.cos(9 * x))
    assert_close(p(q), np.sin(9 * q), 1000)
    assert_close(p.with_values(np.exp(x), np.exp(x))(q, 1), np.exp(q), 1e5)
    assert_close(fi.hermite([0], [1], [0]).add_points(1, 2)(3), 10)
    with pytest.raises(ValueError, match="dy is needed"):
        p.with_values(x)
    with pytest.warns(fi.ConditioningWarning, match="CubicHermiteSpline"):
        fi.hermite(*[np.linspace(0, 1, 40)] * 3)


@pytest.mark.parametrize("rate", [1e-3, 1, 1e3])
def test_taylor_calculus_at_any_scale(rate):
    p, q = fi.taylor(2, rate ** np.arange(40.0)), 2 + np.linspace(-2, 4, 9) / rate
    truth = np.exp(rate * (q - 2))
    assert_close(p.derivative()(q), rate * truth)
    assert_close(p.antiderivative()(q), (truth - 1) / rate)
    assert_close(p.integrate(q[0], q[-1]), (truth[-1] - truth[0]) / rate)
    assert p.coef[7] == pytest.approx(rate**7 / math.factorial(7))


@pytest.mark.parametrize(
    ("conditions", "error", "message"),
    [
        ([(-1, 0, 1), (0, 1, 0), (1, 0, 1)], np.linalg.LinAlgError, "not unique"),
        ([(-1, 0, 1), (0, 1, 5), (1, 0, 1)], np.linalg.LinAlgError, "no polynomial"),
        ([(0.1, 0, 1), (0.4, 1, 5), (0.7, 0, 1)], np.linalg.LinAlgError, "no polynomial"),
        ([(0, 0, 1), (0, 0, 2)], np.linalg.LinAlgError, "no polynomial"),
        ([(0, 1, 1), (1, 1, 1)], np.linalg.LinAlgError, "not unique"),
        ([(0, 0.5, 1)], ValueError, "whole number"),
        ([(0, 0)], ValueError, r"conditions\[0\]"),
        ([], ValueError, "at least 1"),
    ],
)
def test_birkhoff_failures(conditions, error, message):
    with pytest.raises(error, match=message):
        fi.hermite_birkhoff(conditions)


def test_hermite_fejer():
    x, q = fi.chebyshev_points(1000, (-1, 1), 1), np.linspace(-1, 1, 2001)
    p = fi.hermite_fejer(math.fabs, 1000)
    assert_close(p(x), np.abs(x), 1000)
    assert np.abs(p(x, 1) * (1 - x * x)).max() < 1e-9
    assert np.abs(p(q) - np.abs(q)).max() < 0.01


def test_a_nan_product_hides_no_leja_point():
    x, products, order = np.arange(70.0), np.ones(70), np.arange(70)
    products[1], products[33] = np.nan, 2.0  # in the same lane
    leja_permutation(x, products, order)
    assert order[0] == 33


@pytest.mark.parametrize("count", [12, 30, 150])
@pytest.mark.parametrize("nodes", [(0, 1), (-1, 0.25, 1)])
def test_birkhoff_with_many_derivatives(nodes, count):
    p = fi.hermite_birkhoff([(x, k, math.exp(x)) for x in nodes for k in range(count)][: 2 * count])
    q = np.linspace(nodes[0], nodes[1], 50)
    assert_close(p(q), np.exp(q), 20)


def test_birkhoff_with_gaps():
    """Lidstone's and Abel's conditions each have one solution."""
    q = np.linspace(0, 1, 50)
    lidstone = [(x, k, math.exp(x)) for x in (0, 1) for k in range(0, 40, 2)]
    abel = [(k / 40, k, math.exp(k / 40)) for k in range(41)]
    for conditions in lidstone, abel:
        assert_close(fi.hermite_birkhoff(conditions)(q), np.exp(q), 20)
