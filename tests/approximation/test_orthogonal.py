import mpmath
import numpy as np
import pytest
from numba import njit
from scipy import special

import fastinterp as fi
from tests.support import assert_close, assert_same, pick, seeded


@seeded
def test_jacobi_weights_singular_or_not(rng):
    alpha, beta = (pick(rng, -0.99, -0.9, -0.5, -0.2, 0.0, 0.5, 3.0) for _ in range(2))
    n, low = int(pick(rng, 1, 2, 9, 30)), pick(rng, -1.0, 0.0, 10.0)
    p = fi.orthogonal_polynomials(
        n, (low, low + 2), lambda x: (low + 2 - x) ** alpha * (x - low) ** beta
    )
    nodes, weights = special.roots_jacobi(n, alpha, beta)
    assert_close(p.gauss()[0] - (low + 1), nodes, 1e4, 1)
    assert_close(p.gauss()[1], weights, 1e6)
    values = special.eval_jacobi(np.arange(n), alpha, beta, nodes[:, None])
    assert_close(p(nodes + (low + 1)), values / np.sqrt(weights @ values**2), 1e6)


@pytest.mark.parametrize(
    ("weight", "exact"),
    [(lambda x: -np.log(x), lambda x: -mpmath.log(x)), (lambda x: abs(x - 0.25),) * 2],
)
def test_gauss_rules_integrate_the_moments(weight, exact):
    nodes, weights = fi.orthogonal_polynomials(6, (0, 1), weight).gauss()
    moments = [mpmath.quad(lambda x, k=k: exact(x) * x**k, [0, 0.25, 1]) for k in range(12)]
    assert_close(weights @ np.vander(nodes, 12, True), np.array(moments, float), 500)


def test_the_recurrence_and_derivatives_of_legendres():
    p, k, x = fi.orthogonal_polynomials(12, (1, 5)), np.arange(12), np.linspace(0, 6, 19)
    assert_close(p.recurrence[0], np.full(12, 3.0))
    assert_close(p.recurrence[1], np.r_[2, 2 * k[1:] / np.sqrt(4 * k[1:] ** 2 - 1)])
    each = [np.polynomial.Legendre.basis(j, (1, 5)) * np.sqrt((2 * j + 1) / 4) for j in k]
    for nu in 0, 2:
        expected = np.array([q.deriv(nu)(x) for q in each]).T
        assert_close(p(x, nu), expected), assert_close(p.derivative(nu)(x), expected, 1e3)
    assert_same(njit(lambda p, x: p(x))(p, 1.5), p([1.5])[0])
    assert_close(p.series([[1, 0], [2j, 1]])(x), p(x)[:, :2] @ [[1, 0], [2j, 1]])
    assert np.isnan(p(np.nan)).all()


def test_least_squares_has_a_basis():
    fit, x = fi.least_squares(np.exp, 6, (0, 2), np.sqrt), np.linspace(0, 2, 9)
    assert_close(fit.basis(x) @ fit.coef, fit.poly(x))
    assert_close(fit.basis.series(fit.coef).coef, fit.poly.coef)


def test_a_series_that_would_lose_digits_warns():
    p = fi.orthogonal_polynomials(30, (-14, 14), lambda x: np.exp(-x * x))
    np.testing.assert_allclose(p.gauss(), special.roots_hermite(30), 1e-11)
    with pytest.warns(fi.ConditioningWarning, match="call the basis"):
        p.series(np.ones(30))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0,), "at least 1"),
        ((10**6,), "at most"),
        ((3, (0, 1), lambda x: 1 / x), "no finite integral"),
        ((3, (-1, 1), np.sin), "must be positive"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ValueError, match=words):
        fi.orthogonal_polynomials(*arguments)


def test_a_weight_that_underflows_where_it_matters_warns():
    fi.orthogonal_polynomials(120, (0, 2000), lambda x: np.exp(-x))
    with pytest.warns(fi.ConditioningWarning, match="underflows"):
        fi.orthogonal_polynomials(200, (0, 2000), lambda x: np.exp(-x))
