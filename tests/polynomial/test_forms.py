"""What every polynomial form does, checked against one known polynomial."""

import pickle

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import fastinterp as fi
from tests.support import assert_close, assert_same, traced

ROOTS = np.array([-0.75, 0.125, 0.5, 1.25, 1.875])
P = Polynomial.fromroots(ROOTS)
X = np.array([0.4, -1, 2, 1.1, -0.3, 1.6])
H = np.array([-1.0, 0.5, 2])
DOMAIN = (-1.0, 2.0)


def at_chebyshev(f, kind):
    return f(fi.chebyshev_points(6, DOMAIN, kind))


def scaled(factor, nu=0):
    return lambda x: np.multiply.outer(P.deriv(nu)(x), factor)


FORMS = {
    "barycentric": lambda k: fi.Barycentric(X, scaled(k)(X)),
    "first kind": lambda k: fi.Barycentric.chebyshev(at_chebyshev(scaled(k), 1), DOMAIN, 1),
    "second kind": lambda k: fi.Barycentric.chebyshev(at_chebyshev(scaled(k), 2), DOMAIN),
    "newton": lambda k: fi.Newton(X, scaled(k)(X)),
    "hermite": lambda k: fi.hermite(H, scaled(k)(H), scaled(k, 1)(H)),
    "taylor": lambda k: fi.taylor(0.25, [scaled(k, nu)(0.25) for nu in range(6)]),
    "birkhoff": lambda k: fi.hermite_birkhoff(
        [(x, nu, scaled(k, nu)(x)) for x, nu in zip(X, [1, 0, 0, 2, 3, 1], strict=True)]
    ),
    "monomial": lambda k: fi.Monomial(np.multiply.outer(P.coef, k)),
    "series 1": lambda k: fi.Chebyshev.from_values(at_chebyshev(scaled(k), 1), DOMAIN, 1),
    "series 2": lambda k: fi.Chebyshev.from_values(at_chebyshev(scaled(k), 2), DOMAIN),
}
forms = pytest.mark.parametrize("form", FORMS)
Q = np.r_[np.linspace(-1.2, 2.2, 301), X]


@forms
@pytest.mark.parametrize(
    "factor", [1.0, 2 - 1j, np.array([[1.0, -2, 3]])], ids=["real", "complex", "vector"]
)
def test_values_and_calculus(form, factor):
    p = FORMS[form](factor)
    assert p.degree == 5
    for nu in range(7):
        expected = scaled(factor, nu)(Q)
        scale = max(np.abs(expected).max(), 1)
        assert_close(p(Q, nu), expected, 3000, scale)
        assert_close(p.derivative(nu)(Q), expected, 3000, scale)
        assert_same(p(Q[7], nu), p(Q, nu)[7])
    area = P.integ()
    assert_close(p.integrate(1.7, -0.5), (area(-0.5) - area(1.7)) * factor, 3000)
    start = 0 if form == "monomial" else p.domain[0]
    twice = P.integ(2, lbnd=start)
    assert_close(p.antiderivative(2)(Q), np.multiply.outer(twice(Q), factor), 3000)
    assert_close(p.to_monomial().coef, np.multiply.outer(P.coef, factor), 3000)
    assert_close(p.to_chebyshev((-1.5, 3))(Q), p(Q), 3000)
    assert_same(pickle.loads(pickle.dumps(p))(Q), p(Q))


@forms
def test_roots(form):
    p = FORMS[form](1.0)
    assert_close(p.roots(), ROOTS, 3000)
    assert_close(p.roots((0, 1)), ROOTS[1:3], 3000)
    assert_close(P(p.solve(0.01)), np.full(5, 0.01), 3000, 1)
    assert_close(FORMS[form](np.array([1.0, -3])).roots()[1], ROOTS, 3000)
    assert_close(p.to_numpy()(Q), P(Q), 3000)


@forms
def test_special_queries(form):
    p, inf = FORMS[form](1.0), np.inf
    assert_same(p([-inf, -1e300, 1e300, inf, np.nan]), np.array([-inf, -inf, inf, inf, np.nan]))
    assert_same(p([-inf, inf, np.nan], 1), np.array([inf, inf, np.nan]))
    assert_close(p([-inf, inf, np.nan], 5), [120, 120, np.nan], 3000)
    assert_same(p([inf, 0, np.nan], 10**9), np.array([0, 0, np.nan]))
    assert_close(p(1e6), P(1e6), 3000)
    q = Q.copy()
    assert_same(p(q, out=q), p(Q))
    with pytest.raises(ValueError, match="only piecewise"):
        p(0.5, extrapolate="clamp")


@pytest.mark.parametrize("scheme", [fi.Barycentric, fi.Newton])
def test_lines_and_constants_at_infinity(scheme):
    q = np.array([-np.inf, 1e300, np.inf])
    assert_same(scheme([3], [7])(q), np.full(3, 7.0))
    assert_same(scheme([0, 1, 3], [7, 7, 7])(q), np.full(3, 7.0))
    assert_close(scheme([0, 1], [7, 5])(q), [np.inf, -2e300, -np.inf])
    assert_close(scheme([3], [7]).integrate(0, 2), 14)


@pytest.mark.parametrize("scheme", [fi.Barycentric, fi.Newton, fi.FloaterHormann])
def test_input_rules(scheme):
    for x, y, message in [
        ([0, 1, 2, 1], [0, 1, 2, 3], r"x\[1\] = x\[3\] = 1.0"),
        ([0, 1, np.nan, 3], [0, 1, 2, 3], r"x\[2\] is nan"),
        ([0, 1, 2, 3], [0, np.inf, 2, 3], "inf at index 1"),
        ([0, 1, 2, 3], [0, 1], "4 values"),
        ([], [], "at least 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            scheme(x, y)
    y = np.float32(P(X))
    p = scheme(X, y)
    assert p(np.float32([1])).dtype == np.float32
    assert_same(p.with_values(-y)(Q), -p(Q))
    assert_same(scheme(X, [y, y], axis=1)(Q)[1], p(Q))
    assert_same(pickle.loads(pickle.dumps(p)).with_values(-y)(Q), -p(Q))


@pytest.mark.parametrize("scheme", [fi.Barycentric, fi.Newton, fi.FloaterHormann])
@pytest.mark.parametrize(("shift", "scale"), [(2.0**31, 1), (0, 2.0**-30), (0, 2.0**400)])
def test_shifted_and_scaled_x(scheme, shift, scale):
    x, q = np.array([0, 1, 3, 6, 8, 9]) / 8, np.arange(19) / 16
    p, plain = scheme(x * scale + shift, np.cos(3 * x)), scheme(x, np.cos(3 * x))
    assert_close(p(q * scale + shift), plain(q))
    assert_close(p.derivative()(q * scale + shift) * scale, plain(q, 1), 1000)
    assert_close(p.integrate(shift, shift + scale) / scale, plain.integrate(0, 1), 1000)


def test_no_points_by_nodes_temporary(rng):
    q, y = rng.random(20_000), rng.random(300)
    for p in fi.Barycentric.chebyshev(y), fi.Chebyshev(y), fi.Monomial(y), fi.Trigonometric(y):
        p(q)
        assert traced(lambda p=p: p(q))[2] < 2 * q.nbytes
