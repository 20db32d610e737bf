import mpmath
import numpy as np
import pytest
from scipy import interpolate

import fastinterp as fi
from tests.support import assert_close, assert_compiles_alike, assert_same, jittered, pick, seeded

X, Y = np.array([0, 0.4, 1, 1.5, 2.7]), np.array([1, -2, 0.5, 0.7, 1])


def exact(x, y, tensions, queries, nu):
    """The natural spline, from its conditions on 1, u and two exponentials in each piece."""

    def basis(i, at, order):
        t, u, h = mpmath.mpf(tensions[i]), mpmath.mpf(at) - x[i], mpmath.mpf(x[i + 1]) - x[i]
        row = [0] * (4 * len(tensions))
        line = [[1, u], [0, 1]][order] if order < 2 else [0, 0]
        row[4 * i : 4 * i + 4] = (
            *line,
            (-t) ** order * mpmath.exp(-t * u),
            t**order * mpmath.exp(t * (u - h)),
        )
        return np.array(row, object)

    last = len(tensions) - 1
    with mpmath.workdps(150):
        rows = [basis(0, x[0], 2), basis(last, x[-1], 2)]
        rows += [
            basis(i, x[i + 1], m) - basis(i + 1, x[i + 1], m) for i in range(last) for m in (1, 2)
        ]
        sides = [0] * len(rows) + [y[i + k] for i in range(last + 1) for k in (0, 1)]
        rows += [basis(i, x[i + k], 0) for i in range(last + 1) for k in (0, 1)]
        coef = np.array(mpmath.lu_solve(np.array(rows).tolist(), sides).tolist())[:, 0]
        pieces = np.clip(np.searchsorted(x, queries, "right") - 1, 0, last)
        return np.array(
            [float(basis(i, q, nu) @ coef) for i, q in zip(pieces, queries, strict=True)]
        )


@seeded
def test_any_tensions_against_high_precision(rng):
    x, y, nu = jittered(rng, 4, 0, 3), rng.normal(size=4), pick(rng, 0, 0, 1, 2, 3)
    tensions = 10 ** rng.uniform(*pick(rng, (-9, -1), (-1, 1), (1, 3.3), (1, 12), (-9, 12)), 3)
    beyond = np.array([-3, 3]) / np.maximum(tensions[[0, -1]], 1) + [0, 3]
    queries = np.r_[rng.uniform(0, 3, 12), x, x[1:-1] + 0.2 / np.maximum(tensions[1:], 1), beyond]
    s, expected = fi.TensionSpline(x, y, tensions), exact(x, y, tensions, queries, nu)
    for found in s(queries, nu), s.derivative(nu)(queries), [s(q, nu) for q in queries]:
        assert_close(found, expected, 500)
    assert_same(s(x), y)


@pytest.mark.parametrize("ends", ["natural", "clamped", "periodic", ((1, 2.0), (2, -1.0))])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_no_tension_gives_the_cubic_spline(ends, count):
    x, y, queries = X[:count], np.r_[Y[: count - 1], Y[0]], np.linspace(-1, 4, 41)
    s, cubic = fi.TensionSpline(x, y, 0, bc_type=ends), interpolate.CubicSpline(x, y, bc_type=ends)
    assert_close(s(queries), cubic(queries), 500)
    assert_close(s.integrate(-1, 3.5), cubic.integrate(-1, 3.5), 500, 50)
    assert_close(s.antiderivative(2)(x), cubic.antiderivative(2)(x), 500, 1)


@pytest.mark.parametrize("tension", [1e17, 1e300, np.inf])
def test_enormous_tension_gives_the_broken_line(tension):
    s, queries = fi.TensionSpline(X, Y, tension), np.linspace(0, 2.7, 100)
    assert_close(s(queries), np.interp(queries, X, Y), 4)
    assert_close(s.integrate(0, 2.7), np.trapezoid(Y, X), 8)
    assert_close(s.roots(), fi.LinearInterpolator(X, Y, extrapolate=False).roots())


@pytest.mark.parametrize("tension", [0.3, [0, 30, 2, 1]])
def test_calculus(tension):
    s, (nodes, weights) = fi.TensionSpline(X, Y, tension), np.polynomial.legendre.leggauss(40)
    edges = np.r_[-1, X, 4]
    areas = (
        s(edges[:-1, None] + np.outer(np.diff(edges), nodes + 1) / 2) @ weights * np.diff(edges) / 2
    )
    assert_close(s.integrate(-1, 4), areas.sum(), 500)
    assert_close(np.diff(s.antiderivative()(edges)), areas, 500)
    assert_close(s.derivative(3).antiderivative()(edges), s(edges, 2) - s(0, 2), 500)
    assert_close(s.antiderivative(2).derivative(2)(edges), s(edges), 500)
    crossings = np.count_nonzero(np.diff(s(np.linspace(0, 2.7, 10**4)) > 0.72))
    assert_close(s(s.solve(0.72)), np.full(crossings, 0.72))
    lowest = s.derivative().roots()[0]
    assert_close(s.solve(s(lowest)), [lowest], 1e8), assert_same(s.solve(1)[0], 0.0)
    assert np.isinf(s([-np.inf, 1e300, np.inf])).all() and np.isnan(s(np.nan))


def test_other_values_and_orders_of_x():
    tensions, queries, values = (
        [0, 30, 2, 1],
        np.linspace(-1, 3, 30),
        np.outer(np.arange(9) + 1j, Y),
    )
    s = fi.TensionSpline(X, Y, tensions, extrapolate="linear")
    other = fi.TensionSpline(X[::-1], values[:, ::-1], tensions[::-1], 1, extrapolate="linear")
    assert_close(other(queries), np.outer(np.arange(9) + 1j, s(queries)))
    assert_close(s.with_values(2 * Y)(queries), 2 * s(queries))
    assert_close(s(-1), s(0) - s(0, 1))


def test_in_compiled_code():
    def use(x, y):
        s = fi.TensionSpline(x, y, 3.0)
        return s(0.3), s.with_values(y * y)(x, 1), s.integrate(0.0, 1.0), s.derivative()

    assert_compiles_alike(use, X, Y)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tension": -1}, "not be negative"),
        ({"tension": [1, np.nan, 1, 1]}, "or NaN"),
        ({"tension": X}, "one for each interval"),
        ({"tension": 1, "bc_type": "not-a-knot"}, "cannot have"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(ValueError, match=words):
        fi.TensionSpline(X, Y, **options)
