import math
import pickle

import numpy as np
import pytest
from numba import njit
from scipy import special

import fastinterp as fi
from tests.support import assert_close, assert_same


def test_series_of_exp():
    p = fi.Chebyshev.from_function(math.exp)
    assert 13 <= p.degree <= 15
    assert_close(p.coef, special.iv(range(p.degree + 1), 1) * ([1] + [2] * p.degree), 4)
    assert fi.Chebyshev.from_function(lambda x: 0).degree == 0


@pytest.mark.parametrize("degree", [16, 32, 64, 128, 256])
def test_aliasing_does_not_fool_it(degree):
    p = fi.Chebyshev.from_function(lambda x: fi.chebyshev_t(degree, x))
    assert_close(p.coef, np.eye(degree + 1)[degree], 4 * degree)


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_tolerance_sets_the_degree(tol):
    def f(x):
        return 1e20 / (1 + 1000 * x * x)

    p, x = fi.Chebyshev.from_function(f, tol=tol), np.linspace(-1, 1, 5001)
    assert 0.1 * tol < np.abs(p(x) - f(x)).max() / 1e20 < tol


def test_series_options():
    x = np.linspace(2, 9, 50)
    p = fi.Chebyshev.from_function(lambda t: [np.exp(1j * t), t], (2, 9))
    assert_close(p(x), np.transpose([np.exp(1j * x), x]))
    nodes = fi.chebyshev_points(6, (2, 9))
    assert_close(fi.Chebyshev.from_function(np.sin, (2, 9), 5)(nodes), np.sin(nodes))
    assert fi.Chebyshev.from_function(np.sin, (1e9, 1e9 + 10)).degree < 25
    for options in {}, {"degree": 9, "tol": 1e-6}:
        with pytest.warns(fi.ConvergenceWarning, match="not resolved"):
            fi.Chebyshev.from_function(np.abs, **options)
    with pytest.raises(ValueError, match="at x = 0"):
        fi.Chebyshev.from_function(np.log, (0, 1))


def test_rational_roots_and_antiderivative():
    x = np.linspace(0.5, 10, 200)
    r = fi.FloaterHormann(x, np.sin(x), 8)
    assert r.roots() == pytest.approx(np.pi * np.arange(1, 4), 1e-10)
    assert r.antiderivative()(7) == pytest.approx(np.cos(0.5) - np.cos(7), 1e-10)


@pytest.mark.parametrize(
    ("f", "domain", "options"),
    [
        (lambda x: special.jv(2.5, x), (1, 31), {}),
        (np.vectorize(math.erf), (-4, 4), {"rtol": 1e-5}),
        (np.exp, (0, 1), {"rtol": 0, "atol": 1e-9}),
        (lambda x: np.abs(x - 0.3), (-1, 1), {}),
        (np.cbrt, (-1, 2), {}),
        (lambda x: np.sqrt(1 - x * x), (-1, 1), {}),
        (lambda x: x**0.1, (0, 1), {}),
        (np.log, (1e-12, 1e12), {}),
        (lambda x: 1 / x, (-1e9, -1e-9), {"atol": 0}),
        (np.exp, (-300, 300), {"atol": 0}),
        (np.sin, (0, 10), {"atol": 0}),
        (np.sin, (1e9, 1e9 + 10), {}),
        (lambda x: np.sin(1000 * x), (0, 10), {"rtol": 1e-10}),
        (lambda x: x + (x > 0.3) + (x >= 0.6), (0, 1), {"breakpoints": [0.6, 0.3]}),
        (lambda x: np.exp(-1e12 * (x - 0.3) ** 2), (0, 1), {"breakpoints": 0.3, "rtol": 1e-9}),
        (np.zeros_like, (0, 1), {}),
    ],
)
def test_tables_meet_their_tolerance(rng, f, domain, options):
    s = fi.approximate(f, domain, **options)
    inside = s.x[:-1, None] + np.diff(s.x)[:, None] * rng.uniform(size=40)
    x = np.concatenate((inside.ravel(), s.x, np.nextafter(s.x[1:], -np.inf)))
    rtol, error, size = options.get("rtol", 1e-12), np.abs(s(x) - f(x)), np.abs(f(x))
    assert (error <= options.get("atol", rtol * size.max()) + rtol * size).all()
    assert error.max() <= 3 * s.max_error + 1e-15 * size.max()
    assert isinstance(s, fi.PPoly) and s.domain == domain


def test_removable_gaps():
    assert fi.approximate(lambda x: x * np.log(x), (0, 1))(0) == pytest.approx(0, abs=1e-12)
    assert fi.approximate(lambda x: math.sin(x) / x, (-9, 9))(0) == pytest.approx(1, 1e-12)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: x > 0.3, "jump or a pole at x = 0.3:"),
        (np.floor, "jump or a pole at x = 1, 2, 3:"),
        (np.tan, "pole at x = 1.57079633"),
        (lambda x: 1 / (x - 0.3), "infinite at x = 0.3"),
        (np.log, "infinite at x = 0"),
        (
            lambda x: x + 1e-8 * np.random.default_rng(0).normal(size=x.shape),
            "noise of about .e-08",
        ),
        (lambda x: np.sin(1 / (x + 1e-6)), "miss the tolerance|noise"),
    ],
)
def test_trouble_is_located_within_the_budget(f, message):
    sizes = []
    with pytest.warns(fi.ConvergenceWarning, match=message):
        s = fi.approximate(lambda x: sizes.append(np.size(x)) or f(x), (0, 3), max_pieces=2000)
    assert s.x.size <= 2001 and sum(sizes) <= 300 * 2000
    assert s(2.5) == pytest.approx(float(f(np.array([2.5]))[0]), 1e-7)


def test_a_table_travels():
    s = fi.approximate(special.gamma, (1, 5))
    assert njit(lambda s: (s(4.0), s.max_error))(s) == (s(4.0), s.max_error)
    copy = pickle.loads(pickle.dumps(s))
    assert copy.max_error == s.max_error
    assert_same(copy([0, 2.5]), [np.nan, s(2.5)])
    assert fi.approximate(special.gamma, (1, 5), extrapolate="clamp")(9) == 24


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (np.sqrt, {}, "nan at x = -1.0"),
        (np.exp, {"rtol": 0}, "must be positive"),
        (np.exp, {"atol": -1}, "not be negative"),
        (np.exp, {"breakpoints": [0, 2]}, r"breakpoints\[1\] = 2.0 is outside"),
    ],
)
def test_refusals(f, options, message):
    with pytest.raises(ValueError, match=message):
        fi.approximate(f, (-1, 1), **options)
