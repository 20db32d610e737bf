"""The global interpolants inside @njit."""

import numpy as np
import pytest
from numba import njit

import fastinterp as fi
from tests.support import assert_compiles_alike

X = np.array([0.3, 0.0, 1.0, 0.55, 0.8])
Y = np.c_[np.sin(X), X]


def test_barycentric():
    def work(x, y):
        p = fi.Barycentric(x, y).add_points(0.1, y[0]).add_points(x[:2] + 2, y[:2])
        q = fi.Barycentric.chebyshev(y, (0, 1), kind=1).with_values(-y)
        r = fi.FloaterHormann(x, y, d=2).with_values(-y)
        given = fi.Barycentric(x, y, fi.Barycentric(x, y).weights)
        calculus = p.derivative(), p.integrate(0, 1), r.derivative(), r.integrate(0, 1)
        return (p(0.2), p(x, 1), q, given, q.to_monomial(), q.values, q.nodes) + calculus

    assert_compiles_alike(work, X, Y)


@pytest.mark.slow
def test_newton():
    def work(x, y):
        p = fi.Newton(x, y).with_values(-y).add_points(2.0, 1.0)
        h = fi.hermite(x, y, x).with_values(x, y)
        others = fi.taylor(0.5, y), fi.hermite_birkhoff([(0.0, 0, 1.0), (1.0, 1, 2.0)])
        calculus = p.derivative(), h.antiderivative(), p.integrate(0, 1), p.to_monomial()
        return (p(0.3), p.coef, p.nodes, fi.divided_differences(x, y)) + others + calculus

    assert_compiles_alike(work, X, Y[:, 0])


def test_series():
    def work(x, y):
        c, m = fi.Chebyshev.from_values(y, (0, 2)), fi.Monomial(fi.solve_vandermonde(x, y))
        t = fi.Trigonometric(y, 2.0).with_values(-y)
        built = fi.Chebyshev(y), fi.Monomial.from_roots(x), c.with_values(y), c.to_monomial()
        calculus = c.derivative(), c.integrate(0, 1), m.antiderivative(), t.derivative(-2)
        return (
            (c(0.3), m(x), t(0.3), t.integrate(0, 1), m.to_chebyshev(), c.coef) + built + calculus
        )

    assert_compiles_alike(work, X, Y)


def test_node_functions():
    def work(x):
        return (
            fi.chebyshev_points(5, (0, 1), kind=1),
            fi.leja_order(x),
            fi.chebyshev_t(5, x),
            fi.chebyshev_t(5, 2.0),
            fi.lagrange_basis(x, 0.4),
            fi.lebesgue_constant(x, (0.0, 2.0)),
            fi.interpolation_error_bound(x, 2.0),
            fi.differentiation_matrix(x, 2),
        )

    assert_compiles_alike(work, X)


def test_warnings_and_errors_come_out_of_compiled_code():
    matrix = njit(lambda x: fi.differentiation_matrix(x))
    with pytest.warns(fi.ConditioningWarning, match="100 nodes"):
        matrix(np.linspace(0, 1, 100))
    with pytest.raises(fi.ConditioningWarning):  # the test settings make it an error
        matrix(np.linspace(0, 1, 100))
    with pytest.raises(ValueError, match=r"x\[0\] = x\[1\] = 1.0"):
        matrix(np.ones(2))
